//! What happens to every request: who is calling, may they, what did they send, and is the outcome on record.

use std::{
    any::TypeId,
    panic::AssertUnwindSafe,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::{
    body::{Body, HttpBody},
    extract::{FromRequestParts, RawPathParams, Request},
    handler::Handler,
    http::{header, request::Parts},
    response::Response,
};
use campuscore_policy::{Actor, checks::Attempt};
use campuscore_shared::{
    AuditAction, ErrorCode, Problem,
    api::{Check, EvaluateAccess, EvaluateFlag, GetAuthzenMetadata, GetContext, GetHealth, GetNews, GetReadiness},
    authzen::REQUEST_ID,
    endpoint::{Effect, Endpoint, Meta, Policy, Upload},
    imports::MAX_IMPORT_BYTES,
    news::EVENT_STREAM,
};
use futures_util::{FutureExt, future::BoxFuture};

use super::{RequestContext, Respond, incoming, replies::IdempotentRequest, responses};
use crate::{
    Deployment, Result,
    auth::callers::signed_out,
    blocking_if,
    deployment::{
        denials::Denial,
        limits::{Budget, Lane},
        no_such_tenant,
    },
    internal,
};

const MAX_JSON_BYTES: usize = 8_000_000;
/// For callers who have not signed in, and for single decisions.
const MAX_SMALL_BYTES: usize = 64_000;
/// A write whose body and query are together no longer than this is quick to plan.
const SMALL_WRITE_BYTES: u64 = 16_000;
/// A request that has queued or been sent for longer is judged again, so that it cannot outlast a revocation.
const FRESH_FOR: Duration = Duration::from_millis(500);

const DECISIONS: [&str; 4] =
    [Check::META.name, EvaluateFlag::META.name, EvaluateAccess::META.name, GetContext::META.name];

type Run = for<'a> fn(&'a RequestContext, Vec<String>, &'a str, Vec<u8>) -> BoxFuture<'a, Result<Response>>;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Answers whatever the database does.
    Liveness,
    Readiness,
    /// It costs little and a host's page waits for it, so it queues behind nothing.
    Decision,
    Other,
}

/// An endpoint with its types erased, so that the code around it is compiled once.
#[derive(Clone, Copy)]
pub struct Route {
    meta: &'static Meta,
    kind: Kind,
    takes_file: bool,
    has_added_body: bool,
    max_body: usize,
    run: Run,
}

impl Route {
    pub fn of<E: Respond>() -> Self {
        let kind = match E::META.name {
            name if name == GetHealth::META.name => Kind::Liveness,
            name if name == GetReadiness::META.name => Kind::Readiness,
            name if DECISIONS.contains(&name) => Kind::Decision,
            _ => Kind::Other,
        };
        let takes_file = TypeId::of::<E::Body>() == TypeId::of::<Upload>();
        let max_body = match E::META.policy {
            Policy::Public | Policy::SignsIn => MAX_SMALL_BYTES,
            _ if kind == Kind::Decision => MAX_SMALL_BYTES,
            _ if takes_file => MAX_IMPORT_BYTES,
            _ => MAX_JSON_BYTES,
        };
        let run: Run = |cx, params, query, body| {
            Box::pin(async {
                let is_long = body.len() > MAX_SMALL_BYTES;
                blocking_if(is_long, || E::from_parts(params, query, body))?.respond(cx).await
            })
        };
        let has_added_body = TypeId::of::<E::AddedBody>() != TypeId::of::<()>();
        Self { meta: E::META, kind, takes_file, has_added_body, max_body, run }
    }

