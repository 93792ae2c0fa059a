//! Telling a console that what it shows may have changed.

use std::time::Duration;

pub const EVENT_STREAM: &str = "text/event-stream";
/// A stream is never silent for longer.
pub const HEARTBEAT: Duration = Duration::from_secs(10);

#[apply(wire)]
#[derive(Default)]
pub struct NewsTopic {
    /// For a superuser: the tenant to follow, in place of the whole deployment. Others follow their own.
    pub tenant: Option<String>,
}

#[apply(wire)]
pub struct News {
    /// It differs from the last whenever there is something to load again. It says nothing else.
    pub mark: String,
}
