//! `GET /metrics`: open to the server's own host, and to others with the metrics token.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    response::Response,
};
use campuscore_shared::{ErrorCode, Problem};

use super::{incoming, responses};
use crate::{Deployment, internal, secrets::tokens};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub async fn respond(State(deployment): State<Arc<Deployment>>, request: Request) -> Response {
    let (parts, options) = (request.into_parts().0, &deployment.options);
    let is_local = !options.behind_proxy
        && !parts.headers.contains_key("x-forwarded-for")
        && incoming::address(&parts, false).is_some_and(|address| address.to_canonical().is_loopback());
    // Comparing hashes takes a time that tells nothing of the token.
    let wanted = options.metrics_token.as_ref().map(|token| token.expose()).filter(|token| !token.is_empty());
    let has_token = wanted.is_some() && wanted.map(tokens::hash) == incoming::bearer(&parts).map(tokens::hash);
    let text = match is_local || has_token {
        true => deployment.metrics.to_text().map_err(internal),
        false => {
            Err(Problem::of(ErrorCode::MetricsTokenRequired, "Send the server's metrics token as a bearer token."))
        }
    };
    text.map_or_else(responses::problem, |text| responses::typed(OPEN_METRICS, text))
}
