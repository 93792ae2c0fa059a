//! Credentials: making them, checking them, and throttling guesses.

pub mod callers;
pub mod invitations;
pub mod mfa;
pub mod passwords;
pub mod throttle;
pub mod totp;
