//! Opening and searching an export of a million events, beside DuckDB on the same file.

use std::{
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use campuscore_audit::archive::Archive;
use campuscore_shared::{
    ListQuery,
    api::ExportAudit,
    archive::{Period, Trust},
    audit::{AuditFilter, ReadyView},
    endpoint::Endpoint,
    thousands,
};

use crate::{
    server::{Data, Server, megabytes},
    timing::{millis, report, time},
};

const ACTION: &str = "folder_access_updated";

/// Times one filter in DuckDB, from the bare file, less Python's start-up. Answers with the median and the count.
fn duckdb(file: &Path) -> anyhow::Result<(Duration, u64)> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("duck.py");
    let python = std::env::var_os("CAMPUSCORE_PYTHON").context("run scripts/bench, which installs DuckDB")?;
    let output = Command::new(python).arg(script).arg(file).arg(ACTION).output()?;
    ensure!(output.status.success(), "DuckDB failed: {}", String::from_utf8_lossy(&output.stderr));
    let (seconds, count): (f64, u64) = serde_json::from_slice(&output.stdout)?;
    Ok((Duration::from_secs_f64(seconds), count))
}

pub async fn run(data: &Data) -> anyhow::Result<()> {
    let folder = tempfile::tempdir_in(&data.dir)?;
    let (whole, tenth) = (folder.path().join("whole.jsonl"), folder.path().join("tenth.jsonl"));
    let server = Server::large(data).await?;
    let (admin, started) = (server.client("admin")?, Instant::now());
    let bytes = admin.download_to(ExportAudit { query: Period::default() }.into_request(), &whole).await?;
    report("Exporting", format!("{} MB in {:.1} s", bytes / 1_000_000, started.elapsed().as_secs_f64()));
    let open = |file: &Path| Archive::open(file, |_, _| true);
    let archive = open(&whole)?;
    ensure!(archive.info.trust == Trust::UnknownKey, "the export does not verify");
    let to = Some(archive.entry((archive.info.events / 10) as u32)?.at + 1);
    let by_action = AuditFilter { action: Some(ACTION.into()), ..AuditFilter::default() };
    let found = archive.summary(&by_action, None)?.total;
    report("Peak memory, with the log open and searched", format!("{} MB", megabytes(std::process::id(), "VmHWM")?));
    admin.download_to(ExportAudit { query: Period { from: None, to } }.into_request(), &tenth).await?;
    report("The server's peak memory, with its log indexed and exported", format!("{} MB", server.megabytes("VmHWM")?));
    drop(server);

    let (duck, count) = duckdb(&whole)?;
    ensure!(count == found, "DuckDB counts {count} events, and the index {found}");
    report("DuckDB: one filter", millis(duck));
    for file in [&whole, &tenth] {
        let what = format!("Open, verify and index {} events", thousands(open(file)?.info.events));
        let took = time(&what, 5, async |_| open(file)).await?;
        report(
            "  as a multiple of DuckDB's filter on the whole",
            format!("{:.2}", took.as_secs_f64() / duck.as_secs_f64()),
        );
    }
    let first_page = async |_| open(&whole)?.entries(&AuditFilter::default(), &ListQuery::default());
    time("Open, and put the first page in words", 5, first_page).await?;
    let opened = AuditFilter { view: Some(ReadyView::Opened), ..AuditFilter::default() };
    for (what, filter, search) in [
        ("Filter by action", &by_action, None),
        ("A ready view", &opened, None),
        ("No filter", &AuditFilter::default(), None),
        ("Text search", &AuditFilter::default(), Some("maya nguyen")),
    ] {
        let took =
            time(&format!("{what}, with facets and histogram"), 40, async |_| archive.summary(filter, search)).await?;
        report("  times faster than DuckDB's filter", format!("{:.0}", duck.as_secs_f64() / took.as_secs_f64()));
    }
    Ok(())
}
