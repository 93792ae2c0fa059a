//! Writes whose answer is lost. Each has an idempotency key, so the server applies it once however often it is sent.

use std::{
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use campuscore_shared::{ErrorCode, Problem};
use reqwest::Method;

use crate::{Client, calls::PreparedCall, failures::Failure};

/// A write whose answer was lost is sent again after each of these waits.
const RESEND_AFTER: [Duration; 2] = [Duration::from_millis(200), Duration::from_secs(1)];
const KEY_KEPT_FOR: Duration = Duration::from_secs(5 * 60);

/// The key of a write that failed and may have been saved, for whoever tries it again.
///
/// A kept key gets the first answer and changes nothing, which is wrong for a write that is meant anew, such as a
/// second revocation after a new role assignment. So it serves only the very next write, only soon, and only a POST:
/// the other methods do no harm when they apply twice.
#[derive(Debug, Default)]
pub struct RetryKey(Mutex<Option<FailedWrite>>);

#[derive(Debug)]
struct FailedWrite {
    /// Two writes that share one are no danger, since the server refuses a key for another request.
    fingerprint: u64,
    key: String,
    expires_at: Instant,
}

fn fingerprint(call: &PreparedCall) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(call)
}

impl RetryKey {
    fn key_for(&self, call: &PreparedCall, now: Instant) -> String {
        let failed_write = self.lock().take();
        failed_write
            .filter(|failed_write| now < failed_write.expires_at && failed_write.fingerprint == fingerprint(call))
            .map_or_else(|| format!("{:032x}", rand::random::<u128>()), |failed_write| failed_write.key)
    }

    fn keep(&self, call: &PreparedCall, key: String, now: Instant) {
        if call.method == Method::POST {
            *self.lock() = Some(FailedWrite { fingerprint: fingerprint(call), key, expires_at: now + KEY_KEPT_FOR });
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<FailedWrite>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Client {
    /// Sends a write, and again if its answer is lost.
    pub(crate) async fn send_write(&self, call: &PreparedCall) -> Result<String, Problem> {
        let key = self.retry_key().key_for(call, Instant::now());
        let Failure { mut problem, may_have_arrived } = match self.fetch_json(call, Some(&key)).await {
            Ok(answer) => return Ok(answer),
            Err(failure) => failure,
        };
        if may_have_arrived {
            problem = match self.resend(call, &key, problem).await {
                Ok(answer) => return Ok(answer),
                Err(problem) => problem,
            };
            problem.detail.push_str(" The change may have been saved all the same, so look before you repeat it.");
        }
        if problem.is_transient() {
            self.retry_key().keep(call, key, Instant::now());
        }
        Err(problem)
    }

    async fn resend(&self, call: &PreparedCall, key: &str, mut last: Problem) -> Result<String, Problem> {
        for wait in RESEND_AFTER {
            tokio::time::sleep(wait).await;
            self.reset_meter();
            last = match self.fetch_json(call, Some(key)).await {
                Ok(answer) => return Ok(answer),
                Err(failure) => failure.problem,
            };
            // Nobody is kept waiting for a silent server a third time.
            if !last.is_transient() || last.is(ErrorCode::TimedOut) {
                break;
            }
        }
        Err(last)
    }
}

#[cfg(test)]
mod tests {
    use campuscore_shared::{
        api,
        endpoint::{Endpoint, Upload},
    };

    use super::*;

    fn call(endpoint: impl Endpoint) -> PreparedCall {
        PreparedCall::new(&"https://example.edu".parse().unwrap(), Some("t"), endpoint.into_request()).unwrap()
    }

    #[test]
    fn a_key_is_kept_for_the_same_post_if_that_comes_next_and_soon() {
        let import = |text: &str| call(api::ImportPeople { body: Upload(text.into()) });
        let (retry_key, now) = (RetryKey::default(), Instant::now());
        let reuses = |failed: &PreparedCall, next: &PreparedCall, after: Duration| {
            retry_key.keep(failed, "kept".to_owned(), now);
            retry_key.key_for(next, now + after) == "kept"
        };
        assert!(reuses(&import("a"), &import("a"), Duration::ZERO));
        assert!(!reuses(&import("a"), &import("a"), KEY_KEPT_FOR));
        assert!(!reuses(&import("a"), &import("b"), Duration::ZERO));
        assert_ne!(retry_key.key_for(&import("a"), now), "kept", "another write came between");
        let delete = call(api::DeleteFolder { key: "a".to_owned() });
        assert!(!reuses(&delete, &delete, Duration::ZERO));
    }
}
