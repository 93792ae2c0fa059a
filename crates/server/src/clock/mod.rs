//! The server's clock. The system's can jump, so it is held against one that only counts the time that passes.

mod keeper;

use std::{
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use campuscore_shared::{Timestamp, time::SECOND};
use parking_lot::Mutex;

pub use self::keeper::{Agreement, Reading, TOLERANCE, Timekeeper};

/// How often a running server stores the time.
pub const STORE_EVERY: Duration = Duration::from_secs(30);
/// How long a process that was killed may have run past the time that it last stored.
pub const UNRECORDED: i64 = STORE_EVERY.as_millis() as i64 + 5000;

/// What a process has done about its clock so far. `jobs::timekeeping` keeps it.
#[derive(Default)]
pub struct Watcher {
    pub acceptances: u64,
    pub returns: u32,
    pub wrong_until: Timestamp,
    pub told: Option<(Agreement, bool)>,
    pub stored: Option<(Instant, Agreement)>,
}

/// The server's time, plus an offset with which the sample builds its past and tests skip ahead.
#[derive(Clone)]
pub struct Clock(Arc<Mutex<Inner>>);

struct Inner {
    keeper: Timekeeper,
    started: Instant,
    /// The machine's uptime at `started`, where it tells one.
    uptime_then: Option<i64>,
    /// How long the machine has slept since, which an [`Instant`] may leave out.
    slept: i64,
    /// The system's time less the time that has passed, as last read. It moves only by a jump or by sleep.
    skew: i64,
    offset: i64,
    simulated_jump: i64,
}

pub fn system_time() -> Timestamp {
    Timestamp(SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis() as i64)
}

/// On Linux. It counts sleep, and no setting of the clock moves it.
fn uptime() -> Option<i64> {
    let seconds: f64 = std::fs::read_to_string("/proc/uptime").ok()?.split(' ').next()?.parse().ok()?;
    Some((seconds * 1000.0) as i64)
}

impl Inner {
    /// The system's time, and the milliseconds that have passed since the start.
    fn sources(&mut self) -> (Timestamp, i64) {
        let (system, awake) = (system_time() + self.simulated_jump, self.started.elapsed().as_millis() as i64);
        if (std::mem::replace(&mut self.skew, system.0 - awake) - self.skew).abs() > SECOND {
            let slept = uptime().zip(self.uptime_then).map_or(0, |(now, then)| now - then - awake);
            self.slept = self.slept.max(slept);
        }
        (system, awake + self.slept)
    }
}

impl Default for Clock {
    fn default() -> Self {
        let system = system_time();
        Self(Arc::new(Mutex::new(Inner {
            keeper: Timekeeper::new(system, 0),
            started: Instant::now(),
            uptime_then: uptime(),
            slept: 0,
            skew: system.0,
            offset: 0,
            simulated_jump: 0,
        })))
    }
}

impl Clock {
    /// The time to store and to count from. It follows no jump of the system's clock until that has lasted.
    pub fn now(&self) -> Timestamp {
        let (reading, offset) = self.read();
        reading.steady + offset
    }

    /// The time to decide at: the latest that it may be. `last_event` counts unless it is known to be wrong.
    pub(crate) fn for_decision(&self, last_event: Timestamp) -> Timestamp {
        let (reading, offset) = self.read();
        reading.not_before(reading.steady.max(reading.system) + offset, last_event)
    }

    /// As [`Clock::now`], for a write that follows this event.
    pub(crate) fn for_write(&self, last_event: Timestamp) -> Timestamp {
        let (reading, offset) = self.read();
        reading.not_before(reading.steady + offset, last_event)
    }

    /// Moves on deliberately, which is no jump.
    pub fn advance(&self, millis: i64) {
        self.0.lock().offset += millis;
    }

    pub(crate) fn set_offset(&self, millis: i64) {
        self.0.lock().offset = millis;
    }

    /// Acts as if the system's clock had been set ahead, or back, by this much.
    pub fn simulate_jump(&self, millis: i64) {
        self.0.lock().simulated_jump += millis;
    }

    pub(crate) fn read(&self) -> (Reading, i64) {
        let mut inner = self.0.lock();
        let (system, passed) = inner.sources();
        (inner.keeper.read(system, passed), inner.offset)
    }

    pub(crate) fn with_keeper(&self, change: impl FnOnce(&mut Timekeeper, Timestamp, i64)) {
        let mut inner = self.0.lock();
        let (system, passed) = inner.sources();
        change(&mut inner.keeper, system, passed);
    }
}
