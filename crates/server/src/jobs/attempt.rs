//! One attempt at a job's work: taking it from the outbox, running it, and recording how that went.

use std::{
    panic::AssertUnwindSafe,
    time::{Duration, Instant},
};

use campuscore_shared::time::{HOUR, MINUTE};
use futures_util::FutureExt;
use tokio::{sync::oneshot, time::timeout};

use super::{Job, Schedule, Work};
use crate::{
    Result,
    deployment::Deployment,
    store::{
        TenantId,
        outbox::{self, Entry},
    },
};

/// The shortest wait before a retry, and so the time for which an attempt has its entry to itself.
const FIRST_WAIT: i64 = MINUTE;
/// An attempt that takes longer than this pushes its entry's retry back, so that nobody starts it a second time.
const EXTEND_EVERY: Duration = Duration::from_secs(10);

fn wait_after(failed_attempts: u32) -> i64 {
    (FIRST_WAIT << failed_attempts.min(6)).min(HOUR)
}

/// Runs a job once, and tells whether it succeeded. A panic is a failure like any other.
pub async fn run(deployment: &Deployment, job: &Job, work: Work) -> bool {
    let started = Instant::now();
    let outcome = AssertUnwindSafe(async { (job.run)(deployment, work).await }).catch_unwind().await;
    let outcome = outcome.unwrap_or_else(|_| {
        tracing::error!(job = job.name, "a job panicked");
        Err(anyhow::anyhow!("it panicked"))
    });
    deployment.metrics.job_ran(job.name, outcome.is_ok(), started.elapsed());
    match (&outcome, job.schedule) {
        (Ok(()), _) => {}
        // These would repeat themselves every second, and what they call has logged the cause.
        (Err(error), Schedule::InEachProcess(_)) => tracing::debug!(job = job.name, %error, "a job failed"),
        (Err(error), _) => tracing::warn!(job = job.name, tenant = work.tenant, %error, "a job failed"),
    }
    outcome.is_ok()
}

/// Attempts the entry of this job and tenant that is next. Tells whether there was one, and it succeeded.
pub async fn next(deployment: &Deployment, job: &Job, tenant: TenantId) -> bool {
    let outcome = claim_and_run(deployment, job, tenant).await;
    // The database has logged its own failure, and the entry stays.
    outcome.inspect_err(|_| deployment.metrics.job_failed(job.name)).unwrap_or(false)
}

async fn claim_and_run(deployment: &Deployment, job: &Job, tenant: TenantId) -> Result<bool> {
    let (db, clock) = (&deployment.db, &deployment.options.clock);
    let Some(due) = outbox::next_due(db, job.name, tenant, clock.now()).await? else { return Ok(false) };
    // Another process may have added it, for a tenant or an event that this one has yet to hear of.
    deployment.sync().await?;
    // Scheduling the retry first is what claims the entry, and what brings it back if this process dies.
    let retry_at = clock.now() + wait_after(due.attempts);
    let Some(claimed) = outbox::reschedule(db, &due, due.attempts + 1, retry_at).await? else { return Ok(false) };

    let (running, has_ended) = oneshot::channel::<()>();
    let work = Work { tenant, subject: claimed.subject };
    let attempt = run(deployment, job, work).inspect(|_| drop(running));
    let (has_succeeded, entry) = tokio::join!(attempt, keep_claim(deployment, claimed, has_ended));

    match job.schedule {
        Schedule::ForTheDeployment(interval) | Schedule::ForEachTenant(interval) if has_succeeded => {
            outbox::reschedule(db, &entry, 0, clock.now() + interval.as_millis() as i64).await?;
        }
        Schedule::OnDemand { max_attempts } if has_succeeded || entry.attempts >= max_attempts => {
            db.write(vec![outbox::delete(&entry)]).await?;
            if !has_succeeded {
                tracing::error!(
                    job = job.name,
                    tenant,
                    subject = entry.subject,
                    "a job kept failing, and was given up"
                );
                deployment.metrics.job_given_up(job.name);
            }
        }
        _ => {}
    }
    Ok(has_succeeded)
}

/// Keeps an entry from falling due until its attempt has ended. Answers with the entry as it then stands.
async fn keep_claim(deployment: &Deployment, mut entry: Entry, mut has_ended: oneshot::Receiver<()>) -> Entry {
    while timeout(EXTEND_EVERY, &mut has_ended).await.is_err() {
        let until = deployment.options.clock.now() + FIRST_WAIT;
        if until > entry.due_at
            && let Ok(Some(extended)) = outbox::reschedule(&deployment.db, &entry, entry.attempts, until).await
        {
            entry = extended;
        }
    }
    entry
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_double_from_a_minute_to_an_hour() {
        assert_eq!([0, 1, 2, 5, 6, 500].map(|failures| wait_after(failures) / MINUTE), [1, 2, 4, 32, 60, 60]);
    }
}
