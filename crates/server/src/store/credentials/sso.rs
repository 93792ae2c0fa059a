//! The console's registrations at identity providers, and the single sign-ons (flows) that are under way.

use campuscore_policy::ids::{ProviderId, UserId};
use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

pub struct Registration {
    pub tenant: TenantId,
    pub provider: ProviderId,
    /// 0 while nothing is stored.
    pub revision: u64,
    pub issuer: String,
    pub client_id: String,
    pub scopes: String,
    pub sealed_secret: Option<String>,
}

pub async fn registration(db: &Db, tenant: TenantId, provider: ProviderId) -> Result<Option<Registration>> {
    let text = "SELECT revision, issuer, client_id, scopes, sealed_secret FROM oidc_clients \
                WHERE tenant_id = ? AND provider_id = ?";
    let read = |row: &mut Cells| {
        let (revision, issuer, client_id) = (row.take()?, row.take()?, row.take()?);
        Ok(Registration {
            tenant,
            provider,
            revision,
            issuer,
            client_id,
            scopes: row.take()?,
            sealed_secret: row.take()?,
        })
    };
    db.one(sql!(text, tenant, provider), read).await
}

pub async fn registered_providers(db: &Db, tenant: TenantId) -> Result<Vec<ProviderId>> {
    db.all(sql!("SELECT provider_id FROM oidc_clients WHERE tenant_id = ? ORDER BY provider_id", tenant), Cells::take)
        .await
}

pub async fn is_used_by_any_tenant(db: &Db) -> Result<bool> {
    db.exists(sql!("SELECT tenant_id FROM oidc_clients LIMIT 1")).await
}

/// Touches no row if the provider has one.
pub fn insert_registration(new: &Registration) -> Sql {
    let text = "INSERT INTO oidc_clients (tenant_id, provider_id, revision, issuer, client_id, scopes, sealed_secret) \
                VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING";
    sql!(text, new.tenant, new.provider, new.revision, new.issuer, new.client_id, new.scopes, new.sealed_secret)
}

/// Its flows go with it. Touches no row if it has changed since it was read.
pub fn delete_registration(old: &Registration) -> Sql {
    let text = "DELETE FROM oidc_clients WHERE tenant_id = ? AND provider_id = ? AND revision = ?";
    sql!(text, old.tenant, old.provider, old.revision)
}

/// Touches no row if the registration is gone, or has another issuer by now.
pub fn start_flow(hash: String, at: &Registration, port: u16, expires_at: Timestamp) -> Sql {
    let text = "INSERT INTO sso_flows (hash, tenant_id, provider_id, port, expires_at, has_returned) \
                SELECT ?, tenant_id, provider_id, ?, ?, 0 FROM oidc_clients \
                WHERE tenant_id = ? AND provider_id = ? AND issuer = ?";
    sql!(text, hash, u32::from(port), expires_at, at.tenant, at.provider, at.issuer)
}

/// Notes that the browser has come back. Only the first call answers, with the flow's provider and loopback port.
pub async fn return_from_flow(db: &Db, hash: &str, now: Timestamp) -> Result<Option<(TenantId, ProviderId, u16)>> {
    let text = "UPDATE sso_flows SET has_returned = 1 WHERE hash = ? AND expires_at > ? AND has_returned = 0 \
                RETURNING tenant_id, provider_id, port";
    let read = |row: &mut Cells| Ok((row.take()?, row.take()?, row.take::<u32>()? as u16));
    db.write_returning(sql!(text, hash.to_owned(), now), read).await
}

pub fn set_person_of_flow(hash: &str, user: UserId) -> Sql {
    sql!("UPDATE sso_flows SET user_id = ? WHERE hash = ?", user, hash.to_owned())
}

/// Whom the provider has vouched for in this flow, if it has.
pub async fn person_of_flow(db: &Db, hash: &str, now: Timestamp) -> Result<Option<(TenantId, UserId)>> {
    let text = "SELECT tenant_id, user_id FROM sso_flows WHERE hash = ? AND expires_at > ? AND user_id IS NOT NULL";
    db.one(sql!(text, hash.to_owned(), now), |row| Ok((row.take()?, row.take()?))).await
}

pub fn delete_flow(hash: &str) -> Sql {
    sql!("DELETE FROM sso_flows WHERE hash = ?", hash.to_owned())
}
