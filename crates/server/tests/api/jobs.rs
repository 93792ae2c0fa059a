//! The job runner and the outbox, with jobs of the tests' own. The clock is moved instead of waited for.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use campuscore_server::{
    Clock, Deployment, Options, Server,
    jobs::{self, Job, Runner, Schedule},
};
use campuscore_shared::time::{DAY, HOUR, MINUTE};
use tokio::sync::Semaphore;

use crate::site::*;

const HOURLY: Duration = Duration::from_secs(3600);

/// What a test's job was run for.
type Runs<T> = Mutex<Vec<T>>;

fn taken<T: Ord>(runs: &Runs<T>) -> Vec<T> {
    let mut runs = std::mem::take(&mut *runs.lock().unwrap());
    runs.sort();
    runs
}

async fn open(site: &Site, clock: &Clock) -> Arc<Deployment> {
    Deployment::open(&site.place, Options { clock: clock.clone(), ..Options::default() }).await.unwrap()
}

async fn serve(deployment: &Arc<Deployment>) -> Server {
    Server::start(deployment.clone(), ([127, 0, 0, 1], 0).into(), None).await.unwrap()
}

async fn metric(server: &Server, name: &str, job: &str) -> String {
    let text = http().get(format!("{}/metrics", server.url())).send().await.unwrap().text().await.unwrap();
    let start = format!("campuscore_{name}{{name=\"{job}\"}} ");
    text.lines().find_map(|line| line.strip_prefix(&start)).unwrap_or("none").to_owned()
}

#[tokio::test(flavor = "multi_thread")]
async fn of_several_processes_one_runs_each_piece_of_work() {
    static RUNS: Runs<u32> = Mutex::new(Vec::new());
    const JOBS: &[Job] = &[Job {
        name: "count",
        schedule: Schedule::ForEachTenant(HOURLY),
        may_be_cut_short: false,
        run: |_, work| {
            RUNS.lock().unwrap().push(work.tenant);
            Box::pin(async { Ok(()) })
        },
    }];
    let (site, clock) = (Site::sample(true).await, Clock::default());
    let processes = [open(&site, &clock).await, open(&site, &clock).await, open(&site, &clock).await];
    for _ in 0..5 {
        let rounds = processes.iter().map(|process| Runner::run_due(process, JOBS));
        futures_util::future::try_join_all(rounds).await.unwrap();
        assert_eq!(taken(&RUNS), [1, 2, 3]);
        clock.advance(HOUR);
    }
}

#[tokio::test]
async fn a_tenant_that_fails_or_panics_backs_off_through_a_restart_and_stops_no_other() {
    static RUNS: Runs<u32> = Mutex::new(Vec::new());
    const JOBS: &[Job] = &[Job {
        name: "uneven",
        schedule: Schedule::ForEachTenant(HOURLY),
        may_be_cut_short: false,
        run: |_, work| {
            RUNS.lock().unwrap().push(work.tenant);
            assert_ne!(work.tenant, 2, "this panic is part of the test");
            Box::pin(async move { if work.tenant == 1 { Err(anyhow::anyhow!("refused")) } else { Ok(()) } })
        },
    }];
    let (site, clock) = (Site::sample(on_postgres()).await, Clock::default());
    let steps: [(i64, &[u32]); 6] =
        [(0, &[1, 2, 3]), (0, &[]), (MINUTE, &[1, 2]), (MINUTE, &[]), (MINUTE, &[1, 2]), (HOUR, &[1, 2, 3])];
    for (wait, expected) in steps {
        let deployment = open(&site, &clock).await;
        clock.advance(wait);
        Runner::run_due(&deployment, JOBS).await.unwrap();
        assert_eq!(taken(&RUNS), expected);
        deployment.close().await;
    }
}

