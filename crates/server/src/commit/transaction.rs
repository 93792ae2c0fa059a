//! Writes that are stored as one: their statements, and the snapshots that follow.

use std::{
    borrow::Cow,
    sync::Arc,
    time::{Duration, Instant},
};

use campuscore_audit::Event;
use campuscore_policy::{Authority, ids::sorted};
use campuscore_shared::{Action, ErrorCode, Problem, Timestamp};
use futures_util::future::join;

use super::{Author, PlannedWrite, priority};
use crate::{
    Deployment, Result, blocking, blocking_if,
    deployment::{Snapshot, Tenant},
    store::{self, Locks, Priority, Session, Sql, TenantId, state::Batch, tenants::Position},
};

const EVENTS_AT_ONCE: usize = 200;

pub struct Transaction {
    writes: Vec<PlannedWrite>,
    /// Each write's statements on its tenant's tables. They hold for any base with the same state, so they are prepared
    /// before any lock is taken.
    tables: Vec<Vec<Batch>>,
    pub priority: Priority,
    pub is_large: bool,
    /// Whether its commit is rolled back for a write of a higher priority.
    pub gives_way: bool,
    /// It only adds events, such as a read or a refusal. It holds on any state, and outdates no plan.
    pub only_records: bool,
}

impl Transaction {
    pub fn new(writes: Vec<PlannedWrite>) -> Self {
        let is_large = priority::is_large(&writes);
        let (priority, tables) = blocking_if(is_large, || {
            let tables = writes.iter().map(|write| store::state::save(write.pending.tenant.id, &write.plan));
            (priority::of(&writes, is_large), tables.collect())
        });
        let only_records =
            writes.iter().all(|write| write.plan.changes().next().is_none() && write.pending.statements.is_empty());
        Self { writes, tables, priority, is_large, gives_way: is_large, only_records }
    }

    /// In the order in which they must be locked.
    pub fn tenants(&self) -> Vec<Arc<Tenant>> {
        let mut tenants: Vec<_> = self.writes.iter().map(|write| write.pending.tenant.clone()).collect();
        tenants.sort_by_key(|tenant| tenant.id);
        tenants
    }

    pub fn tenant_ids(&self) -> Vec<TenantId> {
        sorted(self.writes.iter().map(|write| write.pending.tenant.id))
    }

    /// The `seq` of the first write's first event. It is final once the tenant is locked and this is rebased.
    pub fn first_seq(&self) -> Option<u64> {
        self.writes.first().filter(|write| write.changes_anything()).map(|write| write.pending.base.last_seq + 1)
    }

    /// Moves each write on to its tenant's latest snapshot. False if one has to be planned again.
    pub async fn rebase(&mut self, deployment: &Deployment) -> Result<bool> {
        for PlannedWrite { plan, pending } in &mut self.writes {
            let latest = deployment.snapshot(&pending.tenant).await?;
            let now = deployment.time_of_write(&latest)?;
            // A tenant that was loaded again has a new cache, and may have the same revision of another history.
            let is_same_state =
                latest.changed_at == pending.base.changed_at && Arc::ptr_eq(&latest.log, &pending.base.log);
            let has_expired = matches!(pending.author, Author::Caller(actor)
                if !allow_the_same(&plan.authority, &Authority::of(&latest.state, actor, now)));
            if !self.only_records && (!is_same_state || has_expired) {
                return Ok(false);
            }
            if latest.revision != pending.base.revision {
                plan.now = now;
            }
            pending.base = latest;
        }
        Ok(true)
    }

    /// Commits, with `last` as the last statement, and publishes. False if it gave way to a revocation.
    pub async fn store(&self, deployment: &Deployment, mut locks: Locks, last: Option<Sql>) -> Result<bool> {
        let watch = if self.gives_way { Some(locks.watch_for_revocations().await?) } else { None };
        let work = self.run(locks.session().await?, last);
        let outcome = match watch {
            Some(watch) => watch.run_unless_interrupted(work).await,
            None => Some(work.await),
        };
        match outcome {
            Some(Ok(())) => self.commit(deployment, locks).await.map(|()| true),
            Some(Err(problem)) => {
                if problem.is(ErrorCode::Overtaken) {
                    self.writes.iter().for_each(|write| write.pending.tenant.note_unknown_outcome());
                }
                Err(problem)
            }
            None => Ok(false),
        }
    }

    fn next_snapshot(&self, PlannedWrite { plan, pending }: &PlannedWrite) -> Snapshot {
        let base = &pending.base;
        Snapshot {
            state: if self.only_records { base.state.clone() } else { plan.after.clone() },
            revision: base.revision + 1,
            changed_at: if self.only_records { base.changed_at } else { base.revision + 1 },
            last_seq: base.last_seq + plan.steps.len() as u64,
            last_at: plan.now.max(base.last_at),
            log: base.log.clone(),
        }
    }

