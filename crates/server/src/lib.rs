//! The CampusCore access service: HTTP, authentication and storage around the rules of `campuscore-policy`.
//!
//! ```no_run
//! use campuscore_server::{Deployment, Options, Place, Server};
//!
//! # async fn example() -> anyhow::Result<()> {
//! let deployment = Deployment::open(&Place::from("/var/lib/campuscore"), Options::default()).await?;
//! let server = Server::start(deployment, "127.0.0.1:8470".parse()?, None).await?;
//! tokio::signal::ctrl_c().await?;
//! server.stop().await;
//! # Ok(())
//! # }
//! ```
//!
//! Take `POST T/campuses`. `http` finds the caller, checks the route's policy and hands the request to its handler in
//! `api`. That runs a command of the policy crate on a draft. `commit` turns the draft into one transaction, from
//! statements that `store` makes, and then publishes the tenant's next snapshot in `deployment`.
//!
//! The modules are declared from the top down, and each imports only those below it. `tests/api/layers.rs` checks that.

// Programs: each opens a deployment.
pub mod sample;

mod operator;

mod serve;

// HTTP: what each endpoint does, and what happens to every request.
mod api;

mod http;

// The running deployment's work.
pub mod jobs;

mod platform;
mod sources;
mod sso;
mod webhooks;

mod auth;

// The write path, and the memory that it publishes to.
mod commit;

mod deployment;

// The database, and what needs nothing else.
mod store;

mod clock;
mod ldap;
mod scim;
mod secrets;

use campuscore_shared::{ErrorCode, Problem};

pub use crate::{
    clock::Clock,
    deployment::{Deployment, Options, Place, limits::Limits},
    http::{listener::Tls, openapi::document as openapi},
    operator::{FirstSuperuser, backup},
    serve::Server,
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
fn blocking<T>(work: impl FnOnce() -> T) -> T {
    match tokio::runtime::Handle::current().runtime_flavor() {
        tokio::runtime::RuntimeFlavor::MultiThread => tokio::task::block_in_place(work),
        _ => work(),
    }
}

/// As [`blocking`], for work that is known beforehand to be short or long. Leaving the thread costs more than short work.
fn blocking_if<T>(is_long: bool, work: impl FnOnce() -> T) -> T {
    if is_long { blocking(work) } else { work() }
}
