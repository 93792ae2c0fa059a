//! The database: SQLite for one server process, PostgreSQL for several. Queries are written in the SQL that they share.
//!
//! All SQL is here, and only this module can make an [`Sql`]. An `async` function runs its statement at once.
//! Any other returns its statement, so that the caller decides which transaction it belongs to.

pub mod catalog;
pub mod clock;
mod credentials;
pub mod events;
mod failures;
pub mod held_rosters;
pub mod key_checks;
mod locks;
pub mod outbox;
pub mod replies;
pub mod schema;
mod session;
mod sql;
pub mod state;
mod tables;
pub mod tenants;
pub mod watch;
pub mod webhooks;

use std::{path::Path, sync::Arc, time::Duration};

use anyhow::{anyhow, bail, ensure};
use sqlx::{
    ConnectOptions, Connection, PgPool, SqliteConnection, SqlitePool,
    pool::PoolOptions,
    postgres::PgConnectOptions,
    sqlite::{SqliteConnectOptions, SqliteSynchronous},
};
use tokio::sync::Mutex;

pub use self::{
    credentials::*,
    failures::not_primary,
    locks::{Locks, Priority},
    session::Session,
    sql::Sql,
};
use self::{
    failures::unavailable,
    locks::Waiting,
    sql::{Cells, Column, Value, placeholders, sql, values},
};
use crate::Result;

/// A tenant's number in the database. No route shows it.
pub type TenantId = u32;

/// The vendor's own tenant: its people are the superusers, and its features are the registry.
pub const PLATFORM: TenantId = 0;

/// Connections for reading and, on PostgreSQL, as many again for writing.
const POOL_SIZE: u32 = 8;
/// On PostgreSQL, connections that only revocations use, so that waiting writes cannot take them all.
const REVOKERS: u32 = 4;
/// The timeout frees the locks of a process that has frozen, or lost its network.
const BEGIN_WRITE: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '5min'";
/// A write may queue behind a large import.
const WRITE_WAIT: Duration = Duration::from_secs(300);
const READ_WAIT: Duration = Duration::from_secs(20);

#[derive(Clone)]
enum Pool {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

impl Pool {
    async fn connection(&self) -> Result<Session> {
        match self {
            Self::Sqlite(pool) => pool.acquire().await.map(Session::Sqlite),
            Self::Postgres(pool) => pool.acquire().await.map(Session::Postgres),
        }
        .map_err(unavailable)
    }

    async fn transaction(&self, on_postgres: &'static str) -> Result<Session> {
        match self {
            Self::Sqlite(pool) => pool.begin_with("BEGIN").await.map(Session::SqliteTransaction),
            Self::Postgres(pool) => pool.begin_with(on_postgres).await.map(Session::PostgresTransaction),
        }
        .map_err(unavailable)
    }

    async fn close(&self) {
        match self {
            Self::Sqlite(pool) => pool.close().await,
            Self::Postgres(pool) => pool.close().await,
        }
    }
}

#[derive(Clone)]
pub struct Db {
    readers: Pool,
    writers: Pool,
    /// On SQLite, the same one connection as `writers`.
    revokers: Pool,
    ordinary_writes: Arc<Mutex<()>>,
    waiting: Arc<Waiting>,
}

impl Db {
    fn new(readers: Pool, writers: Pool, revokers: Pool) -> Self {
        Self { readers, writers, revokers, ordinary_writes: Arc::default(), waiting: Arc::default() }
    }

    /// Opens a file that exists, and changes nothing in it.
    pub fn sqlite(file: &Path) -> Self {
        let options = SqliteConnectOptions::new()
            .filename(file)
            .synchronous(SqliteSynchronous::Full)
            .pragma("journal_size_limit", "64000000")
            // What an erasure deletes must not stay in a free page.
            .pragma("secure_delete", "ON")
            .row_buffer_size(1024)
            .disable_statement_logging();
        let pool = |size, wait| {
            let pool = PoolOptions::new().max_connections(size).acquire_timeout(wait).test_before_acquire(false);
            // When SQLite ends a transaction itself, as on a full disk, sqlx still counts it as open. It would nest later
            // ones inside it, and report them committed when they are not. Such a connection is thrown away.
            let pool = pool.after_release(|connection: &mut SqliteConnection, _| {
                Box::pin(async { connection.ping().await.map(|()| !connection.is_in_transaction()) })
            });
            Pool::Sqlite(pool.connect_lazy_with(options.clone()))
        };
        // SQLite has one writer at a time. Queueing in the pool is fair, where its own busy waiting is not.
        let writer = pool(1, WRITE_WAIT);
        Self::new(pool(POOL_SIZE, READ_WAIT), writer.clone(), writer)
    }

