//! What happens to every request: who is calling, may they, what did they send, and was a refusal audited.

use std::{
    any::TypeId,
    net::{IpAddr, SocketAddr},
    sync::Arc,
    time::{Duration, Instant},
};

use axum::{
    body::Body,
    extract::{ConnectInfo, FromRequestParts, RawPathParams, Request},
    handler::Handler,
    http::{HeaderName, header, request::Parts},
    response::Response,
};
use campuscore_shared::{
    Problem,
    endpoint::{Effect, Meta, Policy, Upload, parse_query},
    impact::WriteOptions,
    imports::MAX_IMPORT_BYTES,
    thousands,
};
use futures_util::{StreamExt, future::BoxFuture};

use super::{Cx, Respond, responses};
use crate::{Deployment, Result, auth::callers::signed_out, denials::Denial, deployment::no_such_tenant, internal};

const MAX_JSON_BYTES: usize = 8_000_000;
const MAX_ANONYMOUS_BYTES: usize = 64_000;
const BODY_SILENCE: Duration = Duration::from_secs(30);

type Run = for<'a> fn(&'a Cx, Vec<String>, &'a str, Vec<u8>) -> BoxFuture<'a, Result<Response>>;

/// An endpoint with its types erased, so that the code around it is compiled once.
#[derive(Clone, Copy)]
pub struct Route {
    meta: &'static Meta,
    max_body: usize,
    run: Run,
}

impl Route {
    pub fn of<E: Respond>() -> Self {
        let max_body = match E::META.policy {
            Policy::Public | Policy::SignsIn => MAX_ANONYMOUS_BYTES,
            _ if TypeId::of::<E::Body>() == TypeId::of::<Upload>() => MAX_IMPORT_BYTES,
            _ => MAX_JSON_BYTES,
        };
        let run: Run =
            |cx, params, query, body| Box::pin(async { E::from_parts(params, query, body)?.respond(cx).await });
        Self { meta: E::META, max_body, run }
    }

    async fn dispatch(self, deployment: Arc<Deployment>, request: Request) -> Result<Response> {
        let (mut parts, body) = request.into_parts();
        let params = RawPathParams::from_request_parts(&mut parts, &()).await;
        let params = params.map_err(|_| Problem::new(400, "invalid_path", "The path is not valid UTF-8."))?;
        let mut params: Vec<String> = params.iter().map(|(_, value)| value.to_owned()).collect();
        let slug = self.meta.in_tenant().then(|| params.remove(0));
        let mut cx = self.context(deployment, &parts, slug).await?;

        let outcome = async {
            cx.check_policy(&cx.authority)?;
            let query = parts.uri.query().unwrap_or_default();
            if self.meta.effect == Effect::Writes {
                cx.options = write_options(query)?;
                cx.if_match =
                    parts.headers.get(header::IF_MATCH).map(|tag| String::from_utf8_lossy(tag.as_bytes()).into());
            }
            cx.if_none_match = text(&parts, header::IF_NONE_MATCH).map(str::to_owned);
            let body = read_body(&parts, body, self.max_body).await?;
            cx.record_read(&params).await?;
            (self.run)(&cx, params, query, body).await
        };
        let outcome = outcome.await;
        if let (Err(Problem { status: 403, code, .. }), Some(caller)) = (&outcome, &cx.caller) {
            let denial = Denial {
                tenant: cx.tenant.id,
                actor: caller.actor,
                action: "permission_denied",
                target: None,
                code: code.clone(),
                attempt: self.meta.in_words(),
            };
            cx.deployment.audit_denial(denial).await;
        }
        outcome
    }

