//! The Rust client for a CampusCore server, which decides who may reach what at a university.
//!
//! - [`Client`] calls any endpoint that [`campuscore_shared::api`] declares, and answers with that endpoint's own type.
//! - [`guards`] protects the axum routes of a *host application*: a program, such as an advising tool, that signs
//!   people in by itself and asks CampusCore what they may do.
//! - `Connections` and `SignIns` keep the saved connections and the sign-ins that the console and `campusctl` share.
//!
//! # Example
//!
//! A host application asks about a student of the sample deployment, and then has a guard ask at every request. It
//! needs the server's `url`, and a `service_key` that an admin of the tenant (the institution) has made for it.
//!
//! ```
//! use axum::{Extension, Router, routing::get};
//! use campuscore_client::{
//!     Client,
//!     guards::{Guard, User},
//! };
//! use campuscore_shared::{api, checks::Question};
//!
//! # let deployment = campuscore_testbed::Deployment::start_with_own_id();
//! # let (url, service_key) = (deployment.url.clone(), deployment.token("northfield", "service"));
//! # tokio::runtime::Runtime::new()?.block_on(async {
//! let client = Client::new(&url, None)?.with_token(service_key).in_tenant("northfield");
//! let student = "sam.tanaka@example.edu";
//!
//! // A "no" is an answer too, with its reason in `code` and `message`. An error means that there was no decision.
//! let question = Question { user: student.into(), feature: Some("degree_audit".into()), ..Question::default() };
//! let decision = client.call(api::Check { body: question }).await?;
//! assert!(decision.allowed, "{}", decision.message);
//!
//! let degree = Router::new().route("/degree", get(async || "Degree audit"));
//! let notes = Router::new().route("/notes", get(async || "Advising notes"));
//! let app = Router::new()
//!     .merge(Guard::feature(&client, "degree_audit").protect(degree))
//!     .merge(Guard::any_role(&client, &["advisor", "registrar"]).protect(notes))
//!     // In a real application, its own sign-in layer names the `User` of each request.
//!     .layer(Extension(User(student.into())));
//!
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
//! let address = listener.local_addr()?;
//! tokio::spawn(axum::serve(listener, app).into_future());
//!
//! let browser = reqwest::Client::builder().no_proxy().build()?;
//! assert_eq!(browser.get(format!("http://{address}/degree")).send().await?.status(), 200);
//! assert_eq!(browser.get(format!("http://{address}/notes")).send().await?.status(), 403);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! # })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Errors
//!
//! Every failure is a [`Problem`](campuscore_shared::Problem), whether the server refused the request or never got it.
//! Branch on its `code`, and show people its `detail`.
//!
//! # Cargo features
//!
//! `desktop`, which is on by default, adds what a program needs on a person's own computer: `Connections`, `SignIns`,
//! `SettingsFile`, `Client::prove` and `Client::sign_in_in_browser`. These use the user's configuration folder, the
//! system's keychain and its browser. A host application leaves them out with `default-features = false`.

#![warn(missing_docs)]

mod address;
#[cfg(feature = "desktop")]
mod browser;
mod calls;
mod client;
#[cfg(feature = "desktop")]
mod connections;
mod failures;
mod files;
pub mod guards;
#[cfg(feature = "desktop")]
mod keychain;
mod proxy;
mod retries;
#[cfg(feature = "desktop")]
mod settings;
#[cfg(feature = "desktop")]
mod sharing;
#[cfg(feature = "desktop")]
mod sign_ins;

pub use address::normal_url;
pub use client::Client;
#[cfg(feature = "desktop")]
pub use connections::{Connections, SavedConnection, SavedConnections};
pub use files::{draft_beside, read_upload};
pub use proxy::use_desktop_proxy;
#[cfg(feature = "desktop")]
pub use settings::{Settings, SettingsFile};
#[cfg(feature = "desktop")]
pub use sign_ins::SignIns;
