//! SCIM's routes, and its form of an answer and of an error.
//!
//! It describes itself at its own discovery routes, so these endpoints are not in the shared list. No client of ours
//! calls them, and the OpenAPI document leaves them out.

use axum::{
    body::Body,
    http::{HeaderValue, StatusCode, header},
    response::Response,
};
use campuscore_shared::{
    Action, Problem,
    endpoint::{Effect, Endpoint, Meta, Method, Policy, Request},
};
use serde_json::Value;

use super::responses;
use crate::{Result, scim};

const MEDIA_TYPE: &str = "application/scim+json";

/// A request to anything under `/scim/v2`.
pub struct Call {
    pub path: String,
    pub query: String,
    pub body: Vec<u8>,
}

macro_rules! calls {
    ($($name:ident: $method:ident, $effect:ident;)*) => {$(
        pub struct $name(pub Call);

        impl Endpoint for $name {
            const META: &'static Meta = &Meta {
                name: stringify!($name),
                summary: "SCIM 2.0",
                method: Method::$method,
                path: "/scim/v2/{*path}",
                params: &["path"],
                effect: Effect::$effect,
                policy: Policy::Needs(Action::Provision),
            };
            type List = ();
            type Query = ();
            type AddedQuery = ();
            type Body = Value;
            type AddedBody = ();
            type Reply = Value;

            fn into_request(self) -> Request {
                let Call { path, query, body } = self.0;
                let content = campuscore_shared::endpoint::Content::File(body);
                Request { endpoint: Self::META.name.to_owned(), params: vec![path], query, content, ..Request::default() }
            }

            fn from_parts(params: Vec<String>, query: &str, body: Vec<u8>) -> Result<Self> {
                Ok(Self(Call { path: params.concat(), query: query.to_owned(), body }))
            }
        }
    )*};
}

calls! {
    ScimGet: Get, Reads;
    ScimPost: Post, Writes;
    ScimPut: Put, Writes;
    ScimPatch: Patch, Writes;
    ScimDelete: Delete, Writes;
}

pub fn found(resource: &Value) -> Response {
    responses::typed(MEDIA_TYPE, resource.to_string())
}

pub fn created(resource: &Value, location: &str) -> Response {
    let mut response = found(resource);
    *response.status_mut() = StatusCode::CREATED;
    response.headers_mut().extend(location.parse().ok().map(|value: HeaderValue| (header::LOCATION, value)));
    response
}

pub fn done() -> Response {
    let mut response = responses::typed(MEDIA_TYPE, Body::empty());
    *response.status_mut() = StatusCode::NO_CONTENT;
    response
}

pub(super) fn problem(mut refusal: Problem) -> Response {
    refusal.status = if refusal.status == 422 { 400 } else { refusal.status };
    let body = scim::error(&refusal).to_string();
    let (mut parts, _) = responses::problem(refusal).into_parts();
    parts.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
    Response::from_parts(parts, body.into())
}
