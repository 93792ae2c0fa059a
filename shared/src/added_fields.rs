//! Fields that a request's body gained after its release. They are a type of their own, since a new field in the
//! released struct would stop the programs that build it from compiling.

use serde::{
    Deserialize, Serialize,
    de::{DeserializeOwned, MapAccess, Visitor},
};
use serde_json::{Map, Value, value::RawValue};

use crate::{
    Problem,
    endpoint::{Body, Content, Endpoint, Meta, Request},
};

/// A call together with the fields in its endpoint's `added_body(…)`. Those that are `None` are not sent, so an older
/// server refuses only what it would not understand.
pub struct WithFields<E: Endpoint>(pub E, pub E::AddedBody);

/// As [`WithFields`], for the fields in the endpoint's `later_body(…)`. It may wrap a [`WithFields`].
pub struct WithLaterFields<E: LaterFields>(pub E, pub E::LaterBody);

/// `endpoints!` implements this for each endpoint.
pub trait LaterFields: Endpoint {
    /// The type in `later_body(…)`, or `()` if none is declared. It must write all of its fields, as `AddedBody` must.
    type LaterBody: 'static;
}

impl<E: LaterFields<AddedBody: Serialize + DeserializeOwned + Send>> LaterFields for WithFields<E> {
    type LaterBody = E::LaterBody;
}

macro_rules! sends_its_fields {
    ($wrapper:ident, $bound:ident, $fields:ident) => {
        impl<E: $bound<$fields: Serialize + DeserializeOwned + Send>> Endpoint for $wrapper<E> {
            const META: &'static Meta = E::META;
            type List = E::List;
            type Query = E::Query;
            type AddedQuery = E::AddedQuery;
            type Body = E::Body;
            type AddedBody = E::AddedBody;
            type Reply = E::Reply;

            fn into_request(self) -> Request {
                with(self.0.into_request(), &self.1)
            }

            fn from_parts(params: Vec<String>, query: &str, body: Vec<u8>) -> Result<Self, Problem> {
                Ok(Self(E::from_parts(params, query, body.clone())?, Body::decode(body)?))
            }
        }
    };
}

sends_its_fields!(WithFields, Endpoint, AddedBody);
sends_its_fields!(WithLaterFields, LaterFields, LaterBody);

fn with(mut request: Request, added: &impl Serialize) -> Request {
    if let Content::Json(text) = &mut request.content {
        let mut all: Map<String, Value> = serde_json::from_str(text).unwrap_or_default();
        all.extend(fields_of(added).into_iter().filter(|(_, value)| !value.is_null()));
        *text = Value::Object(all).to_string();
    }
    request
}

fn fields_of(added: &impl Serialize) -> Map<String, Value> {
    serde_json::to_value(added).and_then(serde_json::from_value).unwrap_or_default()
}

/// An object's fields as they were written. A map would hide one that is there twice.
struct Written(Vec<(String, Box<RawValue>)>);

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Written {
    type Value = Self;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut fields: A) -> Result<Self, A::Error> {
        while let Some(field) = fields.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}

impl Serialize for Written {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// The body less the fields of `Added`, so that the released type can refuse any other that it does not know.
pub(crate) fn without<Added: Default + Serialize>(body: Vec<u8>) -> Result<Vec<u8>, Problem> {
    let (added, Written(mut fields)) = (fields_of(&Added::default()), Body::decode(body)?);
    fields.retain(|(name, _)| !added.contains_key(name));
    Ok(serde_json::to_vec(&Written(fields)).unwrap_or_default())
}
