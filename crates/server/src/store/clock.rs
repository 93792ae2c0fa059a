//! The one row that says how far time is known to have come. Its migration explains the columns.

use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Db, Sql, sql},
};

#[derive(Default)]
pub struct StoredTime {
    pub seen_at: Timestamp,
    pub is_ahead: bool,
    pub wrong_until: Timestamp,
    pub acceptances: u64,
}

pub async fn load(db: &Db) -> Result<StoredTime> {
    let query = sql!("SELECT seen_at, is_ahead, wrong_until, acceptances FROM clock");
    let found = db.one(query, |row| {
        Ok(StoredTime {
            seen_at: row.take()?,
            is_ahead: row.take()?,
            wrong_until: row.take()?,
            acceptances: row.take()?,
        })
    });
    Ok(found.await?.unwrap_or_default())
}

fn create_row() -> Sql {
    sql!(
        "INSERT INTO clock (id, seen_at, is_ahead, wrong_until, acceptances) VALUES (1, 0, 0, 0, 0) ON CONFLICT DO NOTHING"
    )
}

/// Records that it is `now`, and that every later time in a log, or up to `wrong_until`, is wrong.
pub fn go_back(now: Timestamp, wrong_until: Timestamp) -> Vec<Sql> {
    const LAST_EVENT: &str = "(SELECT MAX(last_at) FROM tenants)";
    vec![
        create_row(),
        sql!("UPDATE clock SET seen_at = ?, is_ahead = 0", now),
        sql!("UPDATE clock SET wrong_until = ? WHERE wrong_until < ?", wrong_until, wrong_until),
        sql!(format!("UPDATE clock SET wrong_until = {LAST_EVENT} WHERE wrong_until < {LAST_EVENT}")),
    ]
}

/// Records that an operator vouches for it being `now`.
pub fn accept(now: Timestamp) -> Vec<Sql> {
    [go_back(now, now), vec![sql!("UPDATE clock SET acceptances = acceptances + 1")]].concat()
}

/// Moves the time on. It leaves alone an acceptance that the caller, who knows of `acceptances`, has yet to learn of.
pub fn advance(time: Timestamp, is_ahead: bool, acceptances: u64) -> Vec<Sql> {
    let text = "UPDATE clock SET seen_at = ?, is_ahead = ? WHERE seen_at <= ? AND acceptances = ?";
    vec![create_row(), sql!(text, time, is_ahead, time, acceptances)]
}
