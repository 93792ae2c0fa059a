//! An open deployment: its database, and each tenant's state in memory.

use std::{
    collections::{BTreeMap, HashMap},
    fs::{self, File},
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, bail};
use campuscore_audit::{Event, index::Index, merkle::Hash};
use campuscore_policy::{State, mappings::GroupKey};
use campuscore_shared::{Problem, Timestamp};
use parking_lot::RwLock;
use tokio::sync::Mutex;

use crate::{
    Clock, Result,
    auth::callers::Callers,
    denials::Denials,
    files::private_file,
    internal,
    keys::Keys,
    store::{self, Db, sql},
};

pub type TenantId = u32;
const PLATFORM: TenantId = 0;

const LOCK_FILE: &str = "campuscore.lock";

#[derive(Clone, Default)]
pub struct Options {
    pub clock: Clock,
    /// Take the client's address from the last entry of `X-Forwarded-For`.
    pub behind_proxy: bool,
    pub is_sample: bool,
}

/// A tenant as one commit left it.
#[derive(Default)]
pub struct Snapshot {
    pub state: State,
    pub revision: u64,
    /// The revision of the last commit that did more than record a read.
    pub changed_at: u64,
    pub last_seq: u64,
    pub last_at: Timestamp,
}

pub struct Tenant {
    pub id: TenantId,
    /// `None` while it is unknown what the database holds, so that no decision is made on a guess.
    snapshot: RwLock<Option<Arc<Snapshot>>>,
    /// Held from planning a write until it is published.
    pub(crate) writing: Arc<Mutex<()>>,
    /// Filled when the log is first searched.
    pub(crate) audit_index: Mutex<Index>,
    /// Filled when a proof is first asked for.
    pub(crate) tiles: Mutex<Vec<Hash>>,
}

impl Tenant {
    pub(crate) fn new(id: TenantId) -> Arc<Self> {
        Arc::new(Self {
            id,
            snapshot: RwLock::default(),
            writing: Arc::default(),
            audit_index: Mutex::default(),
            tiles: Mutex::default(),
        })
    }

    pub fn is_platform(&self) -> bool {
        self.id == PLATFORM
    }

    pub(crate) fn publish(&self, snapshot: Option<Arc<Snapshot>>) {
        *self.snapshot.write() = snapshot;
    }

    pub(crate) fn published(&self) -> Option<Arc<Snapshot>> {
        self.snapshot.read().clone()
    }
}

#[derive(Default)]
struct Tenants {
    by_id: BTreeMap<TenantId, Arc<Tenant>>,
    by_slug: HashMap<String, TenantId>,
}

pub struct Deployment {
    pub(crate) db: Db,
    pub(crate) keys: Keys,
    pub(crate) options: Options,
    pub(crate) platform: Arc<Tenant>,
    pub(crate) callers: Callers,
    pub(crate) denials: Denials,
    tenants: RwLock<Tenants>,
    /// Memory is right only while nobody else writes to the database.
    lock: File,
}

impl Deployment {
    /// Opens the deployment that `campuscore-server init` made in this folder.
    pub async fn open(dir: &Path, options: Options) -> anyhow::Result<Arc<Self>> {
        if database_file(dir).exists() {
            let deployment = Self::open_or_create(dir, options).await?;
            if deployment.is_founded().await? {
                return Ok(deployment);
            }
        }
        bail!("there is no deployment in {}. Create one with `campuscore-server init`", dir.display())
    }

    pub(crate) async fn open_or_create(dir: &Path, options: Options) -> anyhow::Result<Arc<Self>> {
        let lock = lock(dir)?;
        let file = database_file(dir);
        private_file(&file).with_context(|| format!("cannot write to {}", file.display()))?;
        let db = Db::open(&file).await.with_context(|| format!("cannot open {}", file.display()))?;
        let is_new = db.one(sql!("SELECT id FROM tenants LIMIT 1"), |_| Ok(())).await?.is_none();
        let deployment = Self {
            db,
            keys: Keys::open(dir, is_new)?,
            options,
            platform: Tenant::new(PLATFORM),
            callers: Callers::default(),
            denials: Denials::default(),
            tenants: RwLock::default(),
            lock,
        };
        deployment.discover_tenants().await?;
        for tenant in deployment.tenants() {
            deployment.snapshot(&tenant).await?;
        }
        Ok(Arc::new(deployment))
    }

