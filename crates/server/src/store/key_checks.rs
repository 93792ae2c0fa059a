//! The row that says whose keys a database belongs with.

use crate::{
    Result,
    store::{Cells, Db, Session, catalog, sql},
};

/// The id of the deployment whose keys these are, unless the database is too old to have noted it.
pub async fn deployment_id(session: &mut Session) -> Result<Option<String>> {
    if catalog::columns(session, "key_checks").await?.is_empty() {
        return Ok(None);
    }
    Ok(session.all(sql!("SELECT deployment_id FROM key_checks"), Cells::take).await?.pop())
}

/// Marks the database as this deployment's. One that holds no deployment yet is anyone's to claim.
pub async fn claim(db: &Db, deployment_id: &str) -> Result<()> {
    let release = sql!("DELETE FROM key_checks WHERE NOT EXISTS (SELECT id FROM tenants)");
    let claim = "INSERT INTO key_checks (id, deployment_id) VALUES (1, ?) ON CONFLICT (id) DO NOTHING";
    db.write(vec![release, sql!(claim, deployment_id.to_owned())]).await
}
