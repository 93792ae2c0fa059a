//! An open deployment: its database, its keys, and all that one process keeps in memory about its tenants.

pub mod callers;
pub mod denials;
pub mod limits;
pub mod metrics;
mod options;
mod peers;
mod place;
mod proofs;
mod snapshots;

use std::{
    collections::{BTreeMap, HashMap},
    fs::File,
    sync::Arc,
};

use anyhow::Context;
use campuscore_audit::Event;
use campuscore_policy::State;
use campuscore_shared::{Problem, Timestamp};
use parking_lot::RwLock;

use self::{callers::Callers, denials::Denials, limits::Usage, metrics::Metrics, peers::Peers};
pub use self::{
    options::Options,
    place::Place,
    snapshots::{Snapshot, Tenant},
};
use crate::{
    Result,
    clock::Watcher,
    internal,
    secrets::keys::Keys,
    store::{self, Db, PLATFORM, TenantId, clock::StoredTime, schema},
};

#[derive(Default)]
struct Tenants {
    by_id: BTreeMap<TenantId, Arc<Tenant>>,
    by_slug: HashMap<String, TenantId>,
}

/// One process's view of a deployment. Modules above this one add methods for their own jobs.
pub struct Deployment {
    pub(crate) db: Db,
    pub(crate) keys: Keys,
    pub(crate) options: Options,
    pub(crate) platform: Arc<Tenant>,
    pub(crate) callers: Callers,
    pub(crate) denials: Denials,
    pub(crate) usage: Usage,
    pub(crate) metrics: Metrics,
    pub(crate) peers: Option<Peers>,
    pub(crate) clock_watcher: tokio::sync::Mutex<Watcher>,
    /// Ends the answers that would otherwise stream for ever.
    pub(crate) is_stopping: tokio::sync::watch::Sender<bool>,
    tenants: RwLock<Tenants>,
    lock: Option<File>,
}

impl Deployment {
    /// Opens the deployment that `campuscore-server init` made in this place.
    pub async fn open(place: &Place, options: Options) -> anyhow::Result<Arc<Self>> {
        place.require_database()?;
        Self::load(place, options, false).await
    }

    pub(crate) async fn open_or_create(place: &Place, options: Options) -> anyhow::Result<Arc<Self>> {
        Self::load(place, options, true).await
    }

    async fn load(place: &Place, options: Options, may_be_new: bool) -> anyhow::Result<Arc<Self>> {
        let (db, lock) = place.claim().await?;
        let unusable = || format!("cannot open {place}");
        let exists = async { schema::holds_deployment(&mut db.reader().await?).await }.await;
        let is_new = !exists.with_context(unusable)?;
        if is_new && !may_be_new {
            return Err(place.no_deployment());
        }
        schema::migrate(&db).await.with_context(unusable)?;
        let keys = Keys::open(&place.dir, is_new)?;
        store::key_checks::claim(&db, &keys.deployment_id).await?;
        place.require_own_keys(&keys, &mut db.reader().await?).await?;
        let deployment = Self {
            peers: db.watch().map(Peers::new),
            db,
            keys,
            options,
            platform: Tenant::new(PLATFORM, Default::default()),
            is_stopping: Default::default(),
            callers: Callers::default(),
            denials: Denials::default(),
            usage: Usage::default(),
            metrics: Metrics::new(),
            clock_watcher: Default::default(),
            tenants: RwLock::default(),
            lock,
        };
        deployment.resume_clock().await?;
        deployment.discover_tenants().await?;
        deployment.catch_up().await?;
        Ok(Arc::new(deployment))
    }

    /// Brings every tenant level with the database. One that cannot be loaded holds up no other.
    pub(crate) async fn catch_up(&self) -> Result<()> {
        self.sync().await?;
        let mut outcome = Ok(());
        for tenant in [self.platform.clone()].into_iter().chain(self.tenants()) {
            outcome = outcome.and(self.snapshot(&tenant).await.map(drop));
        }
        outcome
    }

