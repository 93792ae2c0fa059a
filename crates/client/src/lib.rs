//! The client for the CampusCore API, and what the console and the CLI share: saved connections and their sign-ins.

mod address;
mod browser;
mod calls;
mod client;
mod connections;
mod failures;
mod files;
pub mod guards;
mod keychain;
mod proxy;
mod retries;
mod settings;
mod sharing;
mod sign_ins;

pub use address::normal_url;
pub use client::Client;
pub use connections::{Connections, SavedConnection, SavedConnections};
pub use files::{draft_beside, read_upload};
pub use proxy::use_desktop_proxy;
pub use settings::{Settings, SettingsFile};
pub use sign_ins::SignIns;
