//! Taking turns, so that a revocation waits for no preview and no import.
//!
//! Each tenant has a *queue* and a *lock*. A write is first planned with neither. An ordinary write then joins the
//! queue, so that no other ordinary write can outdate its plan again, however long planning takes. The lock is held to
//! commit, and to plan only what is known to be quick. A revocation skips the queue, and a large commit that holds the
//! lock gives way to it: it is rolled back, and tried again.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use campuscore_shared::ErrorCode;
use tokio::{
    sync::OwnedMutexGuard,
    time::{sleep, timeout},
};

use super::{
    PlannedWrite,
    transaction::{Transaction, overtaken},
};
use crate::{
    Deployment, Result,
    deployment::Tenant,
    store::{Locks, Priority, Sql, TenantId},
};

/// A write that took less than this to plan may be planned again under the lock, where nothing can overtake it.
const QUICK: Duration = Duration::from_millis(150);
/// How long a revocation that is slow to plan waits for the queue, which keeps logins from overtaking it for good.
const PATIENCE: Duration = Duration::from_millis(150);
const MAX_SETBACKS: u32 = 10;
/// From this setback on, a revocation is planned under the lock and gives way to none, so that it cannot be starved.
const STOPS_GIVING_WAY_AFTER: u32 = 2;
/// The pause grows by this with each setback, to let a run of revocations end.
const PAUSE: Duration = Duration::from_millis(100);

/// Is told the `seq` that the write's first event will have, and may add a statement to the transaction.
pub type LastStatement<'a> = &'a mut (dyn FnMut(Option<u64>) -> Result<Option<Sql>> + Send);

/// One write on its way to the database, through as many plans as that takes. Make it just before the first.
pub struct Committer<'a> {
    deployment: &'a Deployment,
    reservation: Option<Reservation>,
    planning_since: Instant,
    setbacks: u32,
}

/// A write's place in its tenants' queues, and then their locks.
struct Reservation {
    locks: Locks,
    tenants: Vec<Arc<Tenant>>,
    is_locked: bool,
    places: Vec<OwnedMutexGuard<()>>,
}

impl Reservation {
    fn new(deployment: &Deployment, tenants: Vec<Arc<Tenant>>, priority: Priority) -> Self {
        let locks = Locks::new(&deployment.db, tenants.iter().map(|tenant| tenant.id).collect(), priority);
        Self { locks, tenants, is_locked: false, places: Vec::new() }
    }

    async fn of(deployment: &Deployment, transaction: &Transaction, is_quick: bool) -> Result<Self> {
        let mut reservation = Self::new(deployment, transaction.tenants(), transaction.priority);
        match transaction.priority {
            _ if transaction.only_records => {
                for tenant in &reservation.tenants {
                    reservation.places.push(tenant.recording.clone().lock_owned().await);
                }
            }
            Priority::Ordinary => reservation.queue().await?,
            _ if is_quick => {}
            _ => reservation.queue_briefly().await?,
        }
        Ok(reservation)
    }

    async fn queue_in_process(&mut self) {
        for tenant in &self.tenants {
            self.places.push(tenant.queue.clone().lock_owned().await);
        }
    }

    async fn queue(&mut self) -> Result<()> {
        self.queue_in_process().await;
        self.locks.queue().await
    }

    async fn queue_briefly(&mut self) -> Result<()> {
        match timeout(PATIENCE, self.queue_in_process()).await {
            Ok(()) => self.locks.queue_for(PATIENCE).await,
            Err(_) => Ok(()),
        }
    }

    /// After this, the tenants' snapshots are the latest, and stay so.
    async fn lock(&mut self) -> Result<()> {
        if !self.is_locked {
            let revisions = self.locks.lock().await?;
            for tenant in &self.tenants {
                tenant.seen_at(revisions.get(&tenant.id).copied().unwrap_or_default());
                // The last commit has let go of the database, and may not have published yet.
                drop(tenant.advancing.lock().await);
            }
            self.is_locked = true;
        }
        Ok(())
    }

