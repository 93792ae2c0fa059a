//! The encrypted answers to writes, by a hash of the caller and their idempotency key.

use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Cells, Db, Sql, sql},
};

const INSERT: &str = "INSERT INTO replies (hash, sealed, expires_at) VALUES (?, ?, ?) ON CONFLICT (hash) DO";

/// Touches no row if the key has been used.
pub fn insert(hash: String, sealed: String, expires_at: Timestamp) -> Sql {
    sql!(format!("{INSERT} NOTHING"), hash, sealed, expires_at)
}

pub fn replace(hash: String, sealed: String, expires_at: Timestamp) -> Sql {
    sql!(format!("{INSERT} UPDATE SET sealed = excluded.sealed"), hash, sealed, expires_at)
}

pub async fn find(db: &Db, hash: String) -> Result<Option<String>> {
    db.one(sql!("SELECT sealed FROM replies WHERE hash = ?", hash), Cells::take).await
}

pub fn delete_expired(now: Timestamp) -> Sql {
    sql!("DELETE FROM replies WHERE expires_at <= ?", now)
}
