//! Auditing refusals. The first is written at once; its repeats within a minute become one event with a count.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
    time::Duration,
};

use campuscore_policy::{Actor, Ref};
use campuscore_shared::{Timestamp, time::MINUTE};
use parking_lot::Mutex;
use tokio::task::JoinHandle;

use crate::{Deployment, Result, commit::Author, deployment::TenantId};

const FOLDED_FOR: i64 = MINUTE;
/// How long a decision waits for its event, which may be queued behind an import.
const DECISION_WAITS: Duration = Duration::from_millis(50);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Denial {
    pub tenant: TenantId,
    pub actor: Actor,
    pub action: &'static str,
    pub target: Option<Ref>,
    pub code: String,
    /// What was tried, in words that hold nothing of the request.
    pub attempt: String,
}

struct Repeats {
    count: u64,
    until: Timestamp,
}

#[derive(Default)]
pub struct Denials {
    repeats: Mutex<HashMap<Denial, Repeats>>,
    /// Writes that their requests did not wait for.
    late: Mutex<Vec<(TenantId, JoinHandle<()>)>>,
}

impl Deployment {
    /// The refusal stands whether or not it can be recorded.
    pub(crate) async fn audit_denial(&self, denial: Denial) {
        if self.is_first(&denial) {
            self.write_denial(denial, 1).await;
        }
    }

    /// As [`Deployment::audit_denial`], for one tenant's decisions, which a host's page is waiting for.
    pub(crate) async fn audit_denials_soon(self: &Arc<Self>, mut denials: Vec<Denial>) {
        denials.retain(|denial| self.is_first(denial));
        let Some(tenant) = denials.first().map(|denial| denial.tenant) else { return };
        let deployment = self.clone();
        let mut writing = tokio::spawn(async move {
            for denial in denials {
                deployment.write_denial(denial, 1).await;
            }
        });
        if tokio::time::timeout(DECISION_WAITS, &mut writing).await.is_err() {
            self.denials.late.lock().push((tenant, writing));
        }
    }

    fn is_first(&self, denial: &Denial) -> bool {
        tracing::warn!(tenant = denial.tenant, actor = %denial.actor, code = denial.code, "{}", denial.action);
        match self.denials.repeats.lock().entry(denial.clone()) {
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
        self.denials.repeats.lock().retain(|denial, repeats| {
            if repeats.count > 0 && (repeats.until <= now || is_due(denial.tenant)) {
                due.push((denial.clone(), std::mem::take(&mut repeats.count)));
            }
            now < repeats.until
        });
        for (denial, count) in due {
            self.write_denial(denial, count).await;
        }
    }

    async fn write_denial(&self, denial: Denial, count: u64) {
        if self.try_write_denial(&denial, count).await.is_err() {
            let fresh = Repeats { count: 0, until: self.options.clock.now() + FOLDED_FOR };
            self.denials.repeats.lock().entry(denial).or_insert(fresh).count += count;
        }
    }

    async fn try_write_denial(&self, denial: &Denial, count: u64) -> Result<()> {
        self.apply(&self.tenant_by_id(denial.tenant)?, Author::Caller(denial.actor), |write| {
            let step = write.record(denial.action, denial.target);
            step.note("code", &denial.code).note("attempt", &denial.attempt).note("count", count);
            Ok(())
        })
        .await
    }
}
