//! A request that is ready to be sent, as often as need be.

use axum::body::Bytes;
use campuscore_shared::{
    ErrorCode, Problem, api,
    endpoint::{Content, Effect, Meta, Policy, Request},
};
use reqwest::Method;
use url::Url;

use crate::address;

/// Its bytes are shared between attempts, and never copied.
#[derive(Hash)]
pub enum Payload {
    Empty,
    Json(Bytes),
    File(Bytes),
}

#[derive(Hash)]
pub struct PreparedCall {
    /// [`Meta::name`].
    pub endpoint: &'static str,
    pub method: Method,
    pub url: Url,
    pub if_match: Option<String>,
    /// The media type to ask for, where it is not JSON.
    pub accept: Option<&'static str>,
    pub payload: Payload,
    /// True of a write, unless it is a dry run or a sign-in.
    pub takes_idempotency_key: bool,
}

impl PreparedCall {
    /// `tenant` is for a request that names none.
    pub fn new(base: &Url, tenant: Option<&str>, request: Request) -> Result<Self, Problem> {
        let unknown = || {
            Problem::of(
                ErrorCode::UnknownEndpoint,
                "There is no such endpoint. Use a name from campuscore_shared::api.",
            )
        };
        let meta: &Meta = api::find(&request.endpoint).ok_or_else(unknown)?;
        Ok(Self {
            endpoint: meta.name,
            method: Method::from_bytes(meta.method.as_str().as_bytes()).unwrap_or_default(),
            url: address::route(base, meta, request.tenant.as_deref().or(tenant), &request)?,
            takes_idempotency_key: meta.effect == Effect::Writes
                && meta.policy != Policy::SignsIn
                && !request.is_dry_run(),
            if_match: request.if_match,
            accept: None,
            payload: match request.content {
                Content::Empty => Payload::Empty,
                Content::Json(text) => Payload::Json(text.into()),
                Content::File(bytes) => Payload::File(bytes.into()),
            },
        })
    }
}
