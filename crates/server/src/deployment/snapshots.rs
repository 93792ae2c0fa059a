//! Each tenant's state in memory, and bringing it level with the database.

use std::{collections::HashSet, sync::Arc};

use campuscore_audit::{Event, index::Index, merkle::Hash};
use campuscore_policy::{Actor, State, features::FlagHistory, ids::SupportTokenId, mappings::GroupKey};
use campuscore_shared::Timestamp;
use parking_lot::RwLock;
use tokio::sync::{Mutex, watch};

use super::Deployment;
use crate::{
    Result, internal,
    store::{self, PLATFORM, TenantId, tenants::Position},
};

/// A tenant as one commit left it.
#[derive(Default)]
pub struct Snapshot {
    pub state: State,
    pub revision: u64,
    /// The revision of the last commit that did more than add events. A plan holds for as long as this stays.
    pub changed_at: u64,
    pub last_seq: u64,
    pub last_at: Timestamp,
    /// Passed on from one snapshot to the next.
    pub log: Arc<LogCache>,
}

impl Snapshot {
    /// The revision that a console goes by. An engineer's own reads are events too, and must not make theirs load again
    /// and again.
    pub fn revision_for(&self, actor: Actor) -> u64 {
        if matches!(actor, Actor::Vendor(_)) { self.changed_at } else { self.revision }
    }
}

#[derive(Default)]
pub struct LogCache {
    /// Filled when the log is first searched.
    pub index: Mutex<Index>,
    /// Filled when a proof is first asked for.
    pub tiles: Mutex<Vec<Hash>>,
    /// Filled when features are first read.
    pub flags: Mutex<KnownFlags>,
}

#[derive(Default)]
pub struct KnownFlags {
    pub history: FlagHistory,
    /// The last event that `history` accounts for.
    pub last_seq: u64,
    /// The [`Snapshot::changed_at`] of that moment.
    pub changed_at: Option<u64>,
}

#[derive(Default)]
struct Known {
    snapshot: Option<Arc<Snapshot>>,
    /// The highest revision that the database has been seen at.
    stored: u64,
    /// A commit's outcome is unknown, so no decision is made before the database has been asked.
    has_unknown_outcome: bool,
}

pub struct Tenant {
    pub id: TenantId,
    known: RwLock<Known>,
    /// Where ordinary writes take turns. Revocations skip it.
    pub(crate) queue: Arc<Mutex<()>>,
    /// Where writes that only add events take turns, so that between them they use one connection.
    pub(crate) recording: Arc<Mutex<()>>,
    /// The grants for which this process has recorded a read of the caller's standing, which consoles repeat.
    pub(crate) standing_recorded: RwLock<HashSet<SupportTokenId>>,
    /// Held while the next snapshot is on its way, from a commit or from the database.
    pub(crate) advancing: Mutex<()>,
    /// Told of each new snapshot.
    pub(crate) changes: watch::Sender<()>,
    /// The same, shared by all tenants of the deployment.
    pub(crate) changes_anywhere: watch::Sender<()>,
}

impl Tenant {
    pub(crate) fn new(id: TenantId, changes_anywhere: watch::Sender<()>) -> Arc<Self> {
        let (known, queue, recording, standing_recorded, advancing, changes) = Default::default();
        Arc::new(Self { id, known, queue, recording, standing_recorded, advancing, changes, changes_anywhere })
    }

    pub fn is_platform(&self) -> bool {
        self.id == PLATFORM
    }

    pub(crate) fn publish(&self, snapshot: Arc<Snapshot>) {
        let mut known = self.known.write();
        known.has_unknown_outcome = false;
        let previous = known.snapshot.replace(snapshot);
        drop(known);
        drop(previous);
        self.changes.send_replace(());
        self.changes_anywhere.send_replace(());
    }

    pub(crate) fn note_unknown_outcome(&self) {
        self.known.write().has_unknown_outcome = true;
    }

    /// From now on, no snapshot from before this revision is handed out.
    pub(crate) fn seen_at(&self, revision: u64) {
        let mut known = self.known.write();
        known.stored = known.stored.max(revision);
    }

    /// For a database that has gone back in time.
    pub(crate) fn forget(&self) {
        *self.known.write() = Known::default();
    }

    /// Never for a decision: it may be out of date.
    pub(crate) fn last_known(&self) -> Option<Arc<Snapshot>> {
        self.known.read().snapshot.clone()
    }

    /// The snapshot, if it is at `revision` or, without one, as new as the database has been seen to be.
    fn current(&self, revision: Option<u64>) -> Result<Arc<Snapshot>, u64> {
        let known = self.known.read();
        let needed = revision.unwrap_or(known.stored);
        known.snapshot.clone().filter(|it| !known.has_unknown_outcome && it.revision >= needed).ok_or(needed)
    }
}

impl Deployment {
    pub(crate) async fn snapshot(&self, tenant: &Tenant) -> Result<Arc<Snapshot>> {
        match tenant.current(None) {
            Ok(snapshot) => Ok(snapshot),
            Err(needed) => Box::pin(self.advance(tenant, needed)).await,
        }
    }

    async fn advance(&self, tenant: &Tenant, needed: u64) -> Result<Arc<Snapshot>> {
        let _advancing = tenant.advancing.lock().await;
        if let Ok(snapshot) = tenant.current(Some(needed)) {
            return Ok(snapshot);
        }
        let mut session = self.db.consistent_reader().await?;
        let Position { revision, changed_at, last_seq, last_at } =
            store::tenants::position(&mut session, tenant.id).await?;
        if revision < needed {
            return Err(store::not_primary());
        }
        let (state, log) = match tenant.last_known() {
            Some(old) if old.revision == revision => (old.state.clone(), old.log.clone()),
            Some(old) if old.revision < revision && self.db.is_shared() => {
                let mut state = old.state.clone();
                let replay = |line: String| {
                    Event::from_line(&line).map_err(internal)?.changes.iter().for_each(|change| state.apply(change));
                    Ok(())
                };
                store::events::each_line(&mut session, tenant.id, old.last_seq..last_seq, replay).await?;
                store::state::catch_up_private(&mut session, tenant.id, old.revision, &mut state).await?;
                self.metrics.catch_ups.inc();
                (state, old.log.clone())
            }
            _ => {
                let mut state = store::state::load(&mut session, tenant.id).await?;
                state.group_key = GroupKey(self.keys.derive(&format!("groups of tenant {}", tenant.id)));
                self.metrics.loads.inc();
                (state, Arc::default())
            }
        };
        let snapshot = Arc::new(Snapshot { state, revision, changed_at, last_seq, last_at, log });
        tenant.publish(snapshot.clone());
        Ok(snapshot)
    }
}
