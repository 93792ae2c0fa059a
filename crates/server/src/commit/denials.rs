//! Auditing refusals. The first is written at once; its repeats within a minute become one event with a count.

use std::{collections::hash_map::Entry, sync::Arc, time::Duration};

use campuscore_policy::{Actor, Authority, ids::SupportTokenId};
use campuscore_shared::time::MINUTE;

use super::Author;
use crate::{
    Result,
    deployment::{
        Deployment,
        denials::{Denial, Refusal, Repeats},
    },
    store::TenantId,
};

const FOLDED_FOR: i64 = MINUTE;
/// How long a decision waits for its event, which may be queued behind an import.
const DECISION_WAITS: Duration = Duration::from_millis(50);

impl Deployment {
    /// The refusal stands whether or not it can be recorded.
    pub(crate) async fn audit_denial(&self, denial: Denial) {
        self.audit_denial_under(self.grant_held(&denial), denial).await;
    }

    /// As [`Deployment::audit_denial`], for a request that began under this grant.
    pub(crate) async fn audit_denial_under(&self, grant: Option<SupportTokenId>, denial: Denial) {
        let refusal = Refusal { denial, grant };
        if self.is_first(&refusal) {
            self.write_denial(refusal, 1).await;
        }
    }

    fn grant_held(&self, denial: &Denial) -> Option<SupportTokenId> {
        let Actor::Vendor(_) = denial.actor else { return None };
        let snapshot = self.tenant_by_id(denial.tenant).ok()?.last_known()?;
        Authority::of(&snapshot.state, denial.actor, self.now_in(&snapshot)).support_grant()
    }

    /// As [`Deployment::audit_denial`], for one tenant's decisions, which a host's page is waiting for.
    pub(crate) async fn audit_denials_soon(self: &Arc<Self>, denials: Vec<Denial>) {
        let refusals = denials.into_iter().map(|denial| Refusal { grant: self.grant_held(&denial), denial });
        let refusals: Vec<_> = refusals.filter(|refusal| self.is_first(refusal)).collect();
        let Some(tenant) = refusals.first().map(|refusal| refusal.denial.tenant) else { return };
        let deployment = self.clone();
        let mut writing = tokio::spawn(async move {
            for refusal in refusals {
                deployment.write_denial(refusal, 1).await;
            }
        });
        if tokio::time::timeout(DECISION_WAITS, &mut writing).await.is_err() {
            self.denials.late.lock().push((tenant, writing));
        }
    }

    fn is_first(&self, refusal: &Refusal) -> bool {
        let denial = &refusal.denial;
        tracing::warn!(tenant = denial.tenant, actor = %denial.actor, code = denial.code, "{}", denial.action);
        match self.denials.repeats.lock().entry(refusal.clone()) {
            Entry::Occupied(mut repeats) => {
                repeats.get_mut().count += 1;
                false
            }
            Entry::Vacant(place) => {
                place.insert(Repeats { count: 0, until: self.options.clock.now() + FOLDED_FOR });
                true
            }
        }
    }

    /// Writes all that is held back for the tenants that `is_due` picks, and the repeats whose minute has passed.
    pub(crate) async fn flush_denials(&self, is_due: impl Fn(TenantId) -> bool) {
        let late: Vec<_> =
            self.denials.late.lock().extract_if(.., |(tenant, task)| is_due(*tenant) || task.is_finished()).collect();
        for (_, writing) in late {
            writing.await.unwrap_or_default();
        }
        let now = self.options.clock.now();
        let mut due = Vec::new();
        self.denials.repeats.lock().retain(|refusal, repeats| {
            if repeats.count > 0 && (repeats.until <= now || is_due(refusal.denial.tenant)) {
                due.push((refusal.clone(), std::mem::take(&mut repeats.count)));
            }
            now < repeats.until
        });
        for (refusal, count) in due {
            self.write_denial(refusal, count).await;
        }
    }

    async fn write_denial(&self, refusal: Refusal, count: u64) {
        if self.try_write_denial(&refusal, count).await.is_err() {
            let fresh = Repeats { count: 0, until: self.options.clock.now() + FOLDED_FOR };
            self.denials.repeats.lock().entry(refusal).or_insert(fresh).count += count;
        }
    }

    async fn try_write_denial(&self, Refusal { denial, grant }: &Refusal, count: u64) -> Result<()> {
        let mut write = self.begin(&self.tenant_by_id(denial.tenant)?, Author::RecordOf(denial.actor, *grant)).await?;
        let step = write.record(denial.action, denial.target);
        step.note("code", &denial.code).note("count", count);
        denial.attempt.note_in(step);
        self.commit(vec![write.finish()?]).await
    }
}
