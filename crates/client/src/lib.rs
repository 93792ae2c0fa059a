//! The client for the CampusCore API, and what the console and the CLI share: saved connections and their sign-ins.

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
