//! Limits on guessing. They live in the database, so a restart does not reset them.

use campuscore_shared::{
    ErrorCode, Problem, Timestamp, count_of,
    time::{MINUTE, SECOND},
};

use crate::{Deployment, Result, secrets::tokens, store::throttles};

const WINDOW: i64 = 15 * MINUTE;

/// At most `attempts` failures in a window under one key.
pub struct Limit {
    key: String,
    attempts: u32,
}

impl Limit {
    /// The parts are hashed, since they hold emails and addresses.
    pub fn new(attempts: u32, parts: &[&str]) -> Self {
        Self { key: tokens::hash(&parts.join("\n")), attempts }
    }
}

impl Deployment {
    /// Counts an attempt before it is judged, so that guesses sent all at once are limited too. Give the narrowest
    /// limit first: a caller who is past it does not use up the wider ones, and so cannot lock others out.
    pub(crate) async fn count_attempt(&self, limits: &[Limit]) -> Result<()> {
        let now = self.options.clock.now();
        for limit in limits {
            let counted = throttles::count(&self.db, &limit.key, now, now + WINDOW).await?;
            if let Some((_, ends_at)) = counted.filter(|(attempts, _)| *attempts > limit.attempts) {
                return Err(throttled(now, ends_at));
            }
        }
        Ok(())
    }

    /// Takes back an attempt that turned out right.
    pub(crate) async fn forgive_attempt(&self, limits: &[Limit]) -> Result<()> {
        self.db.write(limits.iter().map(|limit| throttles::uncount(&limit.key)).collect()).await
    }
}

fn throttled(now: Timestamp, until: Timestamp) -> Problem {
    let seconds = ((until.0 - now.0) / SECOND) as u64 + 1;
    let wait = count_of(seconds.div_ceil(60), "minute", "minutes");
    Problem::of(ErrorCode::Throttled, format!("Too many failed attempts. Try again in {wait}.")).retry_after(seconds)
}
