//! Backups: one gzipped file of JSON Lines with the keys and every row, which either database can take in.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{BufRead, BufReader, BufWriter, Write},
    path::Path,
};

use anyhow::{Context, anyhow, bail, ensure};
use campuscore_shared::{Secret, Timestamp};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize};

use crate::{
    clock::Clock,
    deployment::Place,
    internal,
    secrets::{
        files,
        keys::{self, Keys},
    },
    store::{
        Session,
        catalog::{self, FittingRow, Table},
        schema,
    },
};

const FORMAT_VERSION: u32 = 1;
const FILES: [&str; 2] = [keys::FILE, Place::SAMPLE_FILE];
const ROWS_AT_ONCE: usize = 2000;

/// Any other line is a row of the last table named, as an array.
#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Line {
    Backup { v: u32, database_version: usize, made_at: Timestamp, files: BTreeMap<String, Secret> },
    Table { name: String, columns: Vec<String> },
    End { rows: u64 },
}

pub struct Summary {
    pub made_at: Timestamp,
    pub rows: u64,
}

fn write_line(out: &mut impl Write, line: &impl Serialize) -> std::io::Result<()> {
    serde_json::to_writer(&mut *out, line)?;
    out.write_all(b"\n")
}

/// Copies the deployment as it stands at one moment, while it is served. The file appears whole or not at all.
pub async fn backup(place: &Place, path: &Path) -> anyhow::Result<Summary> {
    ensure!(!path.exists(), "{} already exists. Give a new name", path.display());
    let db = place.connect().await?;
    let mut session = db.consistent_reader().await?;
    if !schema::holds_deployment(&mut session).await? {
        return Err(place.no_deployment());
    }
    place.require_own_keys(&Keys::open(&place.dir, false)?, &mut session).await?;
    let unwritable = files::unwritable(path);
    let draft = tempfile::NamedTempFile::new_in(std::path::absolute(path)?.parent().unwrap_or(path));
    let mut out = BufWriter::new(GzEncoder::new(draft.map_err(&unwritable)?, Compression::fast()));
    let summary = dump(place, &mut session, &mut out).await;
    let summary = summary.map_err(|error| error.downcast().map_or_else(|other| other, &unwritable))?;
    drop(session);
    db.close().await;
    let finish = || {
        let draft = out.into_inner()?.finish()?;
        draft.as_file().sync_all()?;
        draft.persist_noclobber(path)?;
        files::sync_folder_of(path)
    };
    finish().map_err(&unwritable)?;
    Ok(summary)
}

async fn dump(place: &Place, session: &mut Session, out: &mut (impl Write + Send)) -> anyhow::Result<Summary> {
    let (database_version, made_at) = (schema::version(session).await?, Clock::default().now());
    let mut files = BTreeMap::new();
    for name in FILES.into_iter().filter(|name| place.dir.join(name).exists()) {
        files.insert(name.to_owned(), Secret::new(fs::read_to_string(place.dir.join(name))?));
    }
    write_line(out, &Line::Backup { v: FORMAT_VERSION, database_version, made_at, files })?;
    let mut rows = 0;
    let ours = schema::tables(database_version).await?;
    for table in catalog::tables(session).await?.iter().filter(|table| !ours.contains(table)) {
        tracing::warn!(table, "a table that CampusCore did not make is left out of the backup");
    }
    for name in ours {
        let table = Table::open(session, &name).await?;
        write_line(out, &Line::Table { name, columns: table.column_names() })?;
        let mut failure = None;
        let copy = |row| {
            rows += 1;
            write_line(out, &row).map_err(|error| internal(failure.insert(error)))
        };
        let copied = table.each_row(session, copy).await;
        failure.map_or(Ok(()), Err)?;
        copied?;
    }
    write_line(out, &Line::End { rows })?;
    Ok(Summary { made_at, rows })
}

