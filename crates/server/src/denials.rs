//! Auditing refusals. The first is written at once; its repeats within a minute become one event with a count.

use std::collections::{HashMap, hash_map::Entry};

use campuscore_policy::{Actor, Ref};
use campuscore_shared::{Timestamp, time::MINUTE};
use parking_lot::Mutex;

use crate::{Deployment, Result, commit::Author, deployment::TenantId};

const FOLDED_FOR: i64 = MINUTE;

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

pub struct Repeats {
    pub tenant: TenantId,
    count: u64,
    until: Timestamp,
}

#[derive(Default)]
pub struct Denials(Mutex<HashMap<Denial, Repeats>>);

impl Deployment {
    /// The refusal stands whether or not it can be recorded.
    pub(crate) async fn audit_denial(&self, denial: Denial) {
        tracing::warn!(tenant = denial.tenant, actor = %denial.actor, code = denial.code, "{}", denial.action);
        let until = self.options.clock.now() + FOLDED_FOR;
        let is_first = match self.denials.0.lock().entry(denial.clone()) {
            Entry::Occupied(mut repeats) => {
                repeats.get_mut().count += 1;
                false
            }
            Entry::Vacant(place) => {
                place.insert(Repeats { tenant: denial.tenant, count: 0, until });
                true
            }
        };
        if is_first {
            self.write_denial(denial, 1).await;
        }
    }

    /// Writes the repeats that `is_due` picks, and those whose minute has passed.
    pub(crate) async fn flush_denials(&self, is_due: impl Fn(&Repeats) -> bool) {
        let now = self.options.clock.now();
        let mut due = Vec::new();
        self.denials.0.lock().retain(|denial, repeats| {
            if repeats.count > 0 && (repeats.until <= now || is_due(repeats)) {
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
            let fresh = Repeats { tenant: denial.tenant, count: 0, until: self.options.clock.now() + FOLDED_FOR };
            self.denials.0.lock().entry(denial).or_insert(fresh).count += count;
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
