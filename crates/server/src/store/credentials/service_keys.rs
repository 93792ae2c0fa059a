//! The hashes of service keys. The tenant's state says whether a key still works.

use campuscore_policy::ids::ServiceKeyId;
use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

pub fn insert(hash: String, tenant: TenantId, key: ServiceKeyId) -> Sql {
    sql!("INSERT INTO service_key_hashes (hash, tenant_id, key_id) VALUES (?, ?, ?)", hash, tenant, key)
}

pub async fn find(db: &Db, hash: &str) -> Result<Option<(TenantId, ServiceKeyId)>> {
    let query = sql!("SELECT tenant_id, key_id FROM service_key_hashes WHERE hash = ?", hash.to_owned());
    db.one(query, |row| Ok((row.take()?, row.take()?))).await
}

pub fn note_use(hash: &str, at: Timestamp) -> Sql {
    sql!("UPDATE service_key_hashes SET last_used_at = ? WHERE hash = ?", at, hash.to_owned())
}

pub async fn last_use(db: &Db, tenant: TenantId, key: ServiceKeyId) -> Result<Option<Timestamp>> {
    let query =
        sql!("SELECT MAX(last_used_at) FROM service_key_hashes WHERE tenant_id = ? AND key_id = ?", tenant, key);
    Ok(db.one(query, Cells::take).await?.flatten())
}
