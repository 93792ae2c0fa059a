//! What a handler works with: the caller, and the tenant as they see it.

use std::{net::IpAddr, sync::Arc};

use axum::response::Response;
use campuscore_policy::{Actor, Authority, Viewer, ids::UserId};
use campuscore_shared::{
    ErrorCode, Problem, Timestamp,
    api::{ConfirmEnrolment, GetMe, SignOut, StartEnrolment},
    auth::Invitation,
    endpoint::{Endpoint, Meta, Policy},
    impact::WriteOptions,
};
use parking_lot::Mutex;
use tokio::{runtime::Handle as Runtime, sync::OwnedSemaphorePermit};

use super::{
    grants::Shown,
    replies::Retryable,
    responses::{CSV, Sink, stream},
};
use crate::{
    Deployment, Result,
    auth::{
        callers::{Caller, signed_out},
        invitations,
    },
    commit::Write,
    deployment::{Snapshot, Tenant},
    heavy,
};

const OPEN_BEFORE_ENROLMENT: [&str; 4] =
    [GetMe::META.name, StartEnrolment::META.name, ConfirmEnrolment::META.name, SignOut::META.name];

pub struct Cx {
    pub deployment: Arc<Deployment>,
    pub caller: Option<Arc<Caller>>,
    /// The tenant in the path; without one, the caller's own.
    pub tenant: Arc<Tenant>,
    pub snapshot: Arc<Snapshot>,
    pub platform: Arc<Snapshot>,
    pub authority: Authority,
    pub now: Timestamp,
    pub address: Option<IpAddr>,
    pub options: WriteOptions,
    pub(super) if_match: Option<String>,
    pub if_none_match: Option<String>,
    pub(super) retryable: Option<Retryable>,
    pub(super) meta: &'static Meta,
    pub(super) shown: Shown,
    /// A small write's lane, which it gives up once it has only to wait.
    pub(super) lane_until_planned: Mutex<Option<OwnedSemaphorePermit>>,
}

impl Cx {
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
        let (options, if_match, if_none_match, retryable, shown, lane_until_planned) = Default::default();
        Self {
            deployment,
            caller,
            tenant,
            snapshot,
            platform,
            authority,
            now,
            address,
            options,
            if_match,
            if_none_match,
            retryable,
            meta,
            shown,
            lane_until_planned,
        }
    }

    pub(super) fn check_policy(&self, authority: &Authority) -> Result<()> {
        if self.must_enrol(authority) && !OPEN_BEFORE_ENROLMENT.contains(&self.meta.name) {
            let detail = "Set up an authenticator app first: sign in to the console, which shows how.";
            return Err(Problem::of(ErrorCode::MfaEnrolmentRequired, detail));
        }
        match self.meta.policy {
            Policy::Needs(action) => authority.scope(action).map(drop),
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

    pub fn is_vendor(&self) -> bool {
        matches!(self.authority.actor(), Some(Actor::Vendor(_)))
    }

    pub fn is_dry_run(&self) -> bool {
        self.options.dry_run == Some(true)
    }

    /// A secret that a dry run made is never stored, so it must not be shown.
    pub fn unless_dry_run<T>(&self, secret: T) -> Option<T> {
        (!self.is_dry_run()).then_some(secret)
    }

    /// Issues an invitation, and leaves its code out of a dry run's answer.
    pub fn invite(&self, write: &mut Write, user: UserId) -> Result<Invitation> {
        let issued = invitations::issue(write, user)?;
        Ok(Invitation { invitation: self.unless_dry_run(issued.invitation).flatten(), ..issued })
    }

    pub fn viewer(&self) -> Viewer<'_> {
        Viewer::new(&self.snapshot.state, &self.authority, self.now).with_platform(&self.platform.state)
    }

    /// Draws a view whose cost grows with the tenant.
    pub fn read<T>(&self, view: impl FnOnce(&Viewer) -> T) -> T {
        heavy(|| view(&self.viewer()))
    }

    /// Streams a table that is drawn from this moment's state, however long the download takes.
    pub fn stream_csv(&self, write: fn(&Viewer, Sink) -> Result<()>) -> Result<Response> {
        let (snapshot, authority, now) = (self.snapshot.clone(), self.authority.clone(), self.now);
        let still_allowed = self.still_allowed();
        Ok(stream(CSV, move |send| {
            let viewer = Viewer::new(&snapshot.state, &authority, now);
            write(&viewer, &mut |chunk| still_allowed().is_ok() && send(chunk))?;
            still_allowed()
        }))
    }

    /// A check for a long download to repeat, from its own thread, so that it stops when the caller's right to it ends.
    pub fn still_allowed(&self) -> impl Fn() -> Result<()> + Send + use<> {
        let (deployment, tenant) = (self.deployment.clone(), self.tenant.clone());
        let (caller, policy) = (self.caller.clone(), self.meta.policy);
        move || {
            let (Some(caller), Policy::Needs(action)) = (&caller, policy) else { return Err(signed_out()) };
            let latest = Runtime::current().block_on(async {
                deployment.sync().await?;
                deployment.authenticate_again(caller).await?;
                deployment.snapshot(&tenant).await
            })?;
            Authority::of(&latest.state, caller.actor, deployment.now_in(&latest)).scope(action).map(drop)
        }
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
