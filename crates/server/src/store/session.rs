//! One connection or transaction, on either database.

use std::fmt::Write;

use campuscore_shared::{ErrorCode, Problem};
use futures_util::TryStreamExt;
use sqlx::{
    Database, Encode, Executor, PgConnection, Postgres, Sqlite, SqliteConnection, Transaction, Type,
    pool::PoolConnection, query::Query,
};

use super::{Cells, Sql, Value, sql::Row, unavailable};
use crate::{Result, internal};

/// A transaction that is dropped is rolled back.
pub enum Session {
    Sqlite(PoolConnection<Sqlite>),
    SqliteTransaction(Transaction<'static, Sqlite>),
    Postgres(PoolConnection<Postgres>),
    PostgresTransaction(Transaction<'static, Postgres>),
}

enum Raw<'a> {
    Sqlite(&'a mut SqliteConnection),
    Postgres(&'a mut PgConnection),
}

fn bound<'q, D: Database>(text: &'q str, values: &'q [Value]) -> Result<Query<'q, D, D::Arguments<'q>>>
where
    Option<i64>: Encode<'q, D> + Type<D>,
    Option<&'q str>: Encode<'q, D> + Type<D>,
{
    values.iter().try_fold(sqlx::query(text), |query, value| match value {
        Value::Int(number) => Ok(query.bind(*number)),
        // PostgreSQL cannot store it, so SQLite must not, or a deployment could not move.
        Value::Text(Some(text)) if text.contains('\0') => {
            Err(Problem::of(ErrorCode::InvalidField, "Text cannot hold the character U+0000. Take it out."))
        }
        Value::Text(text) => Ok(query.bind(text.as_deref())),
    })
}

/// `$1`, `$2` for each `?`. Values are always bound, so no `?` stands in a literal.
fn numbered(text: &str) -> String {
    let mut out = String::with_capacity(text.len() * 2);
    for (number, part) in text.split('?').enumerate() {
        if number > 0 {
            let _ = write!(out, "${number}");
        }
        out.push_str(part);
    }
    out
}

impl Session {
    fn raw(&mut self) -> Raw<'_> {
        match self {
            Self::Sqlite(connection) => Raw::Sqlite(connection),
            Self::SqliteTransaction(transaction) => Raw::Sqlite(transaction),
            Self::Postgres(connection) => Raw::Postgres(connection),
            Self::PostgresTransaction(transaction) => Raw::Postgres(transaction),
        }
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(_) | Self::PostgresTransaction(_))
    }

    /// Hands each row to `read`, without holding them all.
    pub(super) async fn each(
        &mut self,
        sql: Sql,
        read: &mut (dyn FnMut(&mut Cells) -> Result<()> + Send),
    ) -> Result<()> {
        match self.raw() {
            Raw::Sqlite(connection) => {
                let mut rows = bound(&sql.text, &sql.values)?.fetch(connection);
                while let Some(row) = rows.try_next().await.map_err(unavailable)? {
                    read(&mut Cells::new(Row::Sqlite(row)))?;
                }
            }
            Raw::Postgres(connection) => {
                let text = numbered(&sql.text);
                let mut rows = bound(&text, &sql.values)?.fetch(connection);
                while let Some(row) = rows.try_next().await.map_err(unavailable)? {
                    read(&mut Cells::new(Row::Postgres(row)))?;
                }
            }
        }
        Ok(())
    }

    /// As [`Session::each`], for some thousands of short rows of `width` columns. sqlx hands SQLite's rows from one
    /// thread to another one at a time, which takes longer than reading them, so they cross as one JSON text.
    pub(super) async fn each_in_bulk(
        &mut self,
        sql: Sql,
        width: usize,
        read: &mut (dyn FnMut(&mut Cells) -> Result<()> + Send),
    ) -> Result<()> {
        if self.is_postgres() {
            return self.each(sql, read).await;
        }
        let names = (0..width).map(|number| format!("c{number}")).collect::<Vec<_>>().join(", ");
        let text =
            format!("WITH found ({names}) AS ({}) SELECT json_group_array(json_array({names})) FROM found", sql.text);
        let packed = self.all(Sql::new(text, sql.values), |cells| cells.take::<String>()).await?.concat();
        let rows: Vec<_> = serde_json::from_str(&packed).map_err(internal)?;
        rows.into_iter().try_for_each(|row| read(&mut Cells::new(Row::Packed(row))))
    }

    pub(super) async fn all<T: Send>(
        &mut self,
        sql: Sql,
        read: impl Fn(&mut Cells) -> Result<T> + Send,
    ) -> Result<Vec<T>> {
        let mut found = Vec::new();
        let rows = &mut found;
        self.each(sql, &mut move |cells| read(cells).map(|item| rows.push(item))).await?;
        Ok(found)
    }

    pub async fn execute(&mut self, sql: Sql) -> Result<()> {
        self.run(&sql).await
    }

    /// Leaves the statements to their owner, who may have to run them again.
    pub async fn execute_all(&mut self, statements: &[Sql]) -> Result<()> {
        for sql in statements {
            self.run(sql).await?;
        }
        Ok(())
    }

    async fn run(&mut self, sql: &Sql) -> Result<()> {
        let touched = match self.raw() {
            Raw::Sqlite(connection) => {
                bound(&sql.text, &sql.values)?.execute(connection).await.map(|done| done.rows_affected())
            }
            Raw::Postgres(connection) => {
                bound(&numbered(&sql.text), &sql.values)?.execute(connection).await.map(|done| done.rows_affected())
            }
        };
        match (touched.map_err(unavailable)?, &sql.if_no_row) {
            (0, Some(problem)) => Err(problem.clone()),
            _ => Ok(()),
        }
    }

    /// Runs statements that have no values.
    pub(super) async fn script(&mut self, text: &str) -> Result<()> {
        match self.raw() {
            Raw::Sqlite(connection) => connection.execute(text).await.map(drop),
            Raw::Postgres(connection) => connection.execute(text).await.map(drop),
        }
        .map_err(unavailable)
    }

    /// Makes PostgreSQL check now what it would check at the commit, where that could not be interrupted.
    pub async fn check_deferred_constraints(&mut self) -> Result<()> {
        if self.is_postgres() { self.script("SET CONSTRAINTS ALL IMMEDIATE").await } else { Ok(()) }
    }

    /// After an error, it is unknown whether the transaction held.
    pub async fn commit(self) -> Result<()> {
        match self {
            Self::SqliteTransaction(transaction) => transaction.commit().await,
            Self::PostgresTransaction(transaction) => transaction.commit().await,
            Self::Sqlite(_) | Self::Postgres(_) => Ok(()),
        }
        .map_err(unavailable)
    }
}