    /// Public, and the same for as long as the deployment's key is.
    pub(crate) fn id(&self) -> String {
        self.keys.derive("deployment id")[..5].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub(crate) async fn is_founded(&self) -> Result<bool> {
        Ok(self.snapshot(&self.platform).await?.revision > 0)
    }

    /// Writes what is still held back, and releases the folder.
    pub async fn close(&self) {
        self.flush_denials(|_| true).await;
        self.store_key_uses().await.unwrap_or_default();
        self.db.close().await;
        if let Err(error) = self.lock.unlock() {
            tracing::warn!(%error, "could not release the data folder");
        }
    }

    /// Learns of the tenants that the database has and memory lacks.
    pub(crate) async fn discover_tenants(&self) -> Result<()> {
        let query = sql!("SELECT tenant_id, slug FROM settings WHERE tenant_id <> ?", PLATFORM);
        let found = self.db.all(query, |cells| Ok((cells.take()?, cells.take()?))).await?;
        let mut tenants = self.tenants.write();
        for (id, slug) in found {
            tenants.by_id.entry(id).or_insert_with(|| Tenant::new(id));
            tenants.by_slug.insert(slug, id);
        }
        Ok(())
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

    pub(crate) async fn snapshot(&self, tenant: &Tenant) -> Result<Arc<Snapshot>> {
        match tenant.published() {
            Some(snapshot) => Ok(snapshot),
            None => {
                let _writing = tenant.writing.lock().await;
                self.snapshot_while_locked(tenant).await
            }
        }
    }

    pub(crate) async fn snapshot_while_locked(&self, tenant: &Tenant) -> Result<Arc<Snapshot>> {
        if let Some(snapshot) = tenant.published() {
            return Ok(snapshot);
        }
        let query = sql!("SELECT revision, last_seq, last_at FROM tenants WHERE id = ?", tenant.id);
        let head = self.db.one(query, |cells| Ok((cells.take()?, cells.take()?, cells.take()?))).await?;
        let (revision, last_seq, last_at) = head.unwrap_or_default();
        let mut state = Box::pin(store::state::load(&self.db, tenant.id)).await?;
        state.group_key = GroupKey(self.keys.derive(&format!("groups of tenant {}", tenant.id)));
        let snapshot = Arc::new(Snapshot { state, revision, changed_at: revision, last_seq, last_at });
        tenant.publish(Some(snapshot.clone()));
        Ok(snapshot)
    }

    /// The time in a tenant. It never runs behind the log, so setting the clock back cannot reorder events.
    pub(crate) fn now_in(&self, snapshot: &Snapshot) -> Timestamp {
        self.options.clock.now().max(snapshot.last_at)
    }

    /// A tenant's access as decisions see it.
    pub async fn state_of(&self, slug: &str) -> Result<State> {
        Ok(self.snapshot(&*self.tenant(slug)?).await?.state.clone())
    }

    /// How many events all logs hold, the platform's included.
    pub async fn event_total(&self) -> Result<u64> {
        Ok(self.db.one(sql!("SELECT COUNT(*) FROM events"), |cells| cells.take()).await?.unwrap_or_default())
    }

    /// A tenant's whole log, oldest first.
    pub async fn events_of(&self, slug: &str) -> Result<Vec<Event>> {
        store::events::all(&self.db, self.tenant(slug)?.id).await
    }
}

pub(crate) fn database_file(dir: &Path) -> PathBuf {
    dir.join("campuscore.db")
}

/// Also the answer for another institution's tenant, so that the two cannot be told apart.
pub(crate) fn no_such_tenant() -> Problem {
    Problem::not_found("There is no such tenant.")
}

fn lock(dir: &Path) -> anyhow::Result<File> {
    fs::create_dir_all(dir).with_context(|| format!("cannot create {}", dir.display()))?;
    let file = private_file(&dir.join(LOCK_FILE)).with_context(|| format!("cannot write to {}", dir.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(fs::TryLockError::WouldBlock) => bail!("another campuscore-server is using {}", dir.display()),
        Err(fs::TryLockError::Error(error)) => Err(error).with_context(|| format!("cannot lock {}", dir.display())),
    }
}
