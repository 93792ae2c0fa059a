//! Asking PostgreSQL whether any process has committed anything.

use std::{sync::Arc, time::Duration};

use campuscore_shared::Problem;
use sqlx::{ConnectOptions, PgConnection, postgres::PgConnectOptions};

use super::{Db, Pool, schema, unavailable};
use crate::{Result, deployment::TenantId};

const PATIENCE: Duration = Duration::from_secs(10);

/// Revisions only rise, so their sum moves with every commit, and with no row that all writers must queue for.
const HEADS: &str = "SELECT tenants.id, slug, revision, signed_out_at, (SELECT MAX(version) FROM schema_versions) \
    FROM tenants JOIN settings ON settings.tenant_id = tenants.id \
    WHERE (SELECT SUM(revision) FROM tenants) + (SELECT MAX(version) FROM schema_versions) <> $1";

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
}

type HeadRow = (i64, String, i64, i64, i64);

impl Db {
    /// `None` where no other process can write.
    pub fn watch(&self) -> Option<Watch> {
        let Pool::Postgres(pool) = &self.readers else { return None };
        Some(Watch { options: pool.connect_options(), connection: None, sum: -1 })
    }
}

impl Watch {
    /// Every tenant's head, or none if nothing was committed since the last call.
    pub async fn heads(&mut self) -> Result<Vec<Head>> {
        let rows = tokio::time::timeout(PATIENCE, self.ask()).await;
        let rows = rows.unwrap_or_else(|late| Err(std::io::Error::from(late).into())).map_err(unavailable)?;
        let Some(&(.., version)) = rows.first() else { return Ok(Vec::new()) };
        if version != schema::LATEST as i64 {
            let detail = "This server's database was upgraded by a newer version. Tell its operator to upgrade it too.";
            return Err(Problem::new(503, "server_outdated", detail));
        }
        self.sum = rows.iter().map(|(_, _, revision, ..)| revision).sum::<i64>() + version;
        let head = |(tenant, slug, revision, signed_out_at, _): HeadRow| Head {
            tenant: tenant as TenantId,
            slug,
            revision: revision as u64,
            signed_out_at: signed_out_at as u64,
        };
        Ok(rows.into_iter().map(head).collect())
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
