//! A real server, home folder and keychain for each test of the console or the CLI.
//!
//! ```ignore
//! let deployment = Deployment::start();
//! let me = deployment.admin("northfield", api::GetMe {});
//! assert_eq!(me.email, "dana.whitfield@example.edu");
//! ```
#![allow(clippy::unwrap_used, clippy::panic, reason = "only tests use this crate, and a panic is how they fail")]

mod authenticator;
mod deployment;
mod directory;
mod home;
mod postgres;
mod process;
mod provider;

use std::{
    thread,
    time::{Duration, Instant},
};

pub use authenticator::totp_code;
pub use deployment::{Deployment, copy_sample_to};
pub use directory::Directory;
pub use home::Home;
pub use postgres::Postgres;
pub use process::Process;
pub use provider::IdentityProvider;

/// Only a failing test waits this long. While writing one, set `CAMPUSCORE_TEST_SECONDS` lower.
const PATIENCE_SECONDS: u64 = 60;
const POLL: Duration = Duration::from_millis(25);

/// Tries until `attempt` succeeds, and fails the test with its last error if it never does.
#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let seconds = std::env::var("CAMPUSCORE_TEST_SECONDS").ok().and_then(|seconds| seconds.parse().ok());
    let deadline = Instant::now() + Duration::from_secs(seconds.unwrap_or(PATIENCE_SECONDS));
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(why) if Instant::now() > deadline => panic!("gave up waiting for {what}: {why}"),
            Err(_) => thread::sleep(POLL),
        }
    }
}

/// Waits until `condition` holds.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    eventually(what, || condition().then_some(()).ok_or_else(|| "it never held".to_owned()));
}
