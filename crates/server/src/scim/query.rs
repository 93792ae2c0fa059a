//! What a client asks of a list or an answer: a filter, a page, and some attributes.

use serde_json::Value;

use super::{
    Fault, Object, field,
    filter::{Filter, Scope},
    schema::{Path, Resource},
};
use crate::Result;

pub const MAX_RESULTS: usize = 1000;
const DEFAULT_RESULTS: usize = 100;

pub struct Query {
    filter: Option<String>,
    /// From 1.
    start: usize,
    count: usize,
    wanted: Vec<String>,
    unwanted: Vec<String>,
}

impl Query {
    pub fn of_url(query: &str) -> Result<Self> {
        let mut fields = Object::new();
        for (name, value) in url::form_urlencoded::parse(query.as_bytes()) {
            if fields.insert(name.to_ascii_lowercase(), value.into()).is_some() {
                return Err(Fault::Value.of("The query has a parameter twice."));
            }
        }
        Self::of_search(&fields)
    }

    /// From the body of a `.search`.
    pub fn of_search(fields: &Object) -> Result<Self> {
        let number = |name: &str, default: usize| match field(fields, name) {
            None => Ok(default),
            Some(value) => {
                let number = value.as_i64().or_else(|| value.as_str()?.trim().parse().ok());
                number
                    .map(|it| it.max(0) as usize)
                    .ok_or_else(|| Fault::Value.of(format!("{name} must be a whole number.")))
            }
        };
        let names = |name: &str| {
            let lists =
                field(fields, name).map_or(&[][..], |it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
            let names = lists.iter().filter_map(Value::as_str).flat_map(|list| list.split(',')).map(str::trim);
            names.filter(|name| !name.is_empty()).take(100).map(str::to_owned).collect()
        };
        let filter = field(fields, "filter")
            .map(|filter| filter.as_str().ok_or_else(|| Fault::Filter.of("A filter is a string.")));
        Ok(Self {
            filter: filter.transpose()?.map(str::to_owned),
            start: number("startIndex", 1)?.max(1),
            count: number("count", DEFAULT_RESULTS)?.min(MAX_RESULTS),
            wanted: names("attributes"),
            unwanted: names("excludedAttributes"),
        })
    }

    pub(super) fn filter(&self, resource: &'static Resource) -> Result<Option<Filter>> {
        self.filter.as_ref().map(|text| Filter::parse(text, Scope::Resource(resource))).transpose()
    }

    /// The page that is asked for, of a list of this length. `view` draws the resource at a place in it.
    pub(super) fn page(&self, total: usize, view: impl Fn(usize) -> Value) -> Value {
        super::list_response(total, self.start, (0..total).skip(self.start - 1).take(self.count).map(view).collect())
    }

    pub fn names_attributes(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Whether the answer has this attribute, or this part of it.
    pub(super) fn shows(&self, resource: &Resource, name: &str, part: Option<&str>) -> bool {
        let parts_named = |names: &[String]| {
            let paths = names.iter().filter_map(|text| resource.path(text, Fault::Path).ok().flatten());
            paths
                .filter(|path| path.attribute.name == name)
                .map(|Path { part, .. }| part.map(|it| it.name))
                .collect::<Vec<_>>()
        };
        let is_wanted =
            parts_named(&self.wanted).into_iter().any(|named| named.is_none() || part.is_none() || named == part);
        let is_unwanted = parts_named(&self.unwanted).into_iter().any(|named| named.is_none() || named == part);
        matches!(name, "id" | "schemas") || ((is_wanted || self.wanted.is_empty()) && !is_unwanted)
    }

    pub(super) fn trimmed(&self, resource: &Resource, mut object: Object) -> Value {
        if !self.wanted.is_empty() || !self.unwanted.is_empty() {
            object.retain(|name, _| self.shows(resource, name, None));
            for (name, value) in &mut object {
                let values =
                    if let Value::Array(values) = value { values.as_mut_slice() } else { std::slice::from_mut(value) };
                for parts in values.iter_mut().filter_map(Value::as_object_mut) {
                    parts.retain(|part, _| self.shows(resource, name, Some(part)));
                }
            }
        }
        object.into()
    }
}
