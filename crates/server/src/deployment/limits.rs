//! How much one caller, campus or tenant may ask of a process.

use std::{collections::HashMap, net::IpAddr, sync::Arc, time::Duration};

use campuscore_policy::{Actor, ids::CampusId};
use campuscore_shared::{ErrorCode, Problem, Timestamp, time::SECOND};
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Deployment;
use crate::{Result, internal, store::TenantId};

/// A budget that has not been used holds this many seconds' worth of requests.
const BURST_SECONDS: f64 = 10.0;
/// A caller's requests of one kind that run at once. The rest queue, so that one caller cannot take every thread.
const LANES: usize = 4;
const STREAMS: usize = 8;

/// Rates are requests a second, for each process. 0 lifts one.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Limits (rates are requests a second; 0 lifts one)")]
pub struct Limits {
    /// From one address, without a sign-in.
    #[arg(long, value_name = "N", env = "CAMPUSCORE_RATE_ADDRESS", default_value_t = Self::default().rate_address)]
    pub rate_address: u32,
    /// By one person.
    #[arg(long, value_name = "N", env = "CAMPUSCORE_RATE_PERSON", default_value_t = Self::default().rate_person)]
    pub rate_person: u32,
    /// By all the people of one campus.
    #[arg(long, value_name = "N", env = "CAMPUSCORE_RATE_CAMPUS", default_value_t = Self::default().rate_campus)]
    pub rate_campus: u32,
    /// By all the people of one tenant.
    #[arg(long, value_name = "N", env = "CAMPUSCORE_RATE_TENANT", default_value_t = Self::default().rate_tenant)]
    pub rate_tenant: u32,
    /// By one service key.
    #[arg(long, value_name = "N", env = "CAMPUSCORE_RATE_KEY", default_value_t = Self::default().rate_key)]
    pub rate_key: u32,
    /// By all the service keys of one tenant.
    #[arg(long, value_name = "N", env = "CAMPUSCORE_RATE_HOSTS", default_value_t = Self::default().rate_hosts)]
    pub rate_hosts: u32,
    /// How long a client may send nothing, or take nothing, before its connection is closed.
    #[arg(long, value_name = "SECONDS", env = "CAMPUSCORE_CLIENT_TIMEOUT", value_parser = clap::value_parser!(u64).range(1..=3600),
        default_value_t = Self::default().client_timeout)]
    pub client_timeout: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            rate_address: 50,
            rate_person: 200,
            rate_campus: 1000,
            rate_tenant: 3000,
            rate_key: 50_000,
            rate_hosts: 150_000,
            client_timeout: 30,
        }
    }
}

impl Limits {
    /// No limit on any rate, and the usual timeout.
    pub fn without_rates() -> Self {
        Self {
            rate_address: 0,
            rate_person: 0,
            rate_campus: 0,
            rate_tenant: 0,
            rate_key: 0,
            rate_hosts: 0,
            ..Self::default()
        }
    }

    fn has_rates(&self) -> bool {
        let Self { rate_address, rate_person, rate_campus, rate_tenant, rate_key, rate_hosts, client_timeout: _ } =
            *self;
        [rate_address, rate_person, rate_campus, rate_tenant, rate_key, rate_hosts] != [0; 6]
    }

