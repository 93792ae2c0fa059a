//! Each tenant's webhook, and its deliveries in the outbox.

use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Db, Sql, TenantId, sql},
};

/// The job that delivers. The subject of its entries is the `seq` of an event.
pub const JOB: &str = "deliver_webhook";

/// The encrypted address and secret, and why the last delivery failed, if it did.
pub async fn find(db: &Db, tenant: TenantId) -> Result<Option<(String, Option<String>)>> {
    let query = sql!("SELECT sealed, last_failure FROM webhooks WHERE tenant_id = ?", tenant);
    db.one(query, |row| Ok((row.take()?, row.take()?))).await
}

pub fn set(tenant: TenantId, sealed: String) -> Sql {
    let text = "INSERT INTO webhooks (tenant_id, sealed) VALUES (?, ?) \
                ON CONFLICT (tenant_id) DO UPDATE SET sealed = excluded.sealed, last_failure = NULL";
    sql!(text, tenant, sealed)
}

pub fn set_last_failure(tenant: TenantId, failure: Option<String>) -> Sql {
    sql!("UPDATE webhooks SET last_failure = ? WHERE tenant_id = ?", failure, tenant)
}

pub fn delete(tenant: TenantId) -> Sql {
    sql!("DELETE FROM webhooks WHERE tenant_id = ?", tenant)
}

/// Does nothing for a tenant that has no webhook.
pub fn queue_delivery(tenant: TenantId, seq: u64, now: Timestamp) -> Sql {
    let text = "INSERT INTO outbox (job, tenant_id, subject, attempts, due_at) \
                SELECT ?, tenant_id, ?, 0, ? FROM webhooks WHERE tenant_id = ?";
    sql!(text, JOB.to_owned(), seq, now, tenant)
}
