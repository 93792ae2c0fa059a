//! What to believe when the system's clock and the time that has passed disagree. Both are arguments.

use campuscore_shared::{
    Timestamp,
    time::{DAY, MINUTE},
};

/// A smaller step is an ordinary correction. Ahead, it is followed; back, time waits for the clock.
pub const TOLERANCE: i64 = MINUTE;
/// A jump ahead that lasts this long is believed.
const BELIEVED_AFTER: i64 = 10 * MINUTE;
/// For this long afterwards, a return to the time from before the jump still shows that it was an error.
const REMEMBERED_FOR: i64 = DAY;

/// How the system's clock stands to the server's own time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Agreement {
    InStep,
    Ahead,
    Behind,
}

#[derive(Clone, Copy)]
pub struct Reading {
    pub system: Timestamp,
    /// It goes back only when a wrong time is given up.
    pub steady: Timestamp,
    pub agreement: Agreement,
    /// A jump was believed, and may yet be taken back.
    pub is_provisional: bool,
    /// Times up to this one were handed out in error.
    pub wrong_until: Timestamp,
    /// How often `steady` has gone back.
    pub returns: u32,
}

impl Reading {
    /// Another process may have written at a later time than this one has reached.
    pub fn not_before(&self, time: Timestamp, last_event: Timestamp) -> Timestamp {
        if last_event <= self.wrong_until { time } else { time.max(last_event) }
    }
}

pub struct Timekeeper {
    /// The steady time is this, plus the time that has passed.
    origin: Timestamp,
    last: Timestamp,
    ahead_since: Option<i64>,
    /// The origin from before a jump that was believed, and when that was.
    former: Option<(Timestamp, i64)>,
    /// The steady time comes from before a restart, so it is only the earliest that the time can be.
    is_lower_bound: bool,
    wrong_until: Timestamp,
    returns: u32,
}

impl Timekeeper {
    pub fn new(system: Timestamp, passed: i64) -> Self {
        Self {
            origin: system - passed,
            last: system,
            ahead_since: None,
            former: None,
            is_lower_bound: false,
            wrong_until: Timestamp(i64::MIN),
            returns: 0,
        }
    }

    pub fn read(&mut self, system: Timestamp, passed: i64) -> Reading {
        self.former = self.former.filter(|(_, since)| passed - since < REMEMBERED_FOR);
        if self.former.is_some_and(|(origin, _)| (system.0 - origin.0 - passed).abs() <= TOLERANCE / 2) {
            self.accept(system, passed);
        }
        let expected = self.last.max(self.origin + passed);
        let agreement = match system.0 - expected.0 {
            gap if gap < -TOLERANCE => Agreement::Behind,
            gap if gap <= TOLERANCE || self.is_lower_bound => Agreement::InStep,
            _ if passed - *self.ahead_since.get_or_insert(passed) < BELIEVED_AFTER => Agreement::Ahead,
            _ => {
                self.former = self.former.or(Some((self.origin, passed)));
                Agreement::InStep
            }
        };
        self.ahead_since = self.ahead_since.filter(|_| agreement == Agreement::Ahead);
        self.is_lower_bound &= agreement == Agreement::Behind;
        let time = if agreement == Agreement::InStep { system } else { expected };
        (self.origin, self.last) = (time - passed, self.last.max(time));
        let (wrong_until, returns, is_provisional) = (self.wrong_until, self.returns, self.former.is_some());
        Reading { system, steady: self.last, agreement, is_provisional, wrong_until, returns }
    }

    /// Takes the system's clock as right, even if that is to go back.
    pub fn accept(&mut self, system: Timestamp, passed: i64) {
        let reached = self.last.max(self.origin + passed);
        let wrong_until = if reached > system { self.wrong_until.max(reached) } else { self.wrong_until };
        *self = Self { wrong_until, returns: self.returns + 1, ..Self::new(system, passed) };
    }

    pub fn know_wrong_until(&mut self, time: Timestamp) {
        self.wrong_until = self.wrong_until.max(time);
    }

    /// Goes on from an earlier run, which had reached `seen` and may have run for `unrecorded` more.
    pub fn resume(&mut self, system: Timestamp, passed: i64, seen: Timestamp, unrecorded: i64, was_ahead: bool) {
        if system < seen - TOLERANCE {
            *self = Self { is_lower_bound: true, ..Self::new(seen + unrecorded, passed) };
        } else if system < seen || was_ahead {
            *self = Self::new(seen, passed);
        }
    }
}

#[cfg(test)]
mod tests {
    use campuscore_shared::time::HOUR;

    use super::{Agreement::*, *};

    const START: Timestamp = Timestamp(1_800_000_000_000);

    /// At each step so much has passed, the system's clock is so far off, and the steady time must be so far off.
    fn follow(keeper: &mut Timekeeper, steps: &[(i64, i64, i64, Agreement)]) {
        for &(passed, error, expected, agreement) in steps {
            let reading = keeper.read(START + passed + error, passed);
            assert_eq!((reading.steady.0 - START.0 - passed, reading.agreement), (expected, agreement), "at {passed}");
        }
    }

    #[test]
    fn a_jump_ahead_is_believed_once_it_has_lasted_and_given_up_if_the_clock_returns() {
        let keeper = &mut Timekeeper::new(START, 0);
        follow(keeper, &[(0, DAY, 0, Ahead), (9 * MINUTE, 0, 0, InStep), (HOUR, DAY, 0, Ahead)]);
        follow(keeper, &[(HOUR + BELIEVED_AFTER, DAY, DAY, InStep), (2 * HOUR, HOUR, DAY, Behind)]);
        follow(keeper, &[(3 * HOUR, 0, 0, InStep)]);
        let (now, wrong) = (START + 3 * HOUR, START + DAY + 2 * HOUR);
        let reading = keeper.read(now, 3 * HOUR);
        assert_eq!((reading.returns, reading.not_before(now, wrong)), (1, now));
        assert_eq!(reading.not_before(now, wrong + DAY), wrong + DAY);
    }

    #[test]
    fn a_jump_that_has_stood_for_a_day_is_not_taken_back() {
        let steps = [(0, DAY, 0, Ahead), (HOUR, DAY, DAY, InStep), (2 * DAY, 0, DAY, Behind)];
        follow(&mut Timekeeper::new(START, 0), &steps);
    }

    #[test]
    fn time_runs_on_while_the_clock_is_behind_and_waits_for_a_small_correction() {
        let keeper = &mut Timekeeper::new(START, 0);
        follow(keeper, &[(0, -HOUR, 0, Behind), (DAY, -HOUR, 0, Behind), (DAY + 1, 0, 0, InStep)]);
        follow(keeper, &[(DAY + 1, -5000, 0, InStep), (DAY + 6000, -5000, -5000, InStep)]);
        // Small steps do not add up to a long wait.
        follow(keeper, &[(DAY + 6000, -50_000, -5000, InStep), (DAY + 6000, -95_000, -5000, Behind)]);
    }

    #[test]
    fn a_restart_goes_on_from_the_last_time_seen() {
        let resumed = |error: i64, was_ahead| {
            let mut keeper = Timekeeper::new(START + error, 0);
            keeper.resume(START + error, 0, START, 500, was_ahead);
            keeper
        };
        follow(&mut resumed(-DAY, false), &[(0, -DAY, 500, Behind), (MINUTE, HOUR, HOUR, InStep)]);
        follow(&mut resumed(DAY, false), &[(0, DAY, DAY, InStep)]);
        follow(&mut resumed(DAY, true), &[(0, DAY, 0, Ahead), (MINUTE, 0, 0, InStep)]);
    }
}