    /// A database that lasts as long as its one connection.
    fn in_memory() -> Self {
        let options = SqliteConnectOptions::new().in_memory(true).disable_statement_logging();
        let pool = Pool::Sqlite(PoolOptions::new().max_connections(1).connect_lazy_with(options));
        Self::new(pool.clone(), pool.clone(), pool)
    }

    /// No error repeats the URL, which may hold a password.
    pub async fn postgres(url: &str) -> anyhow::Result<Self> {
        ensure!(
            url.starts_with("postgres://") || url.starts_with("postgresql://"),
            "the database URL must start with postgres://. For SQLite, give --data alone"
        );
        let options: PgConnectOptions = url.parse().map_err(|error| {
            anyhow!(
                "the database URL cannot be read ({error}). \
                 Write it like postgres://user:password@host/database, with the password percent-encoded"
            )
        })?;
        let options = options.application_name("campuscore-server").disable_statement_logging();
        let place = format!("cannot connect to PostgreSQL at {}:{}", options.get_host(), options.get_port());
        match tokio::time::timeout(READ_WAIT, options.connect()).await {
            Ok(Ok(connection)) => connection.close().await?,
            Ok(Err(error)) if error.to_string().contains("UnknownIssuer") => {
                bail!("{place}: its certificate is not from a trusted authority. Add sslrootcert=FILE to the URL")
            }
            Ok(Err(error)) => bail!("{place}: {error}. Check the database URL, and that the database is running"),
            Err(_) => bail!("{place}: it did not answer in time. Check the database URL, and any firewall on the way"),
        }
        let pool = |size, wait| {
            let pool = PoolOptions::new().max_connections(size).acquire_timeout(wait);
            Pool::Postgres(pool.connect_lazy_with(options.clone()))
        };
        Ok(Self::new(pool(POOL_SIZE, READ_WAIT), pool(POOL_SIZE, WRITE_WAIT), pool(REVOKERS, WRITE_WAIT)))
    }

    /// Whether other processes may write to it.
    pub fn is_shared(&self) -> bool {
        matches!(self.readers, Pool::Postgres(_))
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writers.close().await;
        self.revokers.close().await;
    }

    pub async fn reader(&self) -> Result<Session> {
        self.readers.connection().await
    }

    /// A session that sees the database as it is now, whatever is committed meanwhile.
    pub async fn consistent_reader(&self) -> Result<Session> {
        self.readers.transaction("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await
    }

    pub async fn transaction(&self) -> Result<Session> {
        self.writers.transaction(BEGIN_WRITE).await
    }

    async fn all<T: Send>(&self, sql: Sql, read: impl Fn(&mut Cells) -> Result<T> + Send) -> Result<Vec<T>> {
        self.reader().await?.all(sql, read).await
    }

    async fn one<T: Send>(&self, sql: Sql, read: impl Fn(&mut Cells) -> Result<T> + Send) -> Result<Option<T>> {
        Ok(self.all(sql, read).await?.pop())
    }

    async fn exists(&self, query: Sql) -> Result<bool> {
        Ok(self.one(query, |_| Ok(())).await?.is_some())
    }

    /// Fails unless the database answers a query of one of our tables.
    pub async fn probe(&self) -> Result<()> {
        self.exists(sql!("SELECT id FROM key_checks")).await.map(drop)
    }

    /// Runs one statement that writes, and reads what it returns.
    async fn write_returning<T: Send>(
        &self,
        sql: Sql,
        read: impl Fn(&mut Cells) -> Result<T> + Send,
    ) -> Result<Option<T>> {
        let _turn = self.behind_revocations().await;
        Ok(self.writers.connection().await?.all(sql, read).await?.pop())
    }

    /// For bookkeeping that no audit event records, such as throttles.
    pub async fn write(&self, statements: Vec<Sql>) -> Result<()> {
        let _turn = self.behind_revocations().await;
        let mut session = self.transaction().await?;
        session.execute_all(&statements).await?;
        session.commit().await
    }
}

/// Inserts rows, many to a statement. `rest` follows the values, as `ON CONFLICT` does.
fn insert_all(table: &str, columns: &str, rest: &str, rows: Vec<Vec<Value>>) -> Vec<Sql> {
    const ROWS_PER_STATEMENT: usize = 200;
    let mut rows = rows.into_iter().peekable();
    let mut statements = Vec::new();
    while let Some(width) = rows.peek().map(Vec::len) {
        let values: Vec<Value> = rows.by_ref().take(ROWS_PER_STATEMENT).flatten().collect();
        let tuples = vec![format!("({})", placeholders(width)); values.len() / width].join(", ");
        statements.push(Sql::new(format!("INSERT INTO {table} ({columns}) VALUES {tuples} {rest}"), values));
    }
    statements
}