#[tokio::test]
async fn work_that_keeps_failing_shows_in_the_metrics_and_is_given_up() {
    const JOBS: &[Job] = &[Job {
        name: "doomed",
        schedule: Schedule::OnDemand { max_attempts: 2 },
        may_be_cut_short: false,
        run: |_, _| Box::pin(async { anyhow::bail!("refused") }),
    }];
    let (site, clock) = (Site::sample(on_postgres()).await, Clock::default());
    site.execute("INSERT INTO outbox VALUES ('doomed', 1, 7, 0, 0)").await;
    let deployment = open(&site, &clock).await;
    let server = serve(&deployment).await;
    for expected in [["1", "1", "1", "none"], ["2", "0", "0", "1"], ["2", "0", "0", "1"]] {
        Runner::run_due(&deployment, JOBS).await.unwrap();
        let names = ["job_failures_total", "outbox_entries", "outbox_retries", "jobs_given_up_total"];
        for (name, expected) in names.into_iter().zip(expected) {
            assert_eq!(metric(&server, name, "doomed").await, expected, "{name}");
        }
        clock.advance(HOUR);
    }
    server.stop().await;
}

#[tokio::test]
async fn work_that_hangs_holds_up_no_other_tenant_and_is_taken_up_again_after_a_stop() {
    static RUNS: Runs<(u32, u64)> = Mutex::new(Vec::new());
    static ANSWER: Semaphore = Semaphore::const_new(0);
    const JOBS: &[Job] = &[Job {
        name: "slow",
        schedule: Schedule::OnDemand { max_attempts: 5 },
        may_be_cut_short: true,
        run: |_, work| {
            RUNS.lock().unwrap().push((work.tenant, work.subject));
            Box::pin(async move { if work.tenant == 1 { Ok(ANSWER.acquire().await.map(drop)?) } else { Ok(()) } })
        },
    }];
    let (site, clock) = (Site::sample(on_postgres()).await, Clock::default());
    site.execute("INSERT INTO outbox VALUES ('slow', 1, 1, 0, 0), ('slow', 1, 2, 0, 0), ('slow', 2, 3, 0, 1)").await;
    let deployment = open(&site, &clock).await;
    let runner = Runner::start(&deployment, JOBS);
    until("both tenants' work", async || RUNS.lock().unwrap().len() == 2).await;
    runner.stop().await;
    assert_eq!(taken(&RUNS), [(1, 1), (2, 3)]);

    ANSWER.add_permits(1);
    clock.advance(MINUTE);
    Runner::run_due(&deployment, JOBS).await.unwrap();
    // The other tenant's may have been cut short before it was recorded as done.
    assert!(taken(&RUNS).starts_with(&[(1, 1), (1, 2)]));
}

#[tokio::test]
async fn new_work_does_not_wait_behind_retries() {
    static RUNS: Runs<u64> = Mutex::new(Vec::new());
    const JOBS: &[Job] = &[Job {
        name: "ordered",
        schedule: Schedule::OnDemand { max_attempts: 5 },
        may_be_cut_short: false,
        run: |_, work| {
            RUNS.lock().unwrap().push(work.subject);
            Box::pin(async { Ok(()) })
        },
    }];
    let site = Site::sample(on_postgres()).await;
    site.execute("INSERT INTO outbox VALUES ('ordered', 1, 1, 2, 0), ('ordered', 1, 2, 0, 5), ('ordered', 1, 3, 0, 6)")
        .await;
    Runner::run_due(&open(&site, &Clock::default()).await, JOBS).await.unwrap();
    assert_eq!(*RUNS.lock().unwrap(), [2, 3, 1]);
}

#[tokio::test]
async fn what_has_expired_is_deleted() {
    let (site, clock) = (Site::sample(on_postgres()).await, Clock::default());
    let expiry = (clock.now() + DAY).0;
    site.execute(&format!("INSERT INTO replies VALUES ('old-reply', 'x', 1), ('new-reply', 'x', {expiry})")).await;
    let deployment = open(&site, &clock).await;
    Runner::run_due(&deployment, jobs::ALL).await.unwrap();
    let stored = site.backup_text().await;
    assert!(!stored.contains("old-reply") && stored.contains("new-reply"));
}

#[test]
fn the_manual_describes_each_job_under_a_name_of_its_own() {
    let manual = include_str!("../../../../docs/jobs.md");
    let described: Vec<_> =
        manual.split("## The jobs").nth(1).unwrap().split("\n## ").next().unwrap().lines().collect();
    let described: Vec<_> = described.iter().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    assert_eq!(described, Vec::from_iter(jobs::ALL.iter().map(|job| job.name)));
    assert_eq!(described.len(), std::collections::HashSet::<_>::from_iter(&described).len());
}