    async fn dispatch(self, deployment: Arc<Deployment>, request: Request, arrived: Instant) -> Result<Response> {
        let (mut parts, body) = request.into_parts();
        let params = RawPathParams::from_request_parts(&mut parts, &()).await;
        let params = params.map_err(|_| {
            Problem::of(ErrorCode::InvalidPath, "The path is not valid UTF-8. Percent-encode each name in it as UTF-8.")
        })?;
        let mut params = params.iter().map(|(_, value)| value);
        let slug = if self.meta.in_tenant() { params.next() } else { None };
        let mut cx = self.context(deployment, &parts, slug).await?;
        if matches!(self.kind, Kind::Decision | Kind::Other) {
            cx.deployment.charge(|| budgets(&cx))?;
        }
        let (kind, params) = (self.lane(&parts, &body), params.map(str::to_owned).collect::<Vec<_>>());
        let mut lane = match &cx.caller {
            Some(caller) if self.kind == Kind::Other => {
                Some(cx.deployment.usage.lane(caller.home.id, caller.actor, kind).await?)
            }
            _ => None,
        };

        let mut outcome = match self.receive(&mut cx, &parts, slug, body, arrived).await {
            Ok(body) => {
                *cx.terms.lane_until_planned.lock() = lane.take_if(|_| kind == Lane::SmallWrite);
                self.answer(&cx, &parts, params.clone(), body).await
            }
            Err(problem) => Err(problem),
        };
        // A record may have to wait for an import, and must not keep the caller's next write waiting with it.
        cx.terms.lane_until_planned.lock().take();
        // A stream of news has a limit of its own.
        let lane = lane.filter(|_| kind == Lane::Read && self.meta.name != GetNews::META.name);
        if cx.is_vendor() {
            outcome = Box::pin(cx.recorded(outcome, &params)).await;
        }
        if let (Err(Problem { status: 403, code, .. }), Some(caller)) = (&outcome, &cx.caller) {
            let denial = Denial {
                tenant: cx.tenant.id,
                actor: caller.actor,
                action: AuditAction::PermissionDenied,
                target: None,
                code: code.clone(),
                attempt: Attempt::in_words(self.meta.in_words()),
            };
            Box::pin(cx.deployment.audit_denial_under(cx.authority.support_grant(), denial)).await;
        }
        outcome.map(|response| responses::holding(response, lane))
    }

    fn lane(self, parts: &Parts, body: &Body) -> Lane {
        let query = parts.uri.query().unwrap_or_default();
        match body.size_hint().upper() {
            _ if self.meta.effect == Effect::Reads => Lane::Read,
            _ if incoming::write_options(query).is_ok_and(|options| options.dry_run == Some(true)) => Lane::Preview,
            _ if self.takes_file => Lane::Upload,
            Some(bytes) if bytes.saturating_add(query.len() as u64) <= SMALL_WRITE_BYTES => Lane::SmallWrite,
            _ => Lane::LargeWrite,
        }
    }

    /// Judges the caller and reads the rest of the request. Answers with its body.
    async fn receive(
        self,
        cx: &mut RequestContext,
        parts: &Parts,
        slug: Option<&str>,
        body: Body,
        arrived: Instant,
    ) -> Result<Vec<u8>> {
        cx.check_policy(&cx.authority)?;
        let body =
            incoming::read_body(parts, body, self.max_body, cx.deployment.options.limits.client_timeout()).await?;
        if arrived.elapsed() > FRESH_FOR {
            *cx = Box::pin(self.context(cx.deployment.clone(), parts, slug)).await?;
            cx.check_policy(&cx.authority)?;
        }
        cx.query = parts.uri.query().unwrap_or_default().to_owned();
        if self.has_added_body {
            cx.body.clone_from(&body);
        }
        if self.meta.is_scim() || self.meta.name == GetAuthzenMetadata::META.name {
            cx.own_address = incoming::own_address(parts, cx.deployment.options.behind_proxy);
        }
        cx.accepts_events = incoming::text(parts, header::ACCEPT).is_some_and(|types| types.contains(EVENT_STREAM));
        cx.if_none_match = incoming::text(parts, header::IF_NONE_MATCH).map(str::to_owned);
        if self.meta.effect == Effect::Writes {
            cx.terms.options = incoming::write_options(parts.uri.query().unwrap_or_default())?;
            cx.terms.if_match =
                parts.headers.get(header::IF_MATCH).map(|tag| String::from_utf8_lossy(tag.as_bytes()).into());
            cx.terms.idempotent =
                blocking_if(body.len() > MAX_SMALL_BYTES, || IdempotentRequest::of(cx, parts, &body))?;
        }
        Ok(body)
    }

    async fn answer(self, cx: &RequestContext, parts: &Parts, params: Vec<String>, body: Vec<u8>) -> Result<Response> {
        let run = (self.run)(cx, params, parts.uri.query().unwrap_or_default(), body);
        match &cx.terms.idempotent {
            Some(idempotent) => Box::pin(idempotent.once(cx, run)).await,
            None => run.await,
        }
    }

