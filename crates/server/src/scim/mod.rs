//! SCIM 2.0 (RFC 7643 and RFC 7644) over the entries and groups of one source. It knows nothing of HTTP.
//!
//! It keeps only the attributes that decide something here. The standard's others are accepted and dropped, since
//! clients send them by default.

pub mod discovery;
mod filter;
pub mod groups;
mod patch;
mod query;
mod schema;
pub mod users;

use campuscore_policy::{State, directory::DirectorySource};
use campuscore_shared::{ErrorCode, Problem, Timestamp};
use serde_json::{Map, Value, json};

pub use self::query::Query;
use self::schema::Resource;
use crate::Result;

type Object = Map<String, Value>;

/// The protocol's own kinds of bad request.
#[derive(Clone, Copy)]
enum Fault {
    Filter,
    Path,
    Syntax,
    Value,
    NoTarget,
    Mutability,
}

const SCIM_TYPES: [&str; 6] =
    ["invalidFilter", "invalidPath", "invalidSyntax", "invalidValue", "noTarget", "mutability"];

impl Fault {
    fn of(self, detail: impl Into<String>) -> Problem {
        Problem {
            code: SCIM_TYPES[self as usize].to_owned(),
            status: 400,
            ..Problem::of(ErrorCode::InvalidBody, detail)
        }
    }
}

/// Any problem, as SCIM writes an error.
pub fn error(problem: &Problem) -> Value {
    let mut body = json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"],
        "status": problem.status.to_string(),
        "detail": problem.detail,
    });
    match problem.status {
        400 if SCIM_TYPES.contains(&problem.code.as_str()) => body["scimType"] = problem.code.as_str().into(),
        400 => body["scimType"] = "invalidValue".into(),
        409 if problem.is(ErrorCode::AlreadyExists) => body["scimType"] = "uniqueness".into(),
        _ => {}
    }
    body
}

/// A request's body.
pub fn parse(body: &[u8]) -> Result<Object> {
    let text = body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(body);
    let object = serde_json::from_slice(text)
        .map_err(|error| Fault::Syntax.of(format!("The body is no JSON object: {error}.")))?;
    require_distinct(&object).map(|()| object)
}

/// Names have no case, so `active` and `Active` in one object would leave it to chance which counts.
fn require_distinct(object: &Object) -> Result<()> {
    let mut names = std::collections::HashSet::new();
    match object.keys().all(|name| names.insert(name.to_ascii_lowercase())) {
        true => Ok(()),
        false => Err(Fault::Syntax.of("An object has one attribute twice, in different cases.")),
    }
}

/// An attribute, in any case. Null is the same as none.
fn field<'a>(object: &'a Object, name: &str) -> Option<&'a Value> {
    object.iter().find(|(own, value)| own.eq_ignore_ascii_case(name) && !value.is_null()).map(|(_, value)| value)
}

/// An id for a new resource, which tells nothing of how many there are.
pub fn new_id() -> String {
    let digits = format!("{:032x}", rand::random::<u128>());
    format!("{}-{}-4{}-a{}-{}", &digits[..8], &digits[8..12], &digits[13..16], &digits[17..20], &digits[20..])
}

fn is_an_id(text: &str) -> bool {
    text.len() == 36 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f' | b'-'))
}

/// One source as its client sees it.
#[derive(Clone, Copy)]
pub struct Mirror<'a> {
    pub state: &'a State,
    pub source: &'a DirectorySource,
    /// The address of `/scim/v2`.
    pub base: &'a str,
}

impl Mirror<'_> {
    fn location(&self, resource: &Resource, id: &str) -> String {
        format!("{}{}/{id}", self.base, resource.endpoint)
    }

    /// Adds what every resource has.
    fn finish(&self, resource: &Resource, mut object: Object, id: &str, [created, changed]: [Timestamp; 2]) -> Object {
        let extension = object.contains_key(schema::ENTERPRISE).then_some(schema::ENTERPRISE);
        let meta = json!({
            "resourceType": resource.name,
            "created": created.to_string(),
            "lastModified": changed.to_string(),
            "location": self.location(resource, id),
        });
        let schemas: Vec<_> = [resource.urn].into_iter().chain(extension).collect();
        object.extend(
            [("schemas", json!(schemas)), ("id", json!(id)), ("meta", meta)].map(|(name, it)| (name.to_owned(), it)),
        );
        object
    }
}

fn list_response(total: usize, start: usize, resources: Vec<Value>) -> Value {
    json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": total,
        "startIndex": start,
        "itemsPerPage": resources.len(),
        "Resources": resources,
    })
}

/// Users and groups in one list.
pub fn search_all(mirror: Mirror, query: &Query) -> Result<Value> {
    // A filter need only make sense for one of the two.
    let (users, groups) = match (users::matching(mirror, query), groups::matching(mirror, query)) {
        (Err(problem), Err(_)) => return Err(problem),
        (users, groups) => (users.unwrap_or_default(), groups.unwrap_or_default()),
    };
    Ok(query.page(users.len() + groups.len(), |place| match users.get(place) {
        Some(user) => users::view(mirror, user, query),
        None => groups::view(mirror, groups[place - users.len()], query),
    }))
}