    async fn run(&self, session: &mut Session, last: Option<Sql>) -> Result<()> {
        for write in &self.writes {
            session.execute_all(&write.pending.conditions).await?;
        }
        for (write, tables) in self.writes.iter().zip(&self.tables) {
            if write.stores_anything() {
                self.run_one(session, write, tables).await?;
            }
        }
        session.execute_all(last.as_slice()).await?;
        if self.is_large {
            // Left to the commit, these checks would take seconds in which it could not give way.
            session.check_deferred_constraints().await?;
        }
        Ok(())
    }

    async fn run_one(&self, session: &mut Session, write: &PlannedWrite, tables: &[Batch]) -> Result<()> {
        let (PlannedWrite { plan, pending }, next) = (write, self.next_snapshot(write));
        let (tenant, last_seq) = (pending.tenant.id, pending.base.last_seq);
        let position = Position {
            revision: next.revision,
            changed_at: next.changed_at,
            last_seq: next.last_seq,
            last_at: next.last_at,
        };
        session.execute(store::tenants::advance(tenant, &position).or_else(overtaken())).await?;
        if session.is_postgres() {
            let private = blocking_if(self.is_large, || store::state::note_private(tenant, next.revision, plan));
            session.execute_all(&private).await?;
            if pending.ends_sign_ins {
                session.execute(store::tenants::note_sign_out(tenant)).await?;
            }
        }
        execute_each(session, self.is_large, Box::new(tables.iter().map(|batch| Ok(batch.statements())))).await?;
        // Events hold their own numbers, so they are written out only now, a few at a time.
        let last_at = next.last_at;
        let mut events = Event::of_plan(plan, last_seq).map(move |event| no_earlier_than(last_at, event));
        let append = move |_| store::events::append(tenant, events.by_ref().take(EVENTS_AT_ONCE)).map(Cow::Owned);
        execute_each(session, self.is_large, Box::new((0..plan.steps.len().div_ceil(EVENTS_AT_ONCE)).map(append)))
            .await?;
        session.execute_all(&pending.statements).await?;
        let notifying = plan.steps.iter().zip(last_seq + 1..).filter(|(step, _)| step.action.notifies());
        let deliveries: Vec<_> =
            notifying.map(|(_, seq)| store::webhooks::queue_delivery(tenant, seq, plan.now)).collect();
        session.execute_all(&deliveries).await
    }

    async fn commit(&self, deployment: &Deployment, locks: Locks) -> Result<()> {
        let mut stored: Vec<_> = self.writes.iter().filter(|write| write.stores_anything()).collect();
        stored.sort_by_key(|write| write.pending.tenant.id);
        let mut advancing = Vec::new();
        for write in &stored {
            advancing.push(write.pending.tenant.advancing.lock().await);
        }
        let outcome = locks.commit().await;
        if stored.iter().any(|write| write.pending.ends_sign_ins) {
            deployment.callers.forget_sign_ins();
        }
        // The platform comes last, so that whoever sees its part of a write also sees the tenants'.
        for write in stored.iter().rev() {
            let tenant = &write.pending.tenant;
            if outcome.is_err() {
                tenant.note_unknown_outcome();
                continue;
            }
            let next = self.next_snapshot(write);
            if write.pending.base.revision == 0 {
                deployment.register_tenant(tenant.id, next.state.tenant().slug.clone());
            }
            tenant.publish(Arc::new(next));
            deployment.metrics.commits.inc();
        }
        outcome
    }

    /// Freeing a large plan takes long enough to hold up the other requests on a thread.
    pub fn discard(self) {
        if self.is_large {
            blocking(|| drop(self));
        }
    }
}

/// Runs batches of statements as they are made. A large write makes each while the database works on the one before, but
/// takes that second core only if no other request is waiting.
async fn execute_each<'a>(
    session: &mut Session,
    is_large: bool,
    mut batches: Box<dyn Iterator<Item = Result<Cow<'a, [Sql]>>> + Send + 'a>,
) -> Result<()> {
    let mut next = batches.next();
    while let Some(statements) = next.transpose()? {
        let execution = session.execute_all(&statements);
        let outcome;
        (outcome, next) = match is_large && is_idle().await {
            true => join(execution, async { batches.next() }).await,
            false => (execution.await, batches.next()),
        };
        outcome?;
    }
    Ok(())
}

/// Lets this thread's other tasks run, and tells whether they had next to nothing to do.
async fn is_idle() -> bool {
    let started = Instant::now();
    tokio::task::yield_now().await;
    started.elapsed() < Duration::from_micros(100)
}

/// After a wrong clock, the log may end in the future. Events stay in order, and note the real time.
fn no_earlier_than(last_at: Timestamp, mut event: Event) -> Event {
    if event.at < last_at {
        event.detail.insert("clock".to_owned(), event.at.to_string().into());
        event.at = last_at;
    }
    event
}

fn allow_the_same(one: &Authority, other: &Authority) -> bool {
    one.support_grant() == other.support_grant()
        && Action::ALL.iter().all(|action| one.reach(*action) == other.reach(*action))
}

pub fn overtaken() -> Problem {
    let detail = "Other changes kept going ahead of this one, as those that take access away do. Nothing was saved. \
        Send it again and, if it is large, in smaller parts.";
    Problem::of(ErrorCode::Overtaken, detail).retry_after(1)
}
