//! The outbox: work that a background job has yet to do. `jobs` says how it is taken up.

use campuscore_shared::{Timestamp, time::HOUR};

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

/// One piece of work, as it stood when it was read.
#[derive(Clone)]
pub struct Entry {
    pub job: String,
    pub tenant: TenantId,
    /// What the work is about, such as the `seq` of an event. It is 0 for a job that recurs.
    pub subject: u64,
    /// How often it has been started since it last succeeded.
    pub attempts: u32,
    pub due_at: Timestamp,
}

/// How many entries a job has, and how many of them have been started and not finished.
pub struct Backlog {
    pub job: String,
    pub waiting: u64,
    pub retrying: u64,
}

/// Adds work, unless the same is waiting already. Give it to a write, and the work is kept only if the write is.
pub fn add(job: &str, tenant: TenantId, subject: u64, due_at: Timestamp) -> Sql {
    let text =
        "INSERT INTO outbox (job, tenant_id, subject, attempts, due_at) VALUES (?, ?, ?, 0, ?) ON CONFLICT DO NOTHING";
    sql!(text, job.to_owned(), tenant, subject, due_at)
}

/// Each job and tenant that has work due, the longest waiting first.
pub async fn due(db: &Db, now: Timestamp) -> Result<Vec<(String, TenantId)>> {
    let text = "SELECT job, tenant_id FROM outbox WHERE due_at <= ? GROUP BY job, tenant_id ORDER BY MIN(due_at)";
    db.all(sql!(text, now), |row| Ok((row.take()?, row.take()?))).await
}

/// The entry that has been tried least, so that new work does not wait behind retries. Of those, the oldest.
pub async fn next_due(db: &Db, job: &str, tenant: TenantId, now: Timestamp) -> Result<Option<Entry>> {
    let text = "SELECT job, subject, attempts, due_at FROM outbox WHERE job = ? AND tenant_id = ? AND due_at <= ? \
                ORDER BY attempts, due_at, subject LIMIT 1";
    let read = |row: &mut Cells| {
        Ok(Entry { job: row.take()?, tenant, subject: row.take()?, attempts: row.take()?, due_at: row.take()? })
    };
    db.one(sql!(text, job.to_owned(), tenant, now), read).await
}

/// Picks an entry only if nobody has started or finished it since it was read.
const UNCHANGED: &str = "WHERE job = ? AND tenant_id = ? AND subject = ? AND attempts = ? AND due_at = ?";

/// Gives an entry a new count of attempts and a new time. Of several processes that try at once, one gets an answer.
pub async fn reschedule(db: &Db, entry: &Entry, attempts: u32, due_at: Timestamp) -> Result<Option<Entry>> {
    let text = format!("UPDATE outbox SET attempts = ?, due_at = ? {UNCHANGED} RETURNING subject");
    let update = sql!(text, attempts, due_at, entry.job, entry.tenant, entry.subject, entry.attempts, entry.due_at);
    Ok(db.write_returning(update, |_| Ok(())).await?.map(|()| Entry { attempts, due_at, ..entry.clone() }))
}

pub fn delete(entry: &Entry) -> Sql {
    sql!("DELETE FROM outbox WHERE job = ? AND tenant_id = ? AND subject = ?", entry.job, entry.tenant, entry.subject)
}

pub fn delete_all(job: &str, tenant: TenantId) -> Sql {
    sql!("DELETE FROM outbox WHERE job = ? AND tenant_id = ?", job.to_owned(), tenant)
}

/// For entries that a wrong clock dated in the future. No retry waits more than an hour, and a job that recurs less
/// often only runs early.
pub fn bring_forward(limit: Timestamp, now: Timestamp) -> Sql {
    sql!("UPDATE outbox SET due_at = ? WHERE due_at > ?", now, limit + HOUR)
}

pub async fn count(db: &Db, job: &str, tenant: TenantId) -> Result<u64> {
    let query = sql!("SELECT COUNT(*) FROM outbox WHERE job = ? AND tenant_id = ?", job.to_owned(), tenant);
    Ok(db.one(query, Cells::take).await?.unwrap_or_default())
}

/// The tenants that have an entry for this job.
pub async fn tenants_of(db: &Db, job: &str) -> Result<Vec<TenantId>> {
    db.all(sql!("SELECT DISTINCT tenant_id FROM outbox WHERE job = ?", job.to_owned()), Cells::take).await
}

pub async fn backlogs(db: &Db) -> Result<Vec<Backlog>> {
    let query = sql!("SELECT job, COUNT(*), COUNT(CASE WHEN attempts > 0 THEN 1 END) FROM outbox GROUP BY job");
    db.all(query, |row| Ok(Backlog { job: row.take()?, waiting: row.take()?, retrying: row.take()? })).await
}
