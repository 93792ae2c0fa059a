//! What the vendor's work leaves behind: each read under a grant in the tenant's log, and each act on a tenant in the
//! platform's.

use campuscore_audit::{Event, Narrator};
use campuscore_policy::{Entity, Ref, Viewer, people};
use campuscore_shared::{
    Action,
    endpoint::{Effect, Policy},
};

use super::Cx;
use crate::{
    Result,
    commit::{Ready, Write},
};

impl Cx {
    /// Records a read or a preview under a support grant. It comes first, so that what cannot be recorded is not shown.
    pub(super) async fn record_read(&mut self, params: &[String]) -> Result<()> {
        let shows_tenant_data = match self.meta.policy {
            Policy::Needs(Action::ManagePlatform | Action::ReadSupport) => false,
            policy => matches!(policy, Policy::Needs(_)),
        };
        if !shows_tenant_data || (self.meta.effect == Effect::Writes && !self.is_dry_run()) {
            return Ok(());
        }
        let mut write = self.begin(&self.tenant).await?;
        let state = write.state();
        let target = match (self.meta.params.first(), params.first()) {
            (Some(&"user"), Some(key)) => people::lookup(state, key).map(|user| Ref::user(user.id)),
            (Some(&"key"), Some(key)) => state.folders.by_key(key).map(|folder| folder.reference()),
            _ => None,
        };
        let preview = if self.is_dry_run() { "preview " } else { "" };
        let authority = write.authority().clone();
        if authority.grant.is_some() {
            write.record("support_read", target).note("attempt", format!("{preview}{}", self.meta.in_words()));
        }
        self.deployment.commit(vec![write.finish()?]).await?;
        self.authority = authority;
        Ok(())
    }

    /// Whether this route is the vendor's own business with a tenant.
    pub(super) fn concerns_platform(&self) -> bool {
        let actions = [Action::ManagePlatform, Action::SetAvailability, Action::AddRoles, Action::ReadSupport];
        self.is_vendor() && matches!(self.meta.policy, Policy::Needs(action) if actions.contains(&action))
    }
}

/// Repeats a tenant's events in the platform's log, in words, since its ids mean nothing there.
pub(super) fn mirror(tenant: &Ready, mut platform: Write) -> Result<Ready> {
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
