//! A request, as its handler sees it: the caller, and the tenant as they may read it. `writes` adds the means to write.

use std::{net::IpAddr, sync::Arc};

use campuscore_policy::{Actor, Authority, Viewer};
use campuscore_shared::{
    ErrorCode, Problem, Timestamp,
    api::{ConfirmEnrolment, GetMe, SignOut, StartEnrolment},
    endpoint::{Body, Endpoint, LaterFields, Meta, Policy, parse_query},
    service_keys::KeyScope,
    word_of,
};
use serde::de::DeserializeOwned;

use super::{grants::GrantsUsed, writes::WriteTerms};
use crate::{
    Deployment, Result,
    auth::callers::signed_out,
    blocking,
    deployment::{Snapshot, Tenant, callers::Caller},
};

const OPEN_BEFORE_ENROLMENT: [&str; 4] =
    [GetMe::META.name, StartEnrolment::META.name, ConfirmEnrolment::META.name, SignOut::META.name];

pub struct RequestContext {
    pub deployment: Arc<Deployment>,
    pub caller: Option<Arc<Caller>>,
    /// The tenant in the path; without one, the caller's own.
    pub tenant: Arc<Tenant>,
    pub snapshot: Arc<Snapshot>,
    pub platform: Arc<Snapshot>,
    pub authority: Authority,
    pub now: Timestamp,
    pub address: Option<IpAddr>,
    pub if_none_match: Option<String>,
    /// The request accepts `text/event-stream`.
    pub accepts_events: bool,
    /// For SCIM and AuthZEN, which link to their routes: where the caller has reached this server.
    pub own_address: String,
    /// Kept only for an endpoint that declares an `added_body`.
    pub(super) body: Vec<u8>,
    pub(super) query: String,
    pub(super) meta: &'static Meta,
    pub(super) grants_used: GrantsUsed,
    pub(super) terms: WriteTerms,
}

impl RequestContext {
    pub(super) fn new(
        deployment: Arc<Deployment>,
        meta: &'static Meta,
        caller: Option<Arc<Caller>>,
        tenant: Arc<Tenant>,
        [snapshot, platform]: [Arc<Snapshot>; 2],
        address: Option<IpAddr>,
    ) -> Self {
        let now = deployment.now_in(&snapshot);
        let authority =
            caller.as_ref().map_or_else(Authority::anonymous, |it| Authority::of(&snapshot.state, it.actor, now));
        let (if_none_match, query, grants_used, terms) = Default::default();
        Self {
            deployment,
            caller,
            tenant,
            snapshot,
            platform,
            authority,
            now,
            address,
            if_none_match,
            accepts_events: false,
            own_address: String::new(),
            body: Vec::new(),
            query,
            meta,
            grants_used,
            terms,
        }
    }

    pub(super) fn check_policy(&self, authority: &Authority) -> Result<()> {
        if self.must_enrol(authority) && !OPEN_BEFORE_ENROLMENT.contains(&self.meta.name) {
            let detail = "Set up an authenticator app first: sign in to the console, which shows how.";
            return Err(Problem::of(ErrorCode::MfaEnrolmentRequired, detail));
        }
        match self.meta.policy {
            Policy::Needs(_) if self.meta.key_scope().is_some_and(|scope| authority.has_scope(scope)) => Ok(()),
            Policy::Needs(action) => authority.scope(action).map(drop).map_err(|refusal| match self.meta.key_scope() {
                Some(scope) if refusal.is(ErrorCode::ServiceKeyCannotAdminister) => {
                    Problem { detail: format!("Use a key that has the scope {}.", word_of(&scope)), ..refusal }
                }
                _ => refusal,
            }),
            Policy::Public | Policy::SignsIn | Policy::Own => Ok(()),
        }
    }

    /// Worked out for each request, so that it also holds someone who became an admin after signing in.
    pub fn must_enrol(&self, authority: &Authority) -> bool {
        let Some(caller) = self.caller.as_deref().filter(|caller| !caller.has_second_factor) else { return false };
        let home = if caller.home.is_platform() { &self.platform } else { &self.snapshot };
        caller.user().is_some_and(|user| self.deployment.requires_mfa(&home.state, user, authority))
    }

    pub fn caller(&self) -> Result<&Caller> {
        self.caller.as_deref().ok_or_else(signed_out)
    }

    /// The parameters that the endpoint declares as its `added_query`.
    pub fn added_query<E: Endpoint<AddedQuery: DeserializeOwned>>(&self) -> Result<E::AddedQuery> {
        parse_query(&self.query)
    }

    /// The fields that the endpoint declares as its `added_body`.
    pub fn added_body<E: Endpoint<AddedBody: Body>>(&self) -> Result<E::AddedBody> {
        Body::decode(self.body.clone())
    }

    /// The fields that the endpoint declares as its `later_body`.
    pub fn later_body<E: LaterFields<LaterBody: Body>>(&self) -> Result<E::LaterBody> {
        Body::decode(self.body.clone())
    }

    pub fn is_vendor(&self) -> bool {
        matches!(self.authority.actor(), Some(Actor::Vendor(_)))
    }

    pub fn viewer(&self) -> Viewer<'_> {
        Viewer::new(&self.snapshot.state, &self.authority, self.now).with_platform(&self.platform.state)
    }

    /// Draws a view whose cost grows with the tenant.
    pub fn read<T>(&self, view: impl FnOnce(&Viewer) -> T) -> T {
        blocking(|| view(&self.viewer()))
    }

    /// As [`RequestContext::read`], where a key of this scope may look too.
    pub fn read_unattended<T>(&self, scope: KeyScope, view: impl FnOnce(&Viewer) -> Result<T>) -> Result<T> {
        let of_key = self.authority.has_scope(scope).then(|| self.authority.for_unattended(scope)).transpose()?;
        let viewer = Viewer::new(&self.snapshot.state, of_key.as_ref().unwrap_or(&self.authority), self.now);
        blocking(|| view(&viewer.with_platform(&self.platform.state)))
    }

    /// Draws a view of each tenant, for a superuser. Nothing is recorded, so it must show no more under a grant.
    pub async fn read_each_tenant<T>(&self, mut view: impl FnMut(&Viewer) -> T) -> Result<Vec<T>> {
        let mut views = Vec::new();
        for tenant in self.deployment.tenants() {
            let snapshot = self.deployment.snapshot(&tenant).await?;
            let now = self.deployment.now_in(&snapshot);
            let authority = Authority::of(&snapshot.state, self.caller()?.actor, now);
            views.push(view(&Viewer::new(&snapshot.state, &authority, now).with_platform(&self.platform.state)));
        }
        Ok(views)
    }
}
