//! The encrypted file of each roster whose run the brake holds.

use campuscore_policy::ids::SourceId;

use super::{
    Db, Sql, TenantId,
    sql::{Cells, sql},
};
use crate::Result;

pub fn put(tenant: TenantId, source: SourceId, sealed: String) -> Sql {
    let text = "INSERT INTO held_rosters (tenant_id, id, sealed) VALUES (?, ?, ?) \
                ON CONFLICT (tenant_id, id) DO UPDATE SET sealed = excluded.sealed";
    sql!(text, tenant, source, sealed)
}

pub async fn find(db: &Db, tenant: TenantId, source: SourceId) -> Result<Option<String>> {
    db.one(sql!("SELECT sealed FROM held_rosters WHERE tenant_id = ? AND id = ?", tenant, source), Cells::take).await
}

pub fn delete(tenant: TenantId, source: SourceId) -> Sql {
    sql!("DELETE FROM held_rosters WHERE tenant_id = ? AND id = ?", tenant, source)
}
