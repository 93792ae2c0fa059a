//! Counts of failed attempts, each for one window of time.

use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Db, Sql, sql},
};

/// Counts one more, in a new window that ends at `ends_at` if the last has ended. Answers with the count and the end.
pub async fn count(db: &Db, key: &str, now: Timestamp, ends_at: Timestamp) -> Result<Option<(u32, Timestamp)>> {
    let text = "INSERT INTO throttles (key, attempts, ends_at) VALUES (?, 1, ?) ON CONFLICT (key) DO UPDATE SET \
                attempts = CASE WHEN throttles.ends_at > ? THEN throttles.attempts + 1 ELSE 1 END, \
                ends_at = CASE WHEN throttles.ends_at > ? THEN throttles.ends_at ELSE excluded.ends_at END \
                RETURNING attempts, ends_at";
    db.write_returning(sql!(text, key.to_owned(), ends_at, now, now), |row| Ok((row.take()?, row.take()?))).await
}

pub fn uncount(key: &str) -> Sql {
    sql!("UPDATE throttles SET attempts = attempts - 1 WHERE key = ? AND attempts > 0", key.to_owned())
}