/// Fills a place that holds no deployment, with all of the backup or none of it.
pub async fn restore(place: &Place, path: &Path) -> anyhow::Result<Summary> {
    let file = File::open(path)
        .map_err(|error| anyhow!("cannot read {}: {error}. Check the path, and who may read it", path.display()))?;
    let mut lines = BufReader::new(GzDecoder::new(file)).lines();
    let first =
        lines.next().and_then(Result::ok).and_then(|line| serde_json::from_str::<serde_json::Value>(&line).ok());
    let not_a_backup = || {
        format!(
            "{} is not a backup made by `campuscore-server backup`. Give that file as it was saved, still gzipped",
            path.display()
        )
    };
    let first = first.filter(|line| line["type"] == "backup").with_context(not_a_backup)?;
    ensure!(
        first["v"].as_u64() <= Some(FORMAT_VERSION.into())
            && first["database_version"].as_u64() <= Some(schema::LATEST as u64),
        "{} was made by a newer campuscore-server. Restore it with that version",
        path.display()
    );
    let Ok(Line::Backup { database_version, made_at, files, .. }) = serde_json::from_value(first) else {
        bail!(not_a_backup());
    };
    // Left beside the keys, a stale SQLite file would be served by anyone who forgot the URL.
    let is_taken = place.database_url.is_some() && place.database_file().exists();
    let keys = files.get(keys::FILE).with_context(not_a_backup)?;
    let has_other_keys = fs::read_to_string(place.dir.join(keys::FILE)).is_ok_and(|found| found != keys.expose());
    ensure!(
        !is_taken && !has_other_keys,
        "{} already holds a deployment. Restore into a new folder",
        place.dir.display()
    );

    let (db, _lock) = place.claim().await?;
    let mut session = schema::begin(&db).await?;
    ensure!(
        !schema::holds_deployment(&mut session).await?,
        "{place} already holds a deployment. Restore into a new one"
    );
    schema::clear(&mut session).await?;
    schema::advance(&mut session, database_version).await?;
    let rows = fill(&mut session, database_version, lines).await;
    let rows = rows.with_context(|| format!("{} could not be restored, and nothing of it was kept", path.display()))?;
    fs::create_dir_all(&place.dir).map_err(files::unwritable(&place.dir))?;
    for (name, text) in files.iter().filter(|(name, _)| FILES.contains(&name.as_str())) {
        files::save_private(&place.dir.join(name), text.expose().as_bytes()).map_err(files::unwritable(&place.dir))?;
    }
    session.commit().await?;
    schema::migrate(&db).await?;
    schema::analyze(&db).await?;
    db.close().await;
    Ok(Summary { made_at, rows })
}

/// The table that rows go to.
struct Target {
    table: Table,
    waiting: Vec<FittingRow>,
}

impl Target {
    /// The file's names are only compared with the database's own, and never written into SQL.
    async fn open(session: &mut Session, ours: &[String], name: &str, columns: &[String]) -> anyhow::Result<Self> {
        let name = ours.iter().find(|table| *table == name).context("it names an unknown table. Use another backup")?;
        let table = Table::open(session, name).await?;
        ensure!(table.column_names() == columns, "its table {name} has other columns. Use another backup");
        Ok(Self { table, waiting: Vec::new() })
    }

    fn add(&mut self, line: &str) -> Option<()> {
        self.waiting.push(self.table.fit(serde_json::from_str(line).ok()?)?);
        Some(())
    }

    async fn flush(&mut self, session: &mut Session) -> crate::Result<()> {
        self.table.insert(session, std::mem::take(&mut self.waiting)).await
    }
}

async fn fill(
    session: &mut Session,
    version: usize,
    lines: impl Iterator<Item = std::io::Result<String>>,
) -> anyhow::Result<u64> {
    const DAMAGED: &str = "it is damaged or cut off. Copy it again, or use another backup";
    let ours = schema::tables(version).await?;
    let (mut target, mut count, mut stated): (Option<Target>, u64, _) = (None, 0, None);
    // Reading past the last line is what checks gzip's checksum.
    for line in lines {
        let line = line.context(DAMAGED)?;
        let is_row = line.starts_with('[');
        if is_row {
            target.as_mut().and_then(|target| target.add(&line)).context(DAMAGED)?;
            count += 1;
        }
        if let Some(target) = target.as_mut().filter(|target| !is_row || target.waiting.len() == ROWS_AT_ONCE) {
            target.flush(session).await?;
        }
        match (!is_row).then(|| serde_json::from_str(&line)) {
            None => {}
            Some(Ok(Line::Table { name, columns })) => {
                target = Some(Target::open(session, &ours, &name, &columns).await?)
            }
            Some(Ok(Line::End { rows })) => stated = Some(rows),
            Some(_) => bail!(DAMAGED),
        }
    }
    ensure!(stated == Some(count), DAMAGED);
    Ok(count)
}
