//! The database. All queries are written in the SQL that SQLite and PostgreSQL share.

pub mod events;
mod migrations;
mod sql;
pub mod state;
mod tables;

use std::{path::Path, time::Duration};

use anyhow::Context;
use campuscore_shared::Problem;
use futures_util::TryStreamExt;
use sqlx::{
    Any, AnyPool, Executor,
    any::{AnyArguments, AnyPoolOptions},
    query::Query,
};

pub use self::sql::{Cells, Column, Sql, Value, placeholders};
pub(crate) use self::sql::{sql, values};
use crate::Result;

const READERS: u32 = 4;
/// A write may queue behind a large import.
const WRITE_WAIT: Duration = Duration::from_secs(300);

pub struct Db {
    readers: AnyPool,
    /// SQLite has one writer at a time. Queueing here is fair, where its own busy waiting is not.
    writer: AnyPool,
}

/// Why a transaction failed, and whether it is known to have left nothing behind.
pub struct Failure {
    pub problem: Problem,
    pub rolled_back: bool,
}

fn unavailable(error: sqlx::Error) -> Problem {
    tracing::error!(%error, "database error");
    Problem::new(503, "database_unavailable", "The server cannot use its database. Try again, or tell its operator.")
}

fn bound(sql: &Sql) -> Query<'_, Any, AnyArguments<'_>> {
    sql.values.iter().fold(sqlx::query(&sql.text), |query, value| match value {
        Value::Int(number) => query.bind(*number),
        Value::Text(text) => query.bind(text.as_deref()),
    })
}

impl Db {
    /// Opens the file, creating it if need be, and brings its tables up to date.
    pub async fn open(file: &Path) -> anyhow::Result<Self> {
        sqlx::any::install_default_drivers();
        let path = url::Url::from_file_path(std::path::absolute(file)?).ok().context("not a usable path")?;
        let path = if cfg!(windows) { path.path().trim_start_matches('/') } else { path.path() };
        let url = format!("sqlite:{path}?mode=rwc");
        let pool =
            |size| AnyPoolOptions::new().max_connections(size).acquire_timeout(WRITE_WAIT).test_before_acquire(false);
        let writer = pool(1).after_connect(|connection, _| {
            Box::pin(async move { connection.execute("PRAGMA synchronous = FULL").await.map(drop) })
        });
        let db = Self { writer: writer.connect(&url).await?, readers: pool(READERS).connect_lazy(&url)? };
        migrations::run(&db.writer).await?;
        db.writer.execute("PRAGMA journal_mode = WAL").await?;
        Ok(db)
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }

    /// Hands each row to `read`, without holding them all.
    pub async fn each(&self, sql: Sql, mut read: impl FnMut(&mut Cells) -> Result<()>) -> Result<()> {
        let mut rows = bound(&sql).fetch(&self.readers);
        while let Some(row) = rows.try_next().await.map_err(unavailable)? {
            read(&mut Cells::new(row))?;
        }
        Ok(())
    }

    pub async fn all<T>(&self, sql: Sql, read: impl Fn(&mut Cells) -> Result<T>) -> Result<Vec<T>> {
        let mut found = Vec::new();
        self.each(sql, |cells| read(cells).map(|item| found.push(item))).await?;
        Ok(found)
    }

    pub async fn one<T>(&self, sql: Sql, read: impl Fn(&mut Cells) -> Result<T>) -> Result<Option<T>> {
        Ok(self.all(sql, read).await?.pop())
    }

    /// Runs one statement that writes, and reads what it returns.
    pub async fn write_returning<T>(&self, sql: Sql, read: impl Fn(&mut Cells) -> Result<T>) -> Result<Option<T>> {
        let rows = bound(&sql).fetch_all(&self.writer).await.map_err(unavailable)?;
        rows.into_iter().next().map(|row| read(&mut Cells::new(row))).transpose()
    }

    /// Runs the statements as one transaction.
    pub async fn transact(&self, statements: impl IntoIterator<Item = Sql>) -> Result<(), Failure> {
        let undone = |problem| Failure { problem, rolled_back: true };
        let mut transaction = self.writer.begin().await.map_err(unavailable).map_err(undone)?;
        for sql in statements {
            let done = bound(&sql).execute(&mut *transaction).await.map_err(unavailable).map_err(undone)?;
            if let (0, Some(problem)) = (done.rows_affected(), sql.if_no_row) {
                return Err(undone(problem));
            }
        }
        transaction.commit().await.map_err(|error| Failure { problem: unavailable(error), rolled_back: false })
    }

    /// For bookkeeping that no audit event records, such as throttles.
    pub async fn write(&self, statements: Vec<Sql>) -> Result<()> {
        self.transact(statements).await.map_err(|failure| failure.problem)
    }
}

/// Inserts rows, many to a statement. `rest` follows the values, as `ON CONFLICT` does.
pub fn insert_all(table: &str, columns: &str, rest: &str, rows: Vec<Vec<Value>>) -> Vec<Sql> {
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
