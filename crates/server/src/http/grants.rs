//! What the vendor's work leaves behind: each answer under a grant in the tenant's log, and each act on a tenant in the
//! platform's.
//!
//! No handler records anything. [`RequestContext::recorded`] stands between every handler and its caller, and lets an answer out
//! only once each grant that the request used has an event for it.

use axum::response::Response;
use campuscore_audit::{Event, Narrator};
use campuscore_policy::{Authority, Entity, Ref, State, Viewer, ids::SupportTokenId, people};
use campuscore_shared::{
    Action, AuditAction,
    api::GetStanding,
    endpoint::{Effect, Endpoint, Policy},
};
use parking_lot::Mutex;

use super::RequestContext;
use crate::{
    Result,
    commit::{Author, PlannedWrite, Write},
    store::TenantId,
};

/// The grants under which a request has looked at a tenant.
#[derive(Default)]
pub struct GrantsUsed(Mutex<Vec<GrantUse>>);

#[derive(Clone, Copy)]
struct GrantUse {
    tenant: TenantId,
    grant: SupportTokenId,
    /// The request committed a change under it, whose events are its record.
    is_in_the_log: bool,
}

impl GrantsUsed {
    pub fn add(&self, tenant: TenantId, authority: &Authority) {
        let Some(grant) = authority.support_grant() else { return };
        let mut uses = self.0.lock();
        if uses.iter().all(|known| (known.tenant, known.grant) != (tenant, grant)) {
            uses.push(GrantUse { tenant, grant, is_in_the_log: false });
        }
    }

    pub fn note_committed(&self, tenant: TenantId, grant: Option<SupportTokenId>) {
        for known in self.0.lock().iter_mut().filter(|known| (known.tenant, Some(known.grant)) == (tenant, grant)) {
            known.is_in_the_log = true;
        }
    }
}

impl RequestContext {
    /// The outcome, once it is on the receipt of each grant that it was made under. What cannot be recorded is not shown.
    pub(super) async fn recorded(&self, outcome: Result<Response>, params: &[String]) -> Result<Response> {
        self.grants_used.add(self.tenant.id, &self.authority);
        let uses = std::mem::take(&mut *self.grants_used.0.lock());
        // A refusal has an event of its own. Only that of a file says more, row by row.
        let is_bare_refusal = outcome.as_ref().is_err_and(|it| it.status == 403 && it.more.errors.is_empty());
        if is_bare_refusal || (self.meta.effect == Effect::Reads && self.needs_no_grant()) {
            return outcome;
        }
        for used in uses.iter().filter(|used| !used.is_in_the_log) {
            self.record_read(used, params).await?;
        }
        if self.authority.support_grant().is_some()
            && !self.needs_no_grant()
            && uses.iter().all(|used| !used.is_in_the_log)
        {
            self.require_grant_still().await?;
        }
        outcome
    }

    async fn record_read(&self, &GrantUse { tenant, grant, .. }: &GrantUse, params: &[String]) -> Result<()> {
        let tenant = self.deployment.tenant_by_id(tenant)?;
        // It names the campuses, and a console asks for it every few seconds.
        let is_standing = self.meta.name == GetStanding::META.name;
        if is_standing && tenant.standing_recorded.read().contains(&grant) {
            return Ok(());
        }
        let mut write =
            self.deployment.begin(&tenant, Author::RecordOf(self.authority.require_actor()?, Some(grant))).await?;
        let target = self.object_in(write.state(), params);
        let manner = match self.meta.effect {
            Effect::Reads => "",
            Effect::Writes if self.is_dry_run() => "preview ",
            Effect::Writes => "answer ",
        };
        write.record(AuditAction::SupportRead, target).note("attempt", format!("{manner}{}", self.meta.in_words()));
        self.deployment.commit(vec![write.finish()?]).await?;
        if is_standing {
            tenant.standing_recorded.write().insert(grant);
        }
        Ok(())
    }

    /// The person or the folder that the path names.
    fn object_in(&self, state: &State, params: &[String]) -> Option<Ref> {
        match (*self.meta.params.first()?, params.first()?) {
            ("user", key) if self.meta.in_tenant() => people::lookup(state, key).map(|user| Ref::user(user.id)),
            ("key", key) => state.folders.by_key(key).map(|folder| folder.reference()),
            _ => None,
        }
    }

    /// A slow answer, or one whose record had to wait, does not outlast the revocation of its grant.
    async fn require_grant_still(&self) -> Result<()> {
        let latest = self.deployment.snapshot(&self.tenant).await?;
        let now = self.deployment.now_in(&latest);
        match self.meta.policy {
            Policy::Needs(_) => {
                Authority::of(&latest.state, self.authority.require_actor()?, now).scope(Action::ReadPeople).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Whether the route is about the tenant as a customer, or about the caller's own support access.
    pub(super) fn needs_no_grant(&self) -> bool {
        matches!(self.meta.policy, Policy::Needs(Action::ManagePlatform | Action::ReadSupport))
    }

    /// Whether this route is the vendor's own business with a tenant.
    pub(super) fn concerns_platform(&self) -> bool {
        let actions = [Action::ManagePlatform, Action::SetAvailability, Action::AddRoles, Action::ReadSupport];
        self.is_vendor() && matches!(self.meta.policy, Policy::Needs(action) if actions.contains(&action))
    }
}

/// Repeats a tenant's events in the platform's log, in words, since its ids mean nothing there.
pub(super) fn mirror(tenant: &PlannedWrite, mut platform: Write) -> Result<PlannedWrite> {
    let plan = &tenant.plan;
    let narrator = Narrator { viewer: Viewer::new(&plan.after, &plan.authority, plan.now), names: false };
    for (step, event) in plan.steps.iter().zip(Event::of_plan(plan, 0)) {
        platform
            .record(step.action, None)
            .note("tenant", &plan.after.tenant().slug)
            .note("deed", narrator.deed_of(&event));
    }
    platform.finish()
}