    fn covers(&self, tenants: &[TenantId]) -> bool {
        tenants.iter().all(|id| self.tenants.binary_search_by_key(id, |tenant| tenant.id).is_ok())
    }
}

impl<'a> Committer<'a> {
    pub fn new(deployment: &'a Deployment) -> Self {
        Self { deployment, reservation: None, planning_since: Instant::now(), setbacks: 0 }
    }

    /// For a write that can be planned only once, and quickly.
    pub(super) async fn locked(deployment: &'a Deployment, tenant: &Arc<Tenant>) -> Result<Self> {
        let mut reservation = Reservation::new(deployment, vec![tenant.clone()], Priority::Ordinary);
        reservation.queue().await?;
        reservation.lock().await?;
        Ok(Self { reservation: Some(reservation), ..Self::new(deployment) })
    }

    /// Stores all of the writes or none. False if they were overtaken: plan them again at once, and offer those.
    /// The caller must not be cancelled part-way: see `http::dispatch`.
    pub async fn try_commit(&mut self, writes: Vec<PlannedWrite>, last_statement: LastStatement<'_>) -> Result<bool> {
        if !writes.iter().any(PlannedWrite::stores_anything) {
            self.reservation = None;
            return Ok(true);
        }
        let took = self.planning_since.elapsed();
        let mut transaction = Transaction::new(writes);
        let stops_giving_way = self.stops_giving_way(&transaction);
        let is_quick = stops_giving_way || (took < QUICK && !transaction.is_large);
        transaction.gives_way &= !stops_giving_way;
        let outcome = Box::pin(self.store(&mut transaction, is_quick, last_statement)).await;
        if outcome != Ok(false) {
            self.reservation = None;
        }
        transaction.discard();
        self.planning_since = Instant::now();
        outcome
    }

    async fn store(
        &mut self,
        transaction: &mut Transaction,
        is_quick: bool,
        last_statement: LastStatement<'_>,
    ) -> Result<bool> {
        let deployment = self.deployment;
        if self.reservation.as_ref().is_some_and(|reservation| !reservation.covers(&transaction.tenant_ids())) {
            self.start_over().await?;
        }
        loop {
            let mut reservation = match self.reservation.take() {
                Some(reservation) => reservation,
                None => {
                    let reservation = Reservation::of(deployment, transaction, is_quick).await?;
                    if !is_quick {
                        deployment.sync().await?;
                        if !transaction.rebase(deployment).await? {
                            self.reservation = Some(reservation);
                            return Ok(false);
                        }
                    }
                    reservation
                }
            };
            let was_planned_under_lock = reservation.is_locked;
            reservation.lock().await?;
            if !transaction.rebase(deployment).await? {
                self.reservation = Some(reservation);
                if is_quick && !was_planned_under_lock {
                    return Ok(false);
                }
                self.start_over().await?;
                if is_quick {
                    return Ok(false);
                }
                continue;
            }
            let Reservation { locks, places, .. } = reservation;
            let outcome = transaction.store(deployment, locks, last_statement(transaction.first_seq())?).await;
            drop(places);
            if transaction.is_large {
                deployment.db.flush_journal().await;
            }
            match outcome {
                Ok(false) => {
                    self.start_over().await?;
                    transaction.gives_way &= !self.stops_giving_way(transaction);
                }
                Err(problem) if problem.is(ErrorCode::Overtaken) => return self.start_over().await.map(|()| false),
                outcome => return outcome,
            }
        }
    }

    fn stops_giving_way(&self, transaction: &Transaction) -> bool {
        transaction.priority > Priority::Ordinary && self.setbacks >= STOPS_GIVING_WAY_AFTER
    }

    /// Lets go of the queue and the lock, and fails if that has happened too often.
    async fn start_over(&mut self) -> Result<()> {
        self.reservation = None;
        if self.setbacks == MAX_SETBACKS {
            return Err(overtaken());
        }
        sleep(PAUSE * self.setbacks).await;
        self.setbacks += 1;
        Ok(())
    }
}