    async fn context(self, deployment: Arc<Deployment>, parts: &Parts, slug: Option<String>) -> Result<Cx> {
        let caller = match self.meta.policy {
            Policy::Public | Policy::SignsIn => None,
            Policy::Own | Policy::Needs(_) => {
                Some(deployment.authenticate(bearer(parts).ok_or_else(signed_out)?).await?)
            }
        };
        let tenant = match (slug, &caller) {
            (Some(slug), Some(caller)) => {
                let tenant = deployment.tenant(&slug)?;
                if !caller.home.is_platform() && caller.home.id != tenant.id {
                    return Err(no_such_tenant());
                }
                tenant
            }
            (None, Some(caller)) => caller.home.clone(),
            (_, None) => deployment.platform.clone(),
        };
        let address = address(parts, deployment.options.behind_proxy);
        Cx::new(deployment, self.meta, caller, tenant, address).await
    }
}

impl Handler<(), Arc<Deployment>> for Route {
    type Future = BoxFuture<'static, Response>;

    fn call(self, request: Request, deployment: Arc<Deployment>) -> Self::Future {
        Box::pin(async move {
            let (started, uri) = (Instant::now(), request.uri().clone());
            // A client that hangs up cancels this future. A task of its own cannot be stopped between a commit and
            // the publishing of its state, which would leave a revocation stored but not in force.
            let outcome =
                tokio::spawn(self.dispatch(deployment, request)).await.unwrap_or_else(|error| Err(internal(error)));
            let response = outcome.unwrap_or_else(|problem| match self.meta.is_ofrep() {
                true => responses::ofrep_problem(problem, uri.path().strip_prefix("/ofrep/v1/evaluate/flags/")),
                false => responses::problem(problem),
            });
            // The endpoint's name stands in for the path and query, which hold emails.
            tracing::debug!(endpoint = self.meta.name, status = response.status().as_u16(), took = ?started.elapsed());
            response
        })
    }
}

fn text(parts: &Parts, name: HeaderName) -> Option<&str> {
    parts.headers.get_all(name).iter().next_back()?.to_str().ok()
}

fn bearer(parts: &Parts) -> Option<&str> {
    // OFREP providers may send the key in a header of its own.
    let Some(value) = text(parts, header::AUTHORIZATION) else {
        return text(parts, HeaderName::from_static("x-api-key"));
    };
    let (scheme, token) = value.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}

fn address(parts: &Parts, behind_proxy: bool) -> Option<IpAddr> {
    // Only the last entry is the proxy's own word; the client wrote any before it.
    let forwarded = text(parts, HeaderName::from_static("x-forwarded-for")).filter(|_| behind_proxy);
    let forwarded = forwarded.and_then(|list| list.rsplit(',').next()?.trim().parse().ok());
    forwarded.or_else(|| parts.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip()))
}

fn write_options(query: &str) -> Result<WriteOptions> {
    // Ignoring a misspelt `dry_run` would make the change for real.
    let is_near_miss = |name: &str| name != "dry_run" && name.replace(['-', '_'], "").eq_ignore_ascii_case("dryrun");
    if query.split('&').filter_map(|pair| pair.split('=').next()).any(is_near_miss) {
        return Err(Problem::new(400, "invalid_query", "Write it as dry_run=true. Nothing was changed."));
    }
    parse_query(query)
}

async fn read_body(parts: &Parts, body: Body, limit: usize) -> Result<Vec<u8>> {
    let too_large =
        || Problem::new(413, "too_large", format!("This route takes at most {} bytes.", thousands(limit as u64)));
    if text(parts, header::CONTENT_LENGTH).and_then(|length| length.parse::<u64>().ok()) > Some(limit as u64) {
        return Err(too_large());
    }
    let (mut bytes, mut chunks) = (Vec::new(), body.into_data_stream());
    loop {
        match tokio::time::timeout(BODY_SILENCE, chunks.next()).await {
            Ok(None) => return Ok(bytes),
            Ok(Some(Ok(chunk))) if bytes.len() + chunk.len() > limit => return Err(too_large()),
            Ok(Some(Ok(chunk))) => bytes.extend_from_slice(&chunk),
            Ok(Some(Err(_))) => return Err(Problem::new(400, "incomplete_body", "The request was cut off.")),
            Err(_) => return Err(Problem::new(408, "incomplete_body", "The rest of the request did not arrive.")),
        }
    }
}
