//! Counters for Prometheus. No label names a tenant or a person.

use std::time::Duration;

use prometheus_client::{
    encoding::{EncodeLabelSet, text::encode},
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Answered {
    endpoint: &'static str,
    status: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Denied {
    /// `request` for a refused caller, `decision` for a "no" that a caller asked for.
    kind: &'static str,
    code: std::borrow::Cow<'static, str>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct OfJob {
    /// Prometheus keeps the label `job` for what it scrapes.
    name: &'static str,
}

pub struct Metrics {
    registry: Registry,
    requests: Family<Answered, Histogram>,
    denials: Family<Denied, Counter>,
    job_runs: Family<OfJob, Histogram>,
    job_failures: Family<OfJob, Counter>,
    jobs_given_up: Family<OfJob, Counter>,
    outbox_entries: Family<OfJob, Gauge>,
    outbox_retries: Family<OfJob, Gauge>,
    pub commits: Counter,
    pub loads: Counter,
    pub catch_ups: Counter,
    pub connections: Gauge,
    pub clock_trouble: Gauge,
    pub clock_gap: Gauge,
    pub log_lead: Gauge,
}

impl Metrics {
    pub fn new() -> Self {
        let mut new = Self {
            registry: Registry::with_prefix("campuscore"),
            requests: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.0001, 4.0, 10))),
            denials: Family::default(),
            job_runs: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 10.0, 6))),
            job_failures: Family::default(),
            jobs_given_up: Family::default(),
            outbox_entries: Family::default(),
            outbox_retries: Family::default(),
            commits: Counter::default(),
            loads: Counter::default(),
            catch_ups: Counter::default(),
            connections: Gauge::default(),
            clock_trouble: Gauge::default(),
            clock_gap: Gauge::default(),
            log_lead: Gauge::default(),
        };
        let registry = &mut new.registry;
        registry.register("request_seconds", "Time to answer, by endpoint and status", new.requests.clone());
        registry.register("denials", "Refused requests and denying decisions, by code", new.denials.clone());
        registry.register("commits", "Writes committed by this process", new.commits.clone());
        registry.register("tenant_loads", "Tenants read whole from the database", new.loads.clone());
        registry.register("tenant_catch_ups", "Catch-ups with another process's events", new.catch_ups.clone());
        registry.register("connections", "Open client connections", new.connections.clone());
        registry.register("clock_trouble", "1 while the clock needs an operator", new.clock_trouble.clone());
        registry.register("clock_gap_seconds", "The system's clock less the server's time", new.clock_gap.clone());
        registry.register("log_lead_seconds", "How far the latest event lies in the future", new.log_lead.clone());
        registry.register("job_seconds", "Time that runs of a background job took", new.job_runs.clone());
        registry.register("job_failures", "Runs of a background job that failed", new.job_failures.clone());
        registry.register("jobs_given_up", "Entries dropped after their last attempt", new.jobs_given_up.clone());
        registry.register("outbox_entries", "Entries in the outbox, due or not", new.outbox_entries.clone());
        registry.register(
            "outbox_retries",
            "Entries that were started and have not succeeded",
            new.outbox_retries.clone(),
        );
        new
    }

    pub fn answered(&self, endpoint: &'static str, status: u16, took: Duration) {
        self.requests.get_or_create(&Answered { endpoint, status }).observe(took.as_secs_f64());
    }

    pub fn refused(&self, code: &str) {
        self.denials.get_or_create(&Denied { kind: "request", code: code.to_owned().into() }).inc();
    }

    pub fn decided(&self, decision: &campuscore_shared::Decision) {
        if !decision.allowed {
            self.denials.get_or_create(&Denied { kind: "decision", code: decision.code.clone() }).inc();
        }
    }

    /// Shows a job's counters at 0, since an alert on a rise misses the first failure of one that was absent.
    pub fn job_declared(&self, name: &'static str) {
        self.job_failures.get_or_create(&OfJob { name }).inc_by(0);
        self.jobs_given_up.get_or_create(&OfJob { name }).inc_by(0);
    }

    pub fn job_ran(&self, name: &'static str, has_succeeded: bool, took: Duration) {
        self.job_runs.get_or_create(&OfJob { name }).observe(took.as_secs_f64());
        if !has_succeeded {
            self.job_failed(name);
        }
    }

    pub fn job_failed(&self, name: &'static str) {
        self.job_failures.get_or_create(&OfJob { name }).inc();
    }

    pub fn job_given_up(&self, name: &'static str) {
        self.jobs_given_up.get_or_create(&OfJob { name }).inc();
    }

    pub fn job_backlog(&self, name: &'static str, waiting: u64, retrying: u64) {
        self.outbox_entries.get_or_create(&OfJob { name }).set(waiting as i64);
        self.outbox_retries.get_or_create(&OfJob { name }).set(retrying as i64);
    }

    pub fn to_text(&self) -> Result<String, std::fmt::Error> {
        let mut text = String::new();
        encode(&mut text, &self.registry).map(|()| text)
    }
}
