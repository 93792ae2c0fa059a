//! An authenticator app that shares no code with the server.

use std::process::Command;

use campuscore_shared::{Timestamp, time::SECOND};

/// What `oathtool` shows for this base 32 key at this time.
pub fn totp_code(key: &str, at: Timestamp) -> String {
    let now = format!("--now=@{}", at.0 / SECOND);
    crate::process::output_of(Command::new("oathtool").args(["--totp", "--base32", &now, key]))
}
