//! Asking PostgreSQL whether any process has committed anything.

use std::{sync::Arc, time::Duration};

use campuscore_shared::{ErrorCode, Problem};
use sqlx::{ConnectOptions, PgConnection, PgPool, postgres::PgConnectOptions};

use super::{Db, Pool, TenantId, failures::not_primary, schema, unavailable};
use crate::Result;

const PATIENCE: Duration = Duration::from_secs(10);

/// Revisions only rise, so their sum moves with every commit, and with no row that all writers must queue for.
/// A standby is read-only too, and answers in full whatever its sum.
const HEADS: &str = "SELECT tenants.id, slug, revision, signed_out_at, (SELECT MAX(version) FROM schema_versions), \
    current_setting('transaction_read_only') = 'on' \
    FROM tenants JOIN settings ON settings.tenant_id = tenants.id \
    WHERE (SELECT SUM(revision) FROM tenants) + (SELECT MAX(version) FROM schema_versions) <> $1 \
    OR current_setting('transaction_read_only') = 'on'";

pub struct Head {
    pub tenant: TenantId,
    pub slug: String,
    pub revision: u64,
    pub signed_out_at: u64,
}

/// It has a connection of its own, so that no slow query or full pool holds up a decision.
pub struct Watch {
    options: Arc<PgConnectOptions>,
    connection: Option<PgConnection>,
    sum: i64,
    pools: [PgPool; 2],
    met_standby: bool,
}

type HeadRow = (i64, String, i64, i64, i64, bool);

impl Db {
    /// `None` where no other process can write.
    pub fn watch(&self) -> Option<Watch> {
        let (Pool::Postgres(readers), Pool::Postgres(writers)) = (&self.readers, &self.writers) else { return None };
        let pools = [readers.clone(), writers.clone()];
        Some(Watch { options: readers.connect_options(), connection: None, sum: -1, pools, met_standby: false })
    }
}

impl Watch {
    /// Every tenant's head, or none if nothing was committed since the last call.
    pub async fn heads(&mut self) -> Result<Vec<Head>> {
        let rows = tokio::time::timeout(PATIENCE, self.ask()).await;
        let rows = rows.unwrap_or_else(|late| Err(std::io::Error::from(late).into())).map_err(unavailable)?;
        let Some(&(.., version, is_read_only)) = rows.first() else { return Ok(Vec::new()) };
        if is_read_only {
            // The address may lead to the primary again, and only a new connection would find out.
            (self.connection, self.sum, self.met_standby) = (None, -1, true);
            return Err(not_primary());
        }
        if std::mem::take(&mut self.met_standby) {
            self.drop_pooled_connections();
        }
        if version != schema::LATEST as i64 {
            let detail = "This server's database was upgraded by a newer version. Tell its operator to upgrade it too.";
            return Err(Problem::of(ErrorCode::ServerOutdated, detail));
        }
        self.sum = rows.iter().map(|(_, _, revision, ..)| revision).sum::<i64>() + version;
        let head = |(tenant, slug, revision, signed_out_at, ..): HeadRow| Head {
            tenant: tenant as TenantId,
            slug,
            revision: revision as u64,
            signed_out_at: signed_out_at as u64,
        };
        Ok(rows.into_iter().map(head).collect())
    }

    /// Any of them may still lead to the standby.
    fn drop_pooled_connections(&self) {
        for pool in &self.pools {
            while let Some(connection) = pool.try_acquire() {
                drop(connection.detach());
            }
        }
    }

    /// The connection is put back only after an answer. One that the database has closed is replaced at once.
    async fn ask(&mut self) -> sqlx::Result<Vec<HeadRow>> {
        loop {
            let (mut connection, is_new) = match self.connection.take() {
                Some(connection) => (connection, false),
                None => (self.options.connect().await?, true),
            };
            match sqlx::query_as(HEADS).bind(self.sum).fetch_all(&mut connection).await {
                Ok(rows) => {
                    self.connection = Some(connection);
                    return Ok(rows);
                }
                Err(error) if is_new => return Err(error),
                Err(_) => {}
            }
        }
    }
}
