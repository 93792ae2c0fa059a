//! The secrets of support tokens, and whom each emergency recovered.

use campuscore_policy::ids::{SupportTokenId, UserId};
use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

pub fn insert_hash(hash: String, tenant: TenantId, token: SupportTokenId) -> Sql {
    sql!("INSERT INTO support_token_hashes (hash, tenant_id, token_id) VALUES (?, ?, ?)", hash, tenant, token)
}

pub async fn find(db: &Db, hash: &str) -> Result<Option<(TenantId, SupportTokenId)>> {
    let query = sql!("SELECT tenant_id, token_id FROM support_token_hashes WHERE hash = ?", hash.to_owned());
    db.one(query, |row| Ok((row.take()?, row.take()?))).await
}

/// Puts a token, encrypted, in the superusers' inboxes.
pub fn insert_notification(tenant: TenantId, token: SupportTokenId, sealed: String, expires_at: Timestamp) -> Sql {
    let text = "INSERT INTO support_notifications (tenant_id, token_id, sealed, expires_at) VALUES (?, ?, ?, ?)";
    sql!(text, tenant, token, sealed, expires_at)
}

pub async fn notification(db: &Db, tenant: TenantId, token: SupportTokenId) -> Result<Option<String>> {
    let query = sql!("SELECT sealed FROM support_notifications WHERE tenant_id = ? AND token_id = ?", tenant, token);
    db.one(query, Cells::take).await
}

pub fn delete_notification(tenant: TenantId, token: SupportTokenId) -> Sql {
    sql!("DELETE FROM support_notifications WHERE tenant_id = ? AND token_id = ?", tenant, token)
}

/// Ties the person's present invitation to the emergency. Touches no row if that has recovered someone already.
pub fn insert_recovery(tenant: TenantId, emergency: SupportTokenId, user: UserId) -> Sql {
    let text = "INSERT INTO admin_recoveries (tenant_id, token_id, user_id, invitation) \
        SELECT tenant_id, ?, user_id, hash FROM invitations WHERE tenant_id = ? AND user_id = ? ON CONFLICT DO NOTHING";
    sql!(text, emergency, tenant, user)
}

pub async fn recovered_admin(db: &Db, tenant: TenantId, emergency: SupportTokenId) -> Result<Option<UserId>> {
    let query = sql!("SELECT user_id FROM admin_recoveries WHERE tenant_id = ? AND token_id = ?", tenant, emergency);
    db.one(query, Cells::take).await
}

pub fn delete_recovery_invitation(tenant: TenantId, emergency: SupportTokenId) -> Sql {
    let text = "DELETE FROM invitations WHERE hash IN \
                (SELECT invitation FROM admin_recoveries WHERE tenant_id = ? AND token_id = ?)";
    sql!(text, tenant, emergency)
}
