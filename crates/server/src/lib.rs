//! The CampusCore access service: HTTP, authentication and storage around the policy crate.

mod api;
mod auth;
pub mod backup;
mod clock;
mod commit;
mod denials;
mod deployment;
mod files;
mod http;
mod keys;
mod limits;
mod metrics;
mod peers;
mod place;
mod proofs;
pub mod sample;
mod sealing;
mod serve;
mod setup;
mod snapshots;
mod sso;
mod store;
mod webhooks;

use campuscore_shared::{ErrorCode, Problem};

pub use crate::{
    clock::Clock,
    deployment::{Deployment, Options},
    http::{listener::Tls, openapi::document as openapi},
    limits::Limits,
    place::Place,
    serve::Server,
    setup::FirstSuperuser,
};

type Result<T, E = Problem> = std::result::Result<T, E>;

/// Logs a fault of the server's own, and tells the caller no more than that there was one.
fn internal(error: impl std::fmt::Display) -> Problem {
    tracing::error!(%error, "internal error");
    Problem::of(
        ErrorCode::InternalError,
        "The server could not do this. Its log has the cause. Try again, or tell its operator.",
    )
}

/// Runs work that may take long, without holding up other requests on this thread.
fn heavy<T>(work: impl FnOnce() -> T) -> T {
    match tokio::runtime::Handle::current().runtime_flavor() {
        tokio::runtime::RuntimeFlavor::MultiThread => tokio::task::block_in_place(work),
        _ => work(),
    }
}

/// As [`heavy`], for work that is known beforehand to be short or long. Leaving the thread costs more than short work.
fn heavy_if<T>(is_long: bool, work: impl FnOnce() -> T) -> T {
    if is_long { heavy(work) } else { work() }
}
