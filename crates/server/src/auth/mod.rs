//! Credentials: making them, checking them, and throttling guesses.

pub mod callers;
pub mod invitations;
pub mod passwords;
pub mod throttle;
pub mod tokens;
