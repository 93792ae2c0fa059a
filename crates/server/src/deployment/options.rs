//! How one process runs a deployment. The defaults are the safe ones, and each relaxation has a field of its own.

use campuscore_policy::{State, ids::UserId};
use campuscore_shared::Secret;

use super::limits::Limits;
use crate::clock::Clock;

#[derive(Clone, Default)]
pub struct Options {
    pub clock: Clock,
    /// Take the client's address from the last entry of `X-Forwarded-For`.
    pub behind_proxy: bool,
    pub limits: Limits,
    /// Opens `/metrics` to other hosts.
    pub metrics_token: Option<Secret>,
    /// Tells consoles to mark the data as sample. It relaxes nothing.
    pub is_labelled_as_sample: bool,
    /// Lets a tenant point its webhook at the server's own host.
    pub webhooks_may_call_loopback: bool,
    /// Picks the people who need no authenticator where their tenant requires one.
    pub is_exempt_from_mfa: Option<fn(&State, UserId) -> bool>,
}
