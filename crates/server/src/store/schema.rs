//! The tables, and their versioned migrations. A released migration is never edited: a change is a new file.

use anyhow::ensure;
use sha2::{Digest, Sha256};

use super::{Db, Session, catalog, sql};
use crate::Result;

const MIGRATIONS: &[&str] = &[
    include_str!("../../migrations/0001_access.sql"),
    include_str!("../../migrations/0002_logins.sql"),
    include_str!("../../migrations/0003_sign_in.sql"),
    include_str!("../../migrations/0004_reviews.sql"),
    include_str!("../../migrations/0005_support.sql"),
    include_str!("../../migrations/0006_audit.sql"),
    include_str!("../../migrations/0007_permissions.sql"),
    include_str!("../../migrations/0008_processes.sql"),
    include_str!("../../migrations/0009_identity.sql"),
    include_str!("../../migrations/0010_lockbox.sql"),
    include_str!("../../migrations/0011_clock.sql"),
    include_str!("../../migrations/0012_outbox.sql"),
    include_str!("../../migrations/0013_last_logins.sql"),
    include_str!("../../migrations/0014_institution.sql"),
    include_str!("../../migrations/0015_directory.sql"),
    include_str!("../../migrations/0016_hosts.sql"),
];

pub const LATEST: usize = MIGRATIONS.len();

/// The migration that gave `schema_versions` its checksums.
const CHECKSUMS_SINCE: usize = 12;

