//! People's authenticators, and the hashes of their recovery codes.

use campuscore_policy::ids::UserId;
use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

pub struct Authenticator {
    pub tenant: TenantId,
    pub user: UserId,
    pub sealed_secret: String,
    /// The time step of the last code that was used. No code of that step or an earlier one works again.
    pub last_step: u64,
    pub enrolled_at: Timestamp,
}

pub async fn find(db: &Db, tenant: TenantId, user: UserId) -> Result<Option<Authenticator>> {
    let text = "SELECT sealed_secret, last_step, enrolled_at FROM authenticators WHERE tenant_id = ? AND user_id = ?";
    let read = |row: &mut Cells| {
        Ok(Authenticator { tenant, user, sealed_secret: row.take()?, last_step: row.take()?, enrolled_at: row.take()? })
    };
    db.one(sql!(text, tenant, user), read).await
}

/// Touches no row if the person has one.
pub fn insert(new: &Authenticator) -> Sql {
    let text = "INSERT INTO authenticators (tenant_id, user_id, sealed_secret, last_step, enrolled_at) \
                VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING";
    sql!(text, new.tenant, new.user, new.sealed_secret, new.last_step, new.enrolled_at)
}

/// Touches no row if the step has been used, or the authenticator replaced.
pub fn spend_step(held: &Authenticator, step: u64) -> Sql {
    let text = "UPDATE authenticators SET last_step = ? \
                WHERE tenant_id = ? AND user_id = ? AND sealed_secret = ? AND last_step < ?";
    sql!(text, step, held.tenant, held.user, held.sealed_secret, step)
}

/// Changes nothing, and touches no row if the person has an authenticator.
pub fn lock_if_absent(tenant: TenantId, user: UserId) -> Sql {
    let text = "UPDATE users SET is_active = is_active WHERE tenant_id = ? AND id = ? AND NOT EXISTS \
                (SELECT 1 FROM authenticators WHERE tenant_id = users.tenant_id AND user_id = users.id)";
    sql!(text, tenant, user)
}

/// The recovery codes go with it.
pub fn delete(tenant: TenantId, user: UserId) -> Sql {
    sql!("DELETE FROM authenticators WHERE tenant_id = ? AND user_id = ?", tenant, user)
}

const RECOVERY_CODE: &str = "FROM recovery_codes WHERE tenant_id = ? AND user_id = ? AND hash = ?";

pub async fn has_recovery_code(db: &Db, tenant: TenantId, user: UserId, hash: &str) -> Result<bool> {
    db.exists(sql!(format!("SELECT hash {RECOVERY_CODE}"), tenant, user, hash.to_owned())).await
}

pub fn spend_recovery_code(tenant: TenantId, user: UserId, hash: &str) -> Sql {
    sql!(format!("DELETE {RECOVERY_CODE}"), tenant, user, hash.to_owned())
}

pub async fn recovery_codes_left(db: &Db, tenant: TenantId, user: UserId) -> Result<u32> {
    let query = sql!("SELECT COUNT(*) FROM recovery_codes WHERE tenant_id = ? AND user_id = ?", tenant, user);
    Ok(db.one(query, Cells::take).await?.unwrap_or_default())
}

pub fn replace_recovery_codes(tenant: TenantId, user: UserId, hashes: impl Iterator<Item = String>) -> Vec<Sql> {
    let delete = sql!("DELETE FROM recovery_codes WHERE tenant_id = ? AND user_id = ?", tenant, user);
    let insert = "INSERT INTO recovery_codes (tenant_id, user_id, hash) VALUES (?, ?, ?)";
    [delete].into_iter().chain(hashes.map(|hash| sql!(insert, tenant, user, hash))).collect()
}
