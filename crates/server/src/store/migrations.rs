//! Versioned migrations. A released one is never edited: a change to the tables is a new file.

use anyhow::ensure;
use sqlx::{AnyPool, Executor};

const MIGRATIONS: &[&str] = &[
    include_str!("../../migrations/0001_access.sql"),
    include_str!("../../migrations/0002_logins.sql"),
    include_str!("../../migrations/0003_sign_in.sql"),
    include_str!("../../migrations/0004_reviews.sql"),
    include_str!("../../migrations/0005_support.sql"),
    include_str!("../../migrations/0006_audit.sql"),
    include_str!("../../migrations/0007_permissions.sql"),
];

pub async fn run(pool: &AnyPool) -> anyhow::Result<()> {
    let mut transaction = pool.begin().await?;
    transaction.execute("CREATE TABLE IF NOT EXISTS schema_versions (version BIGINT PRIMARY KEY)").await?;
    let found: i64 = sqlx::query_scalar("SELECT COALESCE(MAX(version), 0) FROM schema_versions")
        .fetch_one(&mut *transaction)
        .await?;
    let known = MIGRATIONS.len() as i64;
    ensure!(
        found <= known,
        "the database has version {found}, and this server knows versions up to {known}. \
         It was left untouched: run a newer campuscore-server"
    );
    for (migration, version) in MIGRATIONS.iter().zip(1..).filter(|(_, version)| *version > found) {
        transaction.execute(*migration).await?;
        transaction.execute(format!("INSERT INTO schema_versions (version) VALUES ({version})").as_str()).await?;
    }
    Ok(transaction.commit().await?)
}