    pub(crate) fn id(&self) -> &str {
        &self.keys.deployment_id
    }

    pub(crate) async fn is_initialised(&self) -> Result<bool> {
        Ok(self.snapshot(&self.platform).await?.revision > 0)
    }

    /// Closes the database, and lets another process have the folder.
    pub(crate) async fn release(&self) {
        self.db.close().await;
        if let Some(Err(error)) = self.lock.as_ref().map(File::unlock) {
            tracing::warn!(%error, "could not release the data folder");
        }
    }

    /// Goes on from the time that the last run stored, so that a clock which was set back revives nothing.
    async fn resume_clock(&self) -> Result<()> {
        let StoredTime { seen_at, is_ahead, wrong_until, acceptances } = store::clock::load(&self.db).await?;
        self.options.clock.with_keeper(|keeper, system, passed| {
            keeper.resume(system, passed, seen_at, crate::clock::UNRECORDED, is_ahead);
            keeper.know_wrong_until(wrong_until);
        });
        *self.clock_watcher.lock().await = Watcher { acceptances, ..Watcher::default() };
        Ok(())
    }

    /// Learns of the tenants that the database has and memory lacks.
    pub(crate) async fn discover_tenants(&self) -> Result<()> {
        for (id, slug) in store::tenants::slugs(&self.db).await? {
            self.register_tenant(id, slug);
        }
        Ok(())
    }

    pub(crate) fn register_tenant(&self, id: TenantId, slug: String) -> Arc<Tenant> {
        if id == PLATFORM {
            return self.platform.clone();
        }
        let mut tenants = self.tenants.write();
        tenants.by_slug.insert(slug, id);
        tenants.by_id.entry(id).or_insert_with(|| Tenant::new(id, self.platform.changes_anywhere.clone())).clone()
    }

    /// All tenants, less the platform, in the order in which several must be locked.
    pub(crate) fn tenants(&self) -> Vec<Arc<Tenant>> {
        self.tenants.read().by_id.values().cloned().collect()
    }

    pub(crate) fn tenant(&self, slug: &str) -> Result<Arc<Tenant>> {
        let tenants = self.tenants.read();
        tenants.by_slug.get(slug).and_then(|id| tenants.by_id.get(id)).cloned().ok_or_else(no_such_tenant)
    }

    pub(crate) fn tenant_by_id(&self, id: TenantId) -> Result<Arc<Tenant>> {
        let tenant =
            if id == PLATFORM { Some(self.platform.clone()) } else { self.tenants.read().by_id.get(&id).cloned() };
        tenant.ok_or_else(|| internal(format!("tenant {id} is not loaded")))
    }

    /// The time that a tenant's decisions are made at. While the clock is in doubt, it is the later of the two times.
    pub(crate) fn now_in(&self, snapshot: &Snapshot) -> Timestamp {
        self.options.clock.for_decision(snapshot.last_at)
    }

    /// The time that a write is planned at. It is before the log's last event only if that event's time is known to be
    /// wrong, and the write's events then carry that time too, to stay in order.
    pub(crate) fn time_of_write(&self, base: &Snapshot) -> Result<Timestamp> {
        Ok(self.options.clock.for_write(base.last_at))
    }

    /// A tenant's access as decisions see it.
    pub async fn state_of(&self, slug: &str) -> Result<State> {
        self.sync().await?;
        Ok(self.snapshot(&*self.tenant(slug)?).await?.state.clone())
    }

    /// How many events all logs hold, the platform's included.
    pub async fn event_total(&self) -> Result<u64> {
        store::events::total(&self.db).await
    }

    /// A tenant's whole log, oldest first.
    pub async fn events_of(&self, slug: &str) -> Result<Vec<Event>> {
        store::events::all(&self.db, self.tenant(slug)?.id).await
    }
}

/// Also the answer for another institution's tenant, so that the two cannot be told apart.
pub(crate) fn no_such_tenant() -> Problem {
    Problem::not_found("There is no such tenant. Check its slug.")
}
