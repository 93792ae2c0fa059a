//! Learning what other processes have committed.
//!
//! A request waits for one question to the database that was asked after it arrived, so whatever was acknowledged
//! anywhere before then holds for it. Requests that wait together share one question.

use std::{
    collections::HashMap,
    sync::atomic::{AtomicU64, Ordering},
    time::{Duration, Instant},
};

use campuscore_shared::Problem;
use tokio::sync::Mutex;

use super::Deployment;
use crate::{
    Result,
    store::{TenantId, watch::Watch},
};

/// A database that is down is asked, and named in the log, no more often than this.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(250);

pub struct Peers {
    asked: AtomicU64,
    last: Mutex<Answer>,
}

struct Answer {
    watch: Watch,
    /// Which question this answers.
    number: u64,
    failure: Option<(Problem, Instant)>,
    /// Each tenant's revision, and the last that ended a sign-in.
    heads: HashMap<TenantId, (u64, u64)>,
}

impl Peers {
    pub fn new(watch: Watch) -> Self {
        Self {
            asked: AtomicU64::new(0),
            last: Mutex::new(Answer { watch, number: 0, failure: None, heads: HashMap::new() }),
        }
    }
}

impl Deployment {
    /// After this, snapshots and sign-ins reflect every commit so far. If the database cannot say, it fails.
    pub(crate) async fn sync(&self) -> Result<()> {
        let Some(peers) = &self.peers else { return Ok(()) };
        let asked_before = peers.asked.load(Ordering::SeqCst);
        let mut last = peers.last.lock().await;
        let is_paused = last.failure.as_ref().is_some_and(|(_, at)| at.elapsed() < PAUSE_AFTER_FAILURE);
        if last.number <= asked_before && !is_paused {
            let number = peers.asked.fetch_add(1, Ordering::SeqCst) + 1;
            last.failure = Box::pin(self.ask(&mut last)).await.err().map(|problem| (problem, Instant::now()));
            last.number = number;
        }
        last.failure.as_ref().map_or(Ok(()), |(problem, _)| Err(problem.clone()))
    }

    async fn ask(&self, last: &mut Answer) -> Result<()> {
        for head in last.watch.heads().await? {
            let before = last.heads.insert(head.tenant, (head.revision, head.signed_out_at));
            let (revision, signed_out_at) = before.unwrap_or_default();
            if revision == head.revision {
                continue;
            }
            let tenant = self.register_tenant(head.tenant, head.slug);
            if head.revision < revision {
                tracing::error!(tenant = tenant.id, "the database has lost commits, so the tenant is loaded again");
                tenant.forget();
                self.callers.forget_keys();
            }
            tenant.seen_at(head.revision);
            if head.signed_out_at != signed_out_at || head.revision < revision {
                self.callers.forget_sign_ins();
            }
        }
        Ok(())
    }
}