    pub fn client_timeout(&self) -> Duration {
        Duration::from_secs(self.client_timeout)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Budget {
    Address(IpAddr),
    Person(TenantId, Actor),
    Campus(TenantId, CampusId),
    Tenant(TenantId),
    Key(TenantId, Actor),
    Hosts(TenantId),
}

impl Budget {
    /// Its rate, and whose it is.
    fn terms(self, limits: &Limits) -> (u32, &'static str) {
        match self {
            Self::Address(_) => (limits.rate_address, "this address"),
            Self::Person(..) => (limits.rate_person, "your account"),
            Self::Campus(..) => (limits.rate_campus, "your campus"),
            Self::Tenant(_) => (limits.rate_tenant, "your institution"),
            Self::Key(..) => (limits.rate_key, "this service key"),
            Self::Hosts(_) => (limits.rate_hosts, "this tenant's service keys"),
        }
    }
}

/// The kinds of request that queue apart, so that a caller's own slow ones never hold up their revocation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lane {
    Read,
    Preview,
    Upload,
    LargeWrite,
    SmallWrite,
    /// Streams of news. These do not queue: one too many is refused.
    News,
}

type LaneKey = (TenantId, Actor, Lane);

#[derive(Default)]
pub struct Usage {
    /// What each budget had spent, in seconds' worth, and when. It drains by one a second.
    spent: Mutex<HashMap<Budget, (f64, Timestamp)>>,
    lanes: Mutex<HashMap<LaneKey, Arc<Semaphore>>>,
}

fn drained((spent, at): (f64, Timestamp), now: Timestamp) -> f64 {
    (spent - (now.0 - at.0).abs() as f64 / SECOND as f64).max(0.0)
}

impl Usage {
    /// Charges a request to all of its budgets or to none, so a caller who is refused uses up nobody else's.
    fn charge(&self, limits: &Limits, budgets: &[Budget], now: Timestamp) -> Result<()> {
        let mut spent = self.spent.lock();
        let mut charged = Vec::with_capacity(budgets.len());
        for budget in budgets {
            let (rate, whose) = budget.terms(limits);
            if rate == 0 {
                continue;
            }
            let after = spent.get(budget).map_or(0.0, |last| drained(*last, now)) + 1.0 / f64::from(rate);
            if after > BURST_SECONDS {
                let detail =
                    format!("Too many requests from {whose}: the limit is {rate} a second. Try again shortly.");
                return Err(Problem::of(ErrorCode::RateLimited, detail).retry_after(1));
            }
            charged.push((*budget, (after, now)));
        }
        spent.extend(charged);
        Ok(())
    }

    /// Waits until the caller has a lane free.
    pub async fn lane(&self, home: TenantId, actor: Actor, kind: Lane) -> Result<OwnedSemaphorePermit> {
        let lanes =
            self.lanes.lock().entry((home, actor, kind)).or_insert_with(|| Semaphore::new(LANES).into()).clone();
        lanes.acquire_owned().await.map_err(internal)
    }

    /// One of the caller's streams of news, for as long as it is held.
    pub fn stream(&self, home: TenantId, actor: Actor) -> Result<OwnedSemaphorePermit> {
        let streams = self
            .lanes
            .lock()
            .entry((home, actor, Lane::News))
            .or_insert_with(|| Semaphore::new(STREAMS).into())
            .clone();
        streams.try_acquire_owned().map_err(|_| {
            let detail =
                format!("You have {STREAMS} streams of news open already. Close one, or ask without streaming.");
            Problem::of(ErrorCode::RateLimited, detail).retry_after(30)
        })
    }

    pub fn sweep(&self, now: Timestamp) {
        self.spent.lock().retain(|_, last| drained(*last, now) > 0.0);
        self.lanes.lock().retain(|_, lanes| Arc::strong_count(lanes) > 1);
    }
}

impl Deployment {
    /// Charges one request, or refuses it if any of its budgets is spent.
    pub(crate) fn charge(&self, budgets: impl FnOnce() -> Vec<Budget>) -> Result<()> {
        match self.options.limits.has_rates() {
            false => Ok(()),
            true => self.usage.charge(&self.options.limits, &budgets(), self.options.clock.now()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_bursts_drains_and_is_not_spent_by_refusals() {
        let (usage, limits) = (Usage::default(), Limits { rate_person: 2, rate_tenant: 4, ..Limits::default() });
        let admitted = |person: u32, at: i64| {
            let budgets = [Budget::Person(1, Actor::User(person.into())), Budget::Tenant(1)];
            (0..100).filter(|_| usage.charge(&limits, &budgets, Timestamp(at)).is_ok()).count()
        };
        assert_eq!([admitted(1, 0), admitted(2, 0), admitted(3, 0)], [20, 20, 0]);
        assert_eq!([admitted(1, SECOND), admitted(3, SECOND)], [2, 2]);
        usage.sweep(Timestamp(11 * SECOND));
        assert!(usage.spent.lock().is_empty());
    }
}
