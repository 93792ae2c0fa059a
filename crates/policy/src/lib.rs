//! Tenant state, decisions, and the planning and diffing of changes. Nothing here does I/O or reads a clock.
//!
//! Each domain module holds its stored type, its decisions, its commands (functions of a [`Draft`]) and its views
//! (functions of a [`Viewer`]).

pub mod admins;
pub mod authority;
pub mod campuses;
pub mod change;
pub mod checks;
pub mod claims;
pub mod config;
pub mod features;
pub mod findings;
pub mod folders;
pub mod ids;
pub mod impact;
pub mod imports;
pub mod listing;
pub mod logins;
pub mod mappings;
pub mod people;
pub mod permissions;
pub mod providers;
pub mod reviews;
pub mod roles;
pub mod service_keys;
pub mod sign_in_policy;
mod spelling;
pub mod state;
pub mod superusers;
pub mod support;
pub mod tenants;
pub mod text;
pub mod undo;
pub mod viewer;

pub use authority::{Actor, Authority};
pub use campuses::Reach;
pub use change::{Change, Delta, Draft, Plan, Step};
pub use ids::Ref;
pub use state::{Entity, State};
pub use viewer::Viewer;

pub type Result<T, E = campuscore_shared::Problem> = std::result::Result<T, E>;
