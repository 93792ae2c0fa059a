//! Invitations, by the hash of their code. A person has at most one.

use std::collections::HashMap;

use campuscore_policy::ids::UserId;
use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

/// Replaces the person's earlier invitation.
pub fn set(tenant: TenantId, user: UserId, hash: String, expires_at: Timestamp) -> Sql {
    let text = "INSERT INTO invitations (tenant_id, user_id, hash, expires_at) VALUES (?, ?, ?, ?) \
                ON CONFLICT (tenant_id, user_id) DO UPDATE SET hash = excluded.hash, expires_at = excluded.expires_at";
    sql!(text, tenant, user, hash, expires_at)
}

/// Whom it invites, unless it has expired.
pub async fn find(db: &Db, hash: &str, now: Timestamp) -> Result<Option<(TenantId, UserId)>> {
    let query =
        sql!("SELECT tenant_id, user_id FROM invitations WHERE hash = ? AND expires_at > ?", hash.to_owned(), now);
    db.one(query, |row| Ok((row.take()?, row.take()?))).await
}

/// When the person's invitation expires, if they have one that has not.
pub async fn expiry(db: &Db, tenant: TenantId, user: UserId, now: Timestamp) -> Result<Option<Timestamp>> {
    let text = "SELECT expires_at FROM invitations WHERE tenant_id = ? AND user_id = ? AND expires_at > ?";
    db.one(sql!(text, tenant, user, now), Cells::take).await
}

/// Whom a tenant has invited, and until when.
pub async fn pending(db: &Db, tenant: TenantId, now: Timestamp) -> Result<HashMap<UserId, Timestamp>> {
    let query = sql!("SELECT user_id, expires_at FROM invitations WHERE tenant_id = ? AND expires_at > ?", tenant, now);
    Ok(db.all(query, |row| Ok((row.take()?, row.take()?))).await?.into_iter().collect())
}

/// The tenants that have a pending invitation from the moment of their first event, and its expiry.
pub async fn pending_since_founding(db: &Db, valid_for: i64, now: Timestamp) -> Result<HashMap<TenantId, Timestamp>> {
    let text = "SELECT invitations.tenant_id, expires_at FROM invitations \
                JOIN events ON events.tenant_id = invitations.tenant_id AND seq = 1 \
                WHERE expires_at = events.at + ? AND expires_at > ?";
    Ok(db.all(sql!(text, valid_for, now), |row| Ok((row.take()?, row.take()?))).await?.into_iter().collect())
}

pub fn set_expiry(tenant: TenantId, user: UserId, expires_at: Timestamp) -> Sql {
    sql!("UPDATE invitations SET expires_at = ? WHERE tenant_id = ? AND user_id = ?", expires_at, tenant, user)
}

pub fn delete(hash: &str) -> Sql {
    sql!("DELETE FROM invitations WHERE hash = ?", hash.to_owned())
}

pub fn delete_of(tenant: TenantId, user: UserId) -> Sql {
    sql!("DELETE FROM invitations WHERE tenant_id = ? AND user_id = ?", tenant, user)
}

pub fn delete_all_but(tenant: TenantId, user: UserId) -> Sql {
    sql!("DELETE FROM invitations WHERE tenant_id = ? AND user_id <> ?", tenant, user)
}

pub fn delete_expiring_from(tenant: TenantId, earliest: Timestamp) -> Sql {
    sql!("DELETE FROM invitations WHERE tenant_id = ? AND expires_at >= ?", tenant, earliest)
}