/// A checkout on Windows may have other line ends.
fn checksum(migration: &str) -> String {
    Sha256::digest(migration.replace("\r\n", "\n")).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Our tables at a version, each after those that its rows need.
///
/// They are asked of an empty database in memory that has been migrated that far. The real one may also hold tables of
/// someone else's, which must be neither dropped nor put in a backup that could then not be restored.
pub async fn tables(version: usize) -> anyhow::Result<Vec<String>> {
    let db = Db::in_memory();
    let mut session = db.reader().await?;
    advance(&mut session, version).await?;
    Ok(catalog::tables_in_order_of_need(&mut session).await?)
}

/// The database's version, which is 0 if it has no tables of ours. A newer one than this server knows is refused,
/// as is one that other migrations made.
pub async fn version(session: &mut Session) -> anyhow::Result<usize> {
    if catalog::columns(session, "schema_versions").await?.is_empty() {
        return Ok(0);
    }
    let query = sql!("SELECT COALESCE(MAX(version), 0) FROM schema_versions");
    let found = session.all(query, |cells| cells.take::<u32>()).await?.pop().unwrap_or_default() as usize;
    ensure!(
        found <= LATEST,
        "the database has version {found}, and this server knows versions up to {LATEST}. \
         It was left untouched: run a newer campuscore-server"
    );
    if found >= CHECKSUMS_SINCE {
        require_same_migrations(session).await?;
    }
    Ok(found)
}

/// A database that other migrations made may have the right version and the wrong tables.
async fn require_same_migrations(session: &mut Session) -> anyhow::Result<()> {
    let query = sql!("SELECT version, checksum FROM schema_versions WHERE checksum IS NOT NULL");
    let stored = session.all(query, |row| Ok((row.take::<u32>()?, row.take::<String>()?))).await?;
    for (migration, version) in MIGRATIONS.iter().zip(1u32..) {
        ensure!(
            stored.iter().all(|(number, found)| *number != version || *found == checksum(migration)),
            "the database was made by another migration {version} than this server has. It was left untouched: \
             run the campuscore-server that made it, or restore a backup"
        );
    }
    Ok(())
}

pub async fn holds_deployment(session: &mut Session) -> anyhow::Result<bool> {
    Ok(version(session).await? > 0
        && !session.all(sql!("SELECT id FROM tenants LIMIT 1"), |_| Ok(())).await?.is_empty())
}

/// A transaction in which no other process changes the schema.
pub async fn begin(db: &Db) -> Result<Session> {
    let mut session = db.transaction().await?;
    if session.is_postgres() {
        session.script("SELECT pg_advisory_xact_lock(hashtext('campuscore schema'))").await?;
    }
    Ok(session)
}

/// Runs the migrations that the database lacks, up to this version.
pub async fn advance(session: &mut Session, to: usize) -> anyhow::Result<()> {
    let found = version(session).await?;
    if found == 0 {
        session.script("CREATE TABLE IF NOT EXISTS schema_versions (version BIGINT PRIMARY KEY)").await?;
    }
    for (migration, version) in MIGRATIONS.iter().zip(1u32..).take(to).skip(found) {
        session.script(migration).await?;
        session.execute(sql!("INSERT INTO schema_versions (version) VALUES (?)", version)).await?;
    }
    if found < to && to >= CHECKSUMS_SINCE {
        for (migration, version) in MIGRATIONS.iter().zip(1u32..).take(to) {
            let text = "UPDATE schema_versions SET checksum = ? WHERE version = ? AND checksum IS NULL";
            session.execute(sql!(text, checksum(migration), version)).await?;
        }
    }
    Ok(())
}

/// Drops our tables, and no others.
pub async fn clear(session: &mut Session) -> anyhow::Result<()> {
    let found = version(session).await?;
    if found == 0 {
        return Ok(());
    }
    for table in tables(found).await?.iter().rev().map(String::as_str).chain(["schema_versions"]) {
        session.script(&format!("DROP TABLE {table}")).await?;
    }
    Ok(())
}

pub async fn migrate(db: &Db) -> anyhow::Result<()> {
    let mut session = begin(db).await?;
    advance(&mut session, LATEST).await?;
    session.commit().await?;
    if !db.is_shared() {
        db.writers.connection().await?.script("PRAGMA journal_mode = WAL").await?;
    }
    Ok(())
}

/// Gives PostgreSQL's planner the sizes of tables that were just filled.
pub async fn analyze(db: &Db) -> anyhow::Result<()> {
    if db.is_shared() {
        db.reader().await?.script(&format!("ANALYZE {}", tables(LATEST).await?.join(", "))).await?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::{fs, path::Path};

    use campuscore_shared::Timestamp;

    use super::*;
    use crate::store::{outbox, webhooks};

    /// Databases hold these checksums, so a server whose released migration was edited would refuse every one of them.
    #[test]
    fn no_migration_is_edited_or_left_out() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("migrations");
        let pinned = fs::read_to_string(folder.join("SHA256SUMS")).unwrap();
        let pinned: Vec<_> = pinned.lines().map(|line| line.split(' ').next().unwrap()).collect();
        let actual: Vec<_> = MIGRATIONS.iter().map(|migration| checksum(migration)).collect();
        assert_eq!(actual, pinned, "add a new migration's line to SHA256SUMS, and never change an old one");
        let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        assert_eq!(files.filter(|path| path.extension().is_some_and(|it| it == "sql")).count(), LATEST);
    }

    #[tokio::test]
    async fn waiting_deliveries_move_to_the_outbox_and_old_migrations_get_their_checksums() {
        let db = Db::in_memory();
        let mut session = db.reader().await.unwrap();
        advance(&mut session, 11).await.unwrap();
        let rows = "INSERT INTO tenants (id, revision, last_seq, last_at) VALUES (4, 1, 9, 0);
            INSERT INTO webhooks VALUES (4, 'sealed', NULL); INSERT INTO webhook_deliveries VALUES (4, 9, 3, 500)";
        session.script(rows).await.unwrap();
        advance(&mut session, LATEST).await.unwrap();
        drop(session);
        let entry = outbox::next_due(&db, webhooks::JOB, 4, Timestamp(500)).await.unwrap().unwrap();
        assert_eq!((entry.subject, entry.attempts, entry.due_at), (9, 3, Timestamp(500)));
        assert!(!db.exists(sql!("SELECT version FROM schema_versions WHERE checksum IS NULL")).await.unwrap());
    }

    #[tokio::test]
    async fn tables_are_found_however_they_were_made_and_follow_those_that_they_need() {
        let db = Db::in_memory();
        let mut session = db.reader().await.unwrap();
        let script = "create table if not exists a (id BIGINT, b_id BIGINT REFERENCES b (id));
            CREATE TABLE draft (id BIGINT PRIMARY KEY); ALTER TABLE draft RENAME TO b;
            /*\nCREATE TABLE never (id BIGINT); */";
        session.script(script).await.unwrap();
        assert_eq!(catalog::tables_in_order_of_need(&mut session).await.unwrap(), ["b", "a"]);
    }
}
