//! Starting each job when it is due.
//!
//! Each job and tenant has at most one worker in a process, which goes through its entries in order and ends at the
//! first failure. So a tenant whose work fails or hangs takes up one worker, and the others' work goes on beside it.
//! When there are too few workers for all, they take turns.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{sync::watch, task::JoinHandle, time::timeout};

use super::{Job, Schedule, Work, attempt};
use crate::{
    Result,
    deployment::Deployment,
    store::{PLATFORM, TenantId, outbox},
};

const LOOK_EVERY: Duration = Duration::from_secs(1);
const MAX_WORKERS: usize = 16;
/// After this long a worker takes no further entry, so that one with a backlog lets others have its place.
const TURN: Duration = Duration::from_secs(5);
/// A machine's clock is most often wrong just after it starts, so jobs that recur wait this long in a new process.
const SETTLING_TIME: Duration = Duration::from_secs(30);

/// Runs jobs in the background until it is stopped or dropped.
pub struct Runner {
    stop: watch::Sender<()>,
    tasks: Vec<JoinHandle<()>>,
}

/// Its sender is dropped when the runner is to stop.
#[derive(Clone)]
struct StopSignal(watch::Receiver<()>);

impl StopSignal {
    fn is_given(&self) -> bool {
        self.0.has_changed().is_err()
    }

    /// False if the signal came first.
    async fn sleep(&mut self, time: Duration) -> bool {
        timeout(time, self.0.changed()).await.is_err()
    }

    /// Runs a job's work to its end, or until the signal if the job allows that.
    async fn unless_cut_short(&mut self, job: &Job, work: impl Future<Output = bool>) -> bool {
        tokio::select! {
            outcome = work => outcome,
            _ = self.0.changed(), if job.may_be_cut_short => false,
        }
    }
}

impl Runner {
    pub fn start(deployment: &Arc<Deployment>, jobs: &'static [Job]) -> Self {
        let (stop, signal) = watch::channel(());
        let signal = StopSignal(signal);
        let mut tasks = vec![tokio::spawn(Workers::new(deployment, jobs, signal.clone()).keep_busy())];
        for job in jobs {
            deployment.metrics.job_declared(job.name);
            if let Schedule::InEachProcess(interval) = job.schedule {
                tasks.push(tokio::spawn(repeat(deployment.clone(), job, interval, signal.clone())));
            }
        }
        Self { stop, tasks }
    }

    /// Waits for the jobs that may not be cut short, and starts no more.
    pub async fn stop(self) {
        drop(self.stop);
        for task in self.tasks {
            task.await.unwrap_or_default();
        }
    }

    /// Does the outbox's work that is due now, and waits for it. With it, a test moves the clock instead of waiting.
    pub async fn run_due(deployment: &Arc<Deployment>, jobs: &'static [Job]) -> Result<()> {
        let (_stop, signal) = watch::channel(());
        let mut workers = Workers::new(deployment, jobs, StopSignal(signal));
        workers.schedule_recurring().await?;
        for (job, tenant) in workers.due().await? {
            workers.start(job, tenant, Duration::MAX);
        }
        workers.wait().await;
        workers.measure_backlogs().await
    }
}

async fn repeat(deployment: Arc<Deployment>, job: &Job, interval: Duration, mut signal: StopSignal) {
    while signal.sleep(interval).await {
        signal.unless_cut_short(job, attempt::run(&deployment, job, Work::default())).await;
    }
}

