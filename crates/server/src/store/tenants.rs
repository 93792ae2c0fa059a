//! The list of tenants, and how far each one's commits have come.

use campuscore_shared::Timestamp;

use crate::{
    Result,
    store::{Cells, Db, PLATFORM, Session, Sql, TenantId, sql},
};

/// Where a tenant's last commit left it. A tenant that has yet to be stored has zeros.
#[derive(Default)]
pub struct Position {
    pub revision: u64,
    pub changed_at: u64,
    pub last_seq: u64,
    pub last_at: Timestamp,
}

/// Each tenant's id and slug, less the platform's.
pub async fn slugs(db: &Db) -> Result<Vec<(TenantId, String)>> {
    let query = sql!("SELECT tenant_id, slug FROM settings WHERE tenant_id <> ?", PLATFORM);
    db.all(query, |row| Ok((row.take()?, row.take()?))).await
}

pub async fn position(session: &mut Session, tenant: TenantId) -> Result<Position> {
    let query = sql!("SELECT revision, changed_at, last_seq, last_at FROM tenants WHERE id = ?", tenant);
    let read = |row: &mut Cells| {
        Ok(Position { revision: row.take()?, changed_at: row.take()?, last_seq: row.take()?, last_at: row.take()? })
    };
    Ok(session.all(query, read).await?.pop().unwrap_or_default())
}

/// Touches no row unless `next` directly follows the stored revision.
pub fn advance(tenant: TenantId, next: &Position) -> Sql {
    let text = "INSERT INTO tenants (id, revision, changed_at, last_seq, last_at) VALUES (?, ?, ?, ?, ?) \
        ON CONFLICT (id) DO UPDATE SET revision = excluded.revision, changed_at = excluded.changed_at, \
        last_seq = excluded.last_seq, last_at = excluded.last_at WHERE tenants.revision = excluded.revision - 1";
    sql!(text, tenant, next.revision, next.changed_at, next.last_seq, next.last_at)
}

/// Tells other processes that this revision ended a sign-in.
pub fn note_sign_out(tenant: TenantId) -> Sql {
    sql!("UPDATE tenants SET signed_out_at = revision WHERE id = ?", tenant)
}
