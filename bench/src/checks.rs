//! `check` over HTTP: beside `/healthz` on SQLite, and beside one indexed `SELECT` on PostgreSQL.

use std::{path::Path, time::Duration};

use anyhow::Context;
use campuscore_shared::thousands;
use campuscore_testbed::Postgres;
use rand::{Rng, SeedableRng};
use serde_json::json;

use crate::{
    campus::{self, LARGE},
    load::{self, CONNECTIONS, ROUND},
    server::{Data, Server},
    timing::{median, millis, report},
};

const ROUNDS: usize = 5;
const QUESTIONS: usize = 50_000;
const CHANGE_EVERY: Duration = Duration::from_millis(50);

fn questions(server: &Server) -> anyhow::Result<Vec<Vec<u8>>> {
    let (token, mut random) = (server.token("northfield", "service")?, rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let question = |_| {
        let (user, folder) = (random.gen_range(LARGE.generated_people()), random.gen_range(LARGE.generated_folders()));
        let body = json!({"user": campus::email(user), "folder": format!("f{folder}")});
        load::request("POST /api/v1/tenants/northfield/check", token.expose(), &body.to_string())
    };
    Ok((0..QUESTIONS).map(question).collect())
}

/// The rate of checks on `server` while changes go through `writer`, and the rate at which those landed.
async fn under_changes(server: &Server, writer: &Server, questions: &[Vec<u8>]) -> anyhow::Result<[f64; 2]> {
    let (admin, mut landed) = (writer.client("admin")?, 0);
    let change = async {
        let mut ticks = tokio::time::interval(CHANGE_EVERY);
        while ticks.tick().await.elapsed() < ROUND {
            campus::rename_readers(&admin, &LARGE, rand::random::<u32>() as usize).await?;
            landed += 1;
        }
        anyhow::bail!("the changes fell a whole round behind")
    };
    let rate =
        tokio::select! { rate = load::rate(&server.ready.url, questions) => rate?, failed = change => return failed };
    Ok([rate, f64::from(landed) / ROUND.as_secs_f64()])
}

/// Prints the medians of rounds in which the peer, checks, and checks under changes took turns.
fn compare(peer: &str, rounds: &[[f64; 4]]) {
    let [theirs, quiet, busy, changes] = [0, 1, 2, 3].map(|place| median(rounds.iter().map(|it| it[place]).collect()));
    let beside = |rate: f64| format!("{} a second, {:.0}% of that", thousands(rate as u64), rate / theirs * 100.0);
    report(peer, format!("{} a second", thousands(theirs as u64)));
    report("  check", beside(quiet));
    report(&format!("  check, while {changes:.0} changes a second land"), beside(busy));
}

pub async fn on_sqlite(data: &Data) -> anyhow::Result<()> {
    let server = Server::large(data).await?;
    server.wait_until_idle().await?;
    let (questions, url, mut rounds) = (questions(&server)?, &server.ready.url, Vec::new());
    for _ in 0..ROUNDS {
        let health = load::rate(url, &[b"GET /healthz HTTP/1.1\r\nhost: bench\r\n\r\n".into()]).await?;
        let quiet = load::rate(url, &questions).await?;
        let [busy, changes] = under_changes(&server, &server, &questions).await?;
        rounds.push([health, quiet, busy, changes]);
    }
    compare("SQLite: /healthz", &rounds);
    Ok(())
}

pub async fn on_postgres(data: &Data) -> anyhow::Result<()> {
    let (cluster, folder) = (Postgres::start(true), tempfile::tempdir()?);
    let (url, file, dir) = (cluster.database(), folder.path().join("backup"), folder.path().join("data"));
    Server::build_large(data).await?;
    report("Backup", millis(Server::run(&["backup"], &data.campus(), None, &file).await?));
    report("Restore to PostgreSQL", millis(Server::run(&["restore"], &dir, Some(&url), &file).await?));
    Postgres::execute(&url, "VACUUM");
    Postgres::execute(&url, "CHECKPOINT");
    let (server, other) = (Server::start(&dir, Some(&url)).await?, Server::start(&dir, Some(&url)).await?);
    report("PostgreSQL: server ready", millis(other.start_up));
    other.wait_until_idle().await?;
    server.wait_until_idle().await?;
    let script = folder.path().join("select.sql");
    std::fs::write(
        &script,
        "\\set id random(1, 100000)\nSELECT is_active FROM users WHERE tenant_id = 1 AND id = :id;\n",
    )?;
    let (questions, mut rounds) = (questions(&server)?, Vec::new());
    for _ in 0..ROUNDS {
        let (selects, quiet) = (pgbench(&url, &script)?, load::rate(&server.ready.url, &questions).await?);
        let [busy, changes] = under_changes(&server, &other, &questions).await?;
        rounds.push([selects, quiet, busy, changes]);
    }
    compare("PostgreSQL: one indexed SELECT, by pgbench", &rounds);
    Ok(())
}

fn pgbench(url: &str, script: &Path) -> anyhow::Result<f64> {
    let flags = [format!("--client={CONNECTIONS}"), format!("--time={}", ROUND.as_secs())];
    let output =
        Postgres::pgbench().args(flags).args(["-n", "--protocol=prepared", "-f"]).arg(script).arg(url).output()?;
    let text = String::from_utf8(output.stdout)?;
    let rate = text.lines().find_map(|line| line.strip_prefix("tps = ")?.split(' ').next()?.parse().ok());
    rate.with_context(|| format!("pgbench failed: {}", String::from_utf8_lossy(&output.stderr)))
}
