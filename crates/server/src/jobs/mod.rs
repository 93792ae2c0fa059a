//! Background jobs: all that a server does without being asked. [`ALL`] lists them, and one [`Runner`] runs them.
//!
//! A job that concerns the database, and not one process's memory, keeps its work in the outbox. So it survives a
//! restart, and one process at a time takes each entry. An entry that fails is tried again after a minute, and then
//! after waits that double up to an hour. A process may die between doing the work and saying so, which is why **a job
//! must be safe to run twice**.

mod attempt;
mod housekeeping;
mod lists;
mod runner;
mod sources;
mod timekeeping;

use std::time::Duration;

use futures_util::future::BoxFuture;

pub use self::runner::Runner;
use crate::{
    deployment::Deployment,
    store::{self, TenantId},
};

/// Something that the server does in the background.
pub struct Job {
    /// Its name in the outbox, the log and the metrics. Stored entries carry it, so it never changes.
    pub name: &'static str,
    pub schedule: Schedule,
    /// Whether a server that is stopping may drop it half-way. Never for a job that commits a write: cut between the
    /// commit and its publishing, the change would be stored and not in force.
    pub may_be_cut_short: bool,
    /// An error's text goes to the log, so it must hold no name, email or secret.
    pub run: for<'a> fn(&'a Deployment, Work) -> BoxFuture<'a, anyhow::Result<()>>,
}

/// When a job runs, and where.
#[derive(Clone, Copy)]
pub enum Schedule {
    /// In every process, this long after its last run there. For looking after the process's own memory.
    InEachProcess(Duration),
    /// In one process, this long after it last succeeded in any.
    ForTheDeployment(Duration),
    /// As [`Schedule::ForTheDeployment`], for each tenant on its own.
    ForEachTenant(Duration),
    /// Once for each entry that a write adds to the outbox. The entry is dropped if so many attempts fail.
    OnDemand { max_attempts: u32 },
}

/// What one run of a job is about.
#[derive(Clone, Copy, Default)]
pub struct Work {
    /// The platform, for a job that is about no one tenant.
    pub tenant: TenantId,
    /// What an entry that was added on demand names, such as the `seq` of an event. Otherwise 0.
    pub subject: u64,
}

/// Every job. `docs/jobs.md` describes them for operators.
pub const ALL: &[Job] = &[
    Job {
        name: "follow_other_processes",
        schedule: Schedule::InEachProcess(Duration::from_secs(1)),
        may_be_cut_short: true,
        run: |deployment, _| Box::pin(async { Ok(deployment.catch_up().await?) }),
    },
    Job {
        name: "watch_clock",
        schedule: Schedule::InEachProcess(Duration::from_secs(1)),
        may_be_cut_short: false,
        run: |deployment, _| Box::pin(async { Ok(deployment.watch_clock().await?) }),
    },
    Job {
        name: "prepare_lists",
        schedule: Schedule::InEachProcess(Duration::from_secs(1)),
        may_be_cut_short: true,
        run: |deployment, _| Box::pin(lists::prepare(deployment)),
    },
    Job {
        name: "flush_memory",
        schedule: Schedule::InEachProcess(Duration::from_secs(30)),
        may_be_cut_short: false,
        run: |deployment, _| Box::pin(housekeeping::flush_memory(deployment)),
    },
    Job {
        name: "delete_expired",
        schedule: Schedule::ForTheDeployment(Duration::from_secs(30)),
        may_be_cut_short: false,
        run: |deployment, _| Box::pin(housekeeping::delete_expired(deployment)),
    },
    Job {
        name: "follow_sources",
        schedule: Schedule::ForTheDeployment(Duration::from_secs(30)),
        may_be_cut_short: false,
        run: |deployment, _| Box::pin(sources::follow(deployment)),
    },
    Job {
        name: sources::READ_DIRECTORY,
        schedule: Schedule::OnDemand { max_attempts: 5 },
        may_be_cut_short: false,
        run: |deployment, work| Box::pin(sources::read_directory(deployment, work)),
    },
    Job {
        name: store::webhooks::JOB,
        // With the waits between them, this is about a day.
        schedule: Schedule::OnDemand { max_attempts: 30 },
        may_be_cut_short: true,
        run: |deployment, work| Box::pin(deployment.deliver_webhook(work.tenant, work.subject)),
    },
];
