//! The database's side of taking turns: who may write, and learning that a revocation is waiting.
//!
//! SQLite's one writing connection is the lock of every tenant, and only this process uses it. On PostgreSQL a tenant's
//! lock is its row, its queue is an advisory lock, and a revocation makes itself known by holding another.

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::{Duration, Instant},
};

use tokio::{
    sync::{OwnedMutexGuard, oneshot},
    task::JoinHandle,
    time::{sleep, timeout},
};

use super::{BEGIN_WRITE, Cells, Column, Db, Session, Sql, TenantId, placeholders, sql};
use crate::Result;

/// The first halves of advisory locks' keys. The second is a tenant for one, and a priority for the other.
const QUEUE: u32 = 7301;
const URGENCY: u32 = 7302;
const LOOK_EVERY: Duration = Duration::from_millis(40);
const TRY_QUEUE_EVERY: Duration = Duration::from_millis(5);

/// A large commit gives way to a write of a higher priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    Ordinary,
    BulkRevocation,
    Revocation,
}

/// How many writes of each priority wait for SQLite's writer.
#[derive(Default)]
pub(super) struct Waiting([AtomicUsize; 3]);

struct Waiter(Arc<Waiting>, Priority);

impl Waiter {
    fn new(waiting: &Arc<Waiting>, priority: Priority) -> Self {
        waiting.0[priority as usize].fetch_add(1, Ordering::SeqCst);
        Self(waiting.clone(), priority)
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        self.0.0[self.1 as usize].fetch_sub(1, Ordering::SeqCst);
    }
}

/// A write's transaction, which is begun when it is first needed. Dropping it rolls it back and frees all that it holds.
pub struct Locks {
    db: Db,
    tenants: Vec<TenantId>,
    priority: Priority,
    session: Option<Session>,
    behind_revocations: Option<OwnedMutexGuard<()>>,
}

impl Locks {
    pub fn new(db: &Db, tenants: Vec<TenantId>, priority: Priority) -> Self {
        Self { db: db.clone(), tenants, priority, session: None, behind_revocations: None }
    }

    pub async fn session(&mut self) -> Result<&mut Session> {
        let session = match self.session.take() {
            Some(session) => session,
            None => self.begin().await?,
        };
        Ok(self.session.insert(session))
    }

    async fn begin(&mut self) -> Result<Session> {
        let _waiter = Waiter::new(&self.db.waiting, self.priority);
        let mut session = if self.priority == Priority::Revocation {
            self.db.revokers.transaction(BEGIN_WRITE).await?
        } else {
            self.behind_revocations = self.db.behind_revocations().await;
            self.db.transaction().await?
        };
        if session.is_postgres() && self.priority > Priority::Ordinary {
            let priority = self.priority as u32;
            session.script(&format!("SELECT pg_advisory_xact_lock_shared({URGENCY}, {priority})")).await?;
        }
        Ok(session)
    }

    /// A query of these tenants' rows, in the order in which they are locked.
    fn select(&self, columns: &str, end: &str) -> Sql {
        let places = placeholders(self.tenants.len());
        let text = format!("SELECT {columns} FROM tenants WHERE id IN ({places}) ORDER BY id {end}");
        Sql::new(text, self.tenants.iter().map(Column::value).collect())
    }

    /// Waits for other processes' ordinary writes, and keeps their next ones waiting.
    pub async fn queue(&mut self) -> Result<()> {
        if !self.db.is_shared() {
            return Ok(());
        }
        let query = self.select(&format!("pg_advisory_xact_lock({QUEUE}, id::int)"), "");
        self.session().await?.execute(query).await
    }

    /// As [`Locks::queue`], but goes on without once `patience` has run out.
    pub async fn queue_for(&mut self, patience: Duration) -> Result<()> {
        let started = Instant::now();
        while self.db.is_shared() && started.elapsed() < patience {
            let query = self.select(&format!("pg_try_advisory_xact_lock({QUEUE}, id::int)::int::bigint"), "");
            if !self.session().await?.all(query, Cells::take::<bool>).await?.contains(&false) {
                break;
            }
            sleep(TRY_QUEUE_EVERY).await;
        }
        Ok(())
    }

    /// Keeps every other commit out. Answers with the tenants' revisions, where other processes may have moved them.
    pub async fn lock(&mut self) -> Result<HashMap<TenantId, u64>> {
        let query = self.select("id, revision", "FOR NO KEY UPDATE");
        let session = self.session().await?;
        if !session.is_postgres() {
            return Ok(HashMap::new());
        }
        Ok(session.all(query, |cells| Ok((cells.take()?, cells.take()?))).await?.into_iter().collect())
    }