    async fn context(self, deployment: Arc<Deployment>, parts: &Parts, slug: Option<&str>) -> Result<RequestContext> {
        if self.kind != Kind::Liveness {
            deployment.sync().await?;
        }
        let caller = match self.meta.policy {
            Policy::Public | Policy::SignsIn => None,
            Policy::Own | Policy::Needs(_) => {
                Some(deployment.authenticate(incoming::bearer(parts).ok_or_else(signed_out)?).await?)
            }
        };
        let tenant = match (slug, &caller) {
            (Some(slug), Some(caller)) => {
                let tenant = deployment.tenant(slug)?;
                if !caller.may_enter(&tenant) {
                    return Err(no_such_tenant());
                }
                tenant
            }
            (None, Some(caller)) => caller.home.clone(),
            (_, None) => deployment.platform.clone(),
        };
        let platform = match deployment.platform.last_known().filter(|_| self.kind == Kind::Liveness) {
            Some(platform) => platform,
            None => deployment.snapshot(&deployment.platform).await?,
        };
        let snapshot = if tenant.is_platform() { platform.clone() } else { deployment.snapshot(&tenant).await? };
        let address = incoming::address(parts, deployment.options.behind_proxy);
        Ok(RequestContext::new(deployment, self.meta, caller, tenant, [snapshot, platform], address))
    }
}

/// What a request is charged to. People and service keys have separate budgets, so neither can starve the other.
fn budgets(cx: &RequestContext) -> Vec<Budget> {
    let Some(caller) = &cx.caller else { return cx.address.map(Budget::Address).into_iter().collect() };
    let home = caller.home.id;
    match caller.actor {
        Actor::Service(_) => vec![Budget::Key(home, caller.actor), Budget::Hosts(home)],
        // Whoever must revoke a flooding account is not made to share a budget with it.
        Actor::User(user) if !cx.authority.reads_whole_log() => {
            let campuses = cx.snapshot.state.users.get(user).map(|user| user.all_campuses()).unwrap_or_default();
            let campuses = campuses.into_iter().map(|campus| Budget::Campus(home, campus));
            [Budget::Person(home, caller.actor)].into_iter().chain(campuses).chain([Budget::Tenant(home)]).collect()
        }
        _ => vec![Budget::Person(home, caller.actor)],
    }
}

impl Handler<(), Arc<Deployment>> for Route {
    type Future = BoxFuture<'static, Response>;

    fn call(self, request: Request, deployment: Arc<Deployment>) -> Self::Future {
        Box::pin(async move {
            let (arrived, uri) = (Instant::now(), self.meta.is_ofrep().then(|| request.uri().clone()));
            let request_id = self.meta.is_authzen().then(|| request.headers().get(REQUEST_ID).cloned()).flatten();
            let work = Box::pin(self.dispatch(deployment.clone(), request, arrived));
            let outcome = to_the_end(work).await;
            let mut response = outcome.unwrap_or_else(|problem| {
                if matches!(problem.status, 401 | 403 | 429) {
                    deployment.metrics.refused(&problem.code);
                }
                match uri {
                    Some(uri) => {
                        responses::ofrep_problem(problem, uri.path().strip_prefix("/ofrep/v1/evaluate/flags/"))
                    }
                    None if self.meta.is_scim() => super::scim::problem(problem),
                    None if self.meta.is_authzen() => responses::authzen_problem(problem),
                    None => responses::problem(problem),
                }
            });
            if let Some(id) = request_id {
                response.headers_mut().insert(REQUEST_ID, id);
            }
            let (endpoint, status, took) = (self.meta.name, response.status().as_u16(), arrived.elapsed());
            deployment.metrics.answered(endpoint, status, took);
            // The endpoint's name stands in for the path and query, which hold emails.
            tracing::debug!(endpoint, status, ?took);
            response
        })
    }
}

/// A client that hangs up cancels its request's future. Stopped between a commit and the publishing of its state, it
/// would leave a revocation stored but not in force. So work that has to wait for anything moves to a task of its own.
async fn to_the_end(mut work: BoxFuture<'static, Result<Response>>) -> Result<Response> {
    match futures_util::poll!(AssertUnwindSafe(&mut work).catch_unwind()) {
        std::task::Poll::Ready(outcome) => outcome.unwrap_or_else(|_| Err(internal("a handler panicked"))),
        std::task::Poll::Pending => tokio::spawn(work).await.unwrap_or_else(|error| Err(internal(error))),
    }
}