/// A process's workers on the outbox.
struct Workers {
    deployment: Arc<Deployment>,
    jobs: &'static [Job],
    signal: StopSignal,
    running: HashMap<(&'static str, TenantId), JoinHandle<()>>,
    last_started: HashMap<(&'static str, TenantId), Instant>,
    /// How many tenants there were when the jobs that recur were last given their entries.
    scheduled_tenants: Option<usize>,
}

impl Workers {
    fn new(deployment: &Arc<Deployment>, jobs: &'static [Job], signal: StopSignal) -> Self {
        Self {
            deployment: deployment.clone(),
            jobs,
            signal,
            running: HashMap::new(),
            last_started: HashMap::new(),
            scheduled_tenants: None,
        }
    }

    /// A failure of the database is in the log, and the next round tries again.
    async fn keep_busy(mut self) {
        let started = Instant::now();
        while self.signal.sleep(LOOK_EVERY).await {
            self.round(started.elapsed() >= SETTLING_TIME).await.unwrap_or_default();
        }
        self.wait().await;
    }

    async fn round(&mut self, is_settled: bool) -> Result<()> {
        let mut due = self.due().await?;
        due.retain(|(job, _)| is_settled || matches!(job.schedule, Schedule::OnDemand { .. }));
        due.sort_by_key(|(job, tenant)| self.last_started.get(&(job.name, *tenant)).copied());
        self.running.retain(|_, worker| !worker.is_finished());
        for (job, tenant) in due {
            if self.running.len() < MAX_WORKERS && !self.running.contains_key(&(job.name, tenant)) {
                self.start(job, tenant, TURN);
            }
        }
        self.measure_backlogs().await?;
        if is_settled { self.schedule_recurring().await } else { Ok(()) }
    }

    /// Gives each job that recurs the entries that it lacks, due at once.
    async fn schedule_recurring(&mut self) -> Result<()> {
        let (db, tenants) = (&self.deployment.db, self.deployment.tenants());
        if self.scheduled_tenants == Some(tenants.len()) {
            return Ok(());
        }
        self.deployment.sync().await?;
        let now = self.deployment.options.clock.now();
        for job in self.jobs {
            let mut wanted = match job.schedule {
                Schedule::ForTheDeployment(_) => vec![PLATFORM],
                Schedule::ForEachTenant(_) => tenants.iter().map(|tenant| tenant.id).collect(),
                Schedule::InEachProcess(_) | Schedule::OnDemand { .. } => continue,
            };
            let scheduled = outbox::tenants_of(db, job.name).await?;
            wanted.retain(|tenant| !scheduled.contains(tenant));
            if !wanted.is_empty() {
                db.write(wanted.into_iter().map(|tenant| outbox::add(job.name, tenant, 0, now)).collect()).await?;
            }
        }
        self.scheduled_tenants = Some(tenants.len());
        Ok(())
    }

    /// Each of our jobs and tenants that has work due.
    async fn due(&self) -> Result<Vec<(&'static Job, TenantId)>> {
        let due = outbox::due(&self.deployment.db, self.deployment.options.clock.now()).await?;
        let job_named = |name: &str| self.jobs.iter().find(|job| job.name == name);
        Ok(due.into_iter().filter_map(|(name, tenant)| Some((job_named(&name)?, tenant))).collect())
    }

    fn start(&mut self, job: &'static Job, tenant: TenantId, turn: Duration) {
        let (deployment, mut signal, started) = (self.deployment.clone(), self.signal.clone(), Instant::now());
        let worker = tokio::spawn(async move {
            let mut has_succeeded = true;
            while has_succeeded && started.elapsed() < turn && !signal.is_given() {
                has_succeeded = signal.unless_cut_short(job, attempt::next(&deployment, job, tenant)).await;
            }
        });
        self.running.insert((job.name, tenant), worker);
        self.last_started.insert((job.name, tenant), started);
    }

    async fn measure_backlogs(&self) -> Result<()> {
        let backlogs = outbox::backlogs(&self.deployment.db).await?;
        for job in self.jobs.iter().filter(|job| !matches!(job.schedule, Schedule::InEachProcess(_))) {
            let backlog = backlogs.iter().find(|backlog| backlog.job == job.name);
            let (waiting, retrying) = backlog.map_or((0, 0), |backlog| (backlog.waiting, backlog.retrying));
            self.deployment.metrics.job_backlog(job.name, waiting, retrying);
        }
        Ok(())
    }

    async fn wait(&mut self) {
        for (_, worker) in self.running.drain() {
            worker.await.unwrap_or_default();
        }
    }
}