    /// For a large commit, which [`Db::flush_journal`] must follow.
    pub async fn watch_for_revocations(&mut self) -> Result<RevocationWatch> {
        let (db, priority) = (self.db.clone(), self.priority);
        let session = self.session().await?;
        let backend = if session.is_postgres() {
            session.all(sql!("SELECT pg_backend_pid()::bigint"), Cells::take::<i64>).await?.pop()
        } else {
            // The commit would also copy all that it wrote from the journal to the database, and keep the writer.
            session.script("PRAGMA wal_autocheckpoint = 0").await?;
            None
        };
        let ((stop, mut stopped), (raise, alarm)) = (oneshot::channel::<()>(), oneshot::channel());
        let task = tokio::spawn(async move {
            while timeout(LOOK_EVERY, &mut stopped).await.is_err() {
                if db.holds_up_higher(priority, backend).await {
                    raise.send(()).unwrap_or_default();
                    if let Some(backend) = backend {
                        // A rollback would have to wait for the running statement. Without the right to this, it does.
                        db.one(sql!("SELECT pg_terminate_backend(?::int)", backend), |_| Ok(())).await.ok();
                    }
                    return true;
                }
            }
            false
        });
        Ok(RevocationWatch { stop, alarm, task })
    }

    /// After an error, it is unknown whether the transaction held.
    pub async fn commit(mut self) -> Result<()> {
        match self.session.take() {
            Some(session) => session.commit().await,
            None => Ok(()),
        }
    }
}

/// Watches, from a task of its own, for a write that should not have to wait for this one.
pub struct RevocationWatch {
    stop: oneshot::Sender<()>,
    alarm: oneshot::Receiver<()>,
    task: JoinHandle<bool>,
}

impl RevocationWatch {
    /// Runs a transaction's statements. `None` if it must give way, whether or not they had all run.
    pub async fn run_unless_interrupted<T>(self, work: impl Future<Output = T>) -> Option<T> {
        let outcome = tokio::select! {
            biased;
            _ = self.alarm => None,
            outcome = work => Some(outcome),
        };
        drop(self.stop);
        let gave_way = self.task.await.unwrap_or(true);
        outcome.filter(|_| !gave_way)
    }
}

impl Db {
    /// As [`Db::write`], for bookkeeping that a revocation's answer may be waiting for.
    pub async fn write_as(&self, priority: Priority, statement: Sql) -> Result<()> {
        let mut locks = Locks::new(self, Vec::new(), priority);
        locks.session().await?.execute(statement).await?;
        locks.commit().await
    }

    /// Whether a write of a higher priority waits for the one on this connection, itself or behind others.
    async fn holds_up_higher(&self, priority: Priority, backend: Option<i64>) -> bool {
        let Some(backend) = backend else {
            return self.waiting.0[priority as usize + 1..].iter().any(|count| count.load(Ordering::SeqCst) > 0);
        };
        let text = format!(
            "WITH RECURSIVE chain (pid) AS (SELECT pid FROM pg_locks \
             WHERE locktype = 'advisory' AND classid = {URGENCY} AND objsubid = 2 AND objid::bigint > ? \
             UNION SELECT unnest(pg_blocking_pids(pid)) FROM chain) SELECT 1 FROM chain WHERE pid = ?"
        );
        matches!(self.one(sql!(text, priority as u32, backend), |_| Ok(())).await, Ok(Some(())))
    }

    /// On SQLite, all writes but revocations line up here first, so that at most one is ahead of a revocation.
    pub(super) async fn behind_revocations(&self) -> Option<OwnedMutexGuard<()>> {
        if self.is_shared() { None } else { Some(self.ordinary_writes.clone().lock_owned().await) }
    }

    /// Empties SQLite's journal, which has old versions of rows. A long read can keep that from happening.
    pub async fn empty_journal(&self) {
        if !self.is_shared() {
            let emptied = async { self.writers.connection().await?.script("PRAGMA wal_checkpoint(TRUNCATE)").await };
            emptied.await.unwrap_or_default();
        }
    }

    /// Copies what a large commit left in SQLite's journal to the database, beside the writer and not on it.
    /// A failure is in the log, and loses nothing.
    pub async fn flush_journal(&self) {
        if self.is_shared() {
            return;
        }
        let copied = async { self.reader().await?.script("PRAGMA wal_checkpoint(PASSIVE)").await };
        copied.await.unwrap_or_default();
        let resumed = async { self.writers.connection().await?.script("PRAGMA wal_autocheckpoint = 1000").await };
        resumed.await.unwrap_or_default();
    }
}
