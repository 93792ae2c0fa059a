//! The router. It is made from the endpoint declarations, so an endpoint without a handler does not compile, and a
//! route cannot be added without its policy.

mod context;
mod dispatch;
mod downloads;
mod grants;
mod incoming;
pub mod listener;
mod metrics;
pub mod openapi;
mod replies;
mod responses;
pub mod scim;
mod stale;
mod writes;

use std::sync::{Arc, LazyLock};

use axum::{
    Router,
    response::Response,
    routing::{MethodFilter, get, on},
};
use campuscore_shared::{
    ErrorCode, Problem,
    api::*,
    endpoint::{Endpoint, Method},
    with_endpoints,
};
use serde::Serialize;

use self::scim::{ScimDelete, ScimGet, ScimPatch, ScimPost, ScimPut};
pub use self::{
    context::RequestContext,
    responses::{CSV, events, file, json, stream, unless_unchanged},
};
use crate::{Deployment, Result};

pub type Reply<E> = Result<<E as Endpoint>::Reply>;

/// Answers an endpoint, once the caller has passed its policy.
pub trait Handle: Endpoint<Reply: Serialize> {
    fn handle(self, cx: &RequestContext) -> impl Future<Output = Reply<Self>> + Send;
}

/// As [`Handle`], for an endpoint that makes its own response, such as a stream.
pub trait Respond: Endpoint {
    fn respond(self, cx: &RequestContext) -> impl Future<Output = Result<Response>> + Send;
}

impl<E: Handle> Respond for E {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        responses::json(E::META, &self.handle(cx).await?)
    }
}

fn route<E: Respond>(router: Router<Arc<Deployment>>) -> Router<Arc<Deployment>> {
    let method = match E::META.method {
        Method::Get => MethodFilter::GET,
        Method::Post => MethodFilter::POST,
        Method::Put => MethodFilter::PUT,
        Method::Patch => MethodFilter::PATCH,
        Method::Delete => MethodFilter::DELETE,
    };
    router.route(&E::META.template(), on(method, dispatch::Route::of::<E>()))
}

pub fn router(deployment: Arc<Deployment>) -> Router {
    static DOCUMENT: LazyLock<String> = LazyLock::new(|| openapi::document().to_string());
    let document = async || responses::typed("application/json", DOCUMENT.as_str());
    let mut router = Router::new().route("/openapi.json", get(document)).route("/metrics", get(metrics::respond));
    macro_rules! routes {
        ($($endpoint:ident)*) => { $(router = route::<$endpoint>(router);)* };
    }
    with_endpoints!(routes);
    routes!(ScimGet ScimPost ScimPut ScimPatch ScimDelete);
    router
        .fallback(async || {
            responses::problem(Problem::of(
                ErrorCode::NoSuchRoute,
                "This server has no such route. Check the server's address, and the path.",
            ))
        })
        .method_not_allowed_fallback(async || {
            responses::problem(Problem::of(
                ErrorCode::MethodNotAllowed,
                "This route does not take this method. Use one that the Allow header lists.",
            ))
        })
        .with_state(deployment)
}
