//! What a request at each documented limit costs, and how long a revocation beside it takes.
//!
//! Each case has a server process of its own, on a fresh sample deployment, so that none inherits another's memory.

mod cases;

use std::{
    cell::Cell,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::Context;
use campuscore_client::Client;
use campuscore_shared::{
    api::*,
    endpoint::{Endpoint, Request},
};
use campuscore_testbed::Postgres;
use serde_json::{from_value, json};
use tokio::time::sleep;

use self::cases::Case;
use crate::{server::Server, timing::report};

const PERSON: &str = "sam.tanaka@example.edu";
/// The person is given these, and each revocation takes one away.
const ROLES: [&str; 3] = ["staff", "advisor", "librarian"];
const PATIENCE: Duration = Duration::from_secs(600);
const LOOK_EVERY: Duration = Duration::from_millis(50);
/// A SQLite journal of this size is a large commit's.
const LARGE_JOURNAL: u64 = 3_000_000;
/// A journal that has not grown for this long is taken to be complete. The revocation misses this much of the last step.
const STILL_FOR: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
#[command(next_help_heading = "For bounds")]
pub struct Options {
    /// Divide each size by this, as for a debug build.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1000))]
    shrink: u16,
    /// Use PostgreSQL instead of SQLite.
    #[arg(long)]
    on_postgres: bool,
    /// Run only the cases whose names hold one of these words.
    #[arg(long, value_name = "WORDS", value_delimiter = ',', default_value = "")]
    only: Vec<String>,
}

#[derive(Clone, Copy)]
enum Moment {
    AfterMillis(u64),
    /// Rows are being written.
    Committing,
    /// The last row has been written. This is the worst moment.
    Finishing,
}

/// Where a commit's progress can be seen from outside the server.
enum Database {
    SqliteJournal(PathBuf),
    Postgres(String),
}

impl Database {
    async fn reaches(&self, moment: Moment, started: Instant) -> bool {
        let size = |journal: &Path| journal.metadata().map_or(0, |file| file.len());
        let is_running = |url: &str, statement: &str| {
            let query = format!("SELECT 1 FROM pg_stat_activity WHERE state = 'active' AND query LIKE '{statement}%'");
            !Postgres::execute(url, &query).trim().is_empty()
        };
        match (moment, self) {
            (Moment::AfterMillis(millis), _) => {
                sleep(Duration::from_millis(millis).saturating_sub(started.elapsed()).min(LOOK_EVERY)).await;
                started.elapsed() >= Duration::from_millis(millis)
            }
            (Moment::Committing, Self::SqliteJournal(journal)) => {
                sleep(LOOK_EVERY).await;
                size(journal) > LARGE_JOURNAL
            }
            (Moment::Finishing, Self::SqliteJournal(journal)) => {
                let before = size(journal);
                for _ in 0..10 {
                    sleep(STILL_FOR / 10).await;
                    if size(journal) != before {
                        return false;
                    }
                }
                before > LARGE_JOURNAL
            }
            (_, Self::Postgres(url)) => {
                sleep(LOOK_EVERY).await;
                is_running(
                    url,
                    if matches!(moment, Moment::Committing) { "INSERT INTO folder" } else { "SET CONSTRAINTS" },
                )
            }
        }
    }
}

struct Figures {
    status: u16,
    took: Duration,
    megabytes: u64,
    revocations: Vec<Duration>,
}

async fn revoke(admin: &Client, role: &str) -> anyhow::Result<Duration> {
    let started = Instant::now();
    admin.call(RevokeRole { user: PERSON.to_owned(), role: role.to_owned(), query: Default::default() }).await?;
    Ok(started.elapsed())
}

async fn measure(
    server: &Server,
    database: &Database,
    request: Request,
    moments: &[Moment],
) -> anyhow::Result<Figures> {
    let admin = server.client("admin")?.with_timeout(PATIENCE);
    for role in ROLES {
        admin.call(GrantRole { user: PERSON.to_owned(), body: from_value(json!({"role": role}))? }).await?;
    }
    let sender = match request.endpoint == SyncRegistry::META.name {
        true => admin.clone().with_token(server.ready.superusers.first().context("no superuser")?.clone()),
        false => admin.clone(),
    };
    server.reset_peak()?;
    let (before, started, is_answered) = (server.megabytes("VmRSS")?, Instant::now(), Cell::new(false));
    let ask = async {
        let outcome = sender.download(request, &mut tokio::io::sink()).await;
        is_answered.set(true);
        (outcome.map_or_else(|problem| problem.status, |_| 200), started.elapsed())
    };
    let beside = async {
        let mut times = Vec::new();
        for (moment, role) in moments.iter().zip(ROLES) {
            while !is_answered.get() && !database.reaches(*moment, started).await {}
            if !is_answered.get() {
                times.push(revoke(&admin, role).await?);
            }
        }
        anyhow::Ok(times)
    };
    let ((status, took), revocations) = tokio::join!(ask, beside);
    let megabytes = server.megabytes("VmHWM")?.saturating_sub(before);
    Ok(Figures { status, took, megabytes, revocations: revocations? })
}

async fn run_case(server: &Server, database: &Database, case: Case) -> anyhow::Result<()> {
    for setup in case.setup {
        server.client("admin")?.send(setup).await?;
    }
    let mut last = None;
    for (size, request) in case.requests {
        let figures = measure(server, database, request, case.moments).await?;
        if last.insert((size, figures)).1.status != 413 {
            break;
        }
    }
    let (size, Figures { status, took, megabytes, revocations }) = last.context("a case has no request")?;
    let revocation = match revocations.iter().max() {
        Some(slowest) => format!("{:.2} s, the slowest of {}", slowest.as_secs_f64(), revocations.len()),
        None => "none: it was over too soon".to_owned(),
    };
    let seconds = took.as_secs_f64();
    report(&format!("{}{size}", case.what), format!("{status:>6} {seconds:>8.2} {megabytes:>6}  {revocation}"));
    Ok(())
}

pub async fn run(dir: &Path, options: &Options) -> anyhow::Result<()> {
    let folder = tempfile::tempdir_in(dir)?;
    let (sample, backup) = (folder.path().join("sample"), folder.path().join("backup"));
    Server::start(&sample, None).await?.stop().await?;
    Server::run(&["backup"], &sample, None, &backup).await?;
    let cluster = options.on_postgres.then(|| Postgres::start(true));

    let is_wanted = |case: &Case| options.only.iter().any(|word| case.what.contains(word));
    report("Request", "Status  Seconds     MB  Revocation beside it");
    for case in cases::all(options.shrink.into())?.into_iter().filter(is_wanted) {
        let copy = tempfile::tempdir_in(folder.path())?;
        let (dir, url) = (copy.path().join("data"), cluster.as_ref().map(Postgres::database));
        Server::run(&["restore"], &dir, url.as_deref(), &backup).await?;
        let server = Server::start(&dir, url.as_deref()).await?;
        let database = url.map_or_else(|| Database::SqliteJournal(dir.join("campuscore.db-wal")), Database::Postgres);
        run_case(&server, &database, case).await?;
        server.stop().await?;
    }
    Ok(())
}
