//! The hashes of people's passwords.

use campuscore_policy::ids::UserId;

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

pub async fn hash_of(db: &Db, tenant: TenantId, user: UserId) -> Result<Option<String>> {
    db.one(sql!("SELECT hash FROM passwords WHERE tenant_id = ? AND user_id = ?", tenant, user), Cells::take).await
}

/// Everyone in the tenant who has a password.
pub async fn holders(db: &Db, tenant: TenantId) -> Result<Vec<UserId>> {
    db.all(sql!("SELECT user_id FROM passwords WHERE tenant_id = ?", tenant), Cells::take).await
}

/// Each person, in any tenant, who has a password and either spelling of an email, with the password's hash.
pub async fn by_email(db: &Db, [typed, canonical]: [String; 2]) -> Result<Vec<(TenantId, UserId, String)>> {
    let text = "SELECT people.tenant_id, people.id, passwords.hash FROM people JOIN passwords \
                ON passwords.tenant_id = people.tenant_id AND passwords.user_id = people.id \
                WHERE people.email IN (?, ?) ORDER BY people.tenant_id";
    db.all(sql!(text, typed, canonical), |row| Ok((row.take()?, row.take()?, row.take()?))).await
}

pub fn set(tenant: TenantId, user: UserId, hash: String) -> Sql {
    let text = "INSERT INTO passwords (tenant_id, user_id, hash) VALUES (?, ?, ?) \
                ON CONFLICT (tenant_id, user_id) DO UPDATE SET hash = excluded.hash";
    sql!(text, tenant, user, hash)
}

/// Touches no row unless the hash is still `old`.
pub fn replace(tenant: TenantId, user: UserId, old: &str, new: &str) -> Sql {
    let text = "UPDATE passwords SET hash = ? WHERE tenant_id = ? AND user_id = ? AND hash = ?";
    sql!(text, new.to_owned(), tenant, user, old.to_owned())
}

/// Changes nothing, and touches no row unless the hash is still this one.
pub fn lock_if_unchanged(tenant: TenantId, user: UserId, hash: &str) -> Sql {
    replace(tenant, user, hash, hash)
}

pub fn delete(tenant: TenantId, user: UserId) -> Sql {
    sql!("DELETE FROM passwords WHERE tenant_id = ? AND user_id = ?", tenant, user)
}
