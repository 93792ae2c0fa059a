//! The rules of CampusCore: who may read a folder, use a feature or change a tenant, and why.
//!
//! Nothing here does I/O, reads a clock or parses a file. The server, the offline audit and the tests all hand this
//! crate a tenant's [`State`] and a time, and so get the same answers.
//!
//! - A **decision** is a function of the state, such as [`folders::decide`]. It says yes or no, with a code and a
//!   sentence.
//! - A **command** edits a [`Draft`], such as [`folders::set_access`]. The draft checks each change against the
//!   caller's [`Authority`], and finishes as a [`Plan`], which can be previewed or stored.
//! - A **view** shows the state to one caller through a [`Viewer`], such as [`folders::list`].
//!
//! Each domain's module has its stored type and all three. [`authority`] explains who may do what, and [`change`] how a
//! write is made. Files are read and written in `campuscore-formats`.
//!
//! # Example
//!
//! An admin opens a folder to advisors. The preview counts who gains, and the decision says why.
//!
//! ```
//! use campuscore_policy::{Actor, Authority, Draft, State, folders, impact, people, tenants};
//! use campuscore_shared::{Timestamp, folders::FolderAccess, impact::WriteOptions};
//! use serde_json::{from_value, json};
//!
//! let now = Timestamp(0);
//!
//! // The server sets up a tenant with an admin, an advisor and a folder. The bodies are those of the HTTP API.
//! let mut draft = Draft::new(&State::default(), Authority::unlimited(Actor::System), now);
//! let tenant = json!({"slug": "northfield", "name": "Northfield", "admin_email": "admin@example.edu"});
//! let admin = tenants::create(&mut draft, &from_value(tenant)?, &State::default())?;
//! let ada = people::create(&mut draft, &from_value(json!({"email": "ada@example.edu"}))?)?;
//! people::grant_role(&mut draft, "ada@example.edu", &from_value(json!({"role": "advisor"}))?)?;
//! folders::create(&mut draft, &from_value(json!({"key": "advising-notes"}))?)?;
//! let state = draft.finish()?.after;
//!
//! // Ada may not open the folder to her own role.
//! let access = FolderAccess { is_public: false, allowed_roles: vec!["advisor".into()], allowed_users: Vec::new() };
//! let draft_of = |user| Draft::new(&state, Authority::of(&state, Actor::User(user), now), now);
//! let refusal = folders::set_access(&mut draft_of(ada), "advising-notes", &access).unwrap_err();
//! assert_eq!(refusal.code, "role_required");
//!
//! // The admin may. The plan stores nothing, so it also serves as the preview.
//! let mut draft = draft_of(admin);
//! folders::set_access(&mut draft, "advising-notes", &access)?;
//! let plan = draft.finish()?;
//! assert_eq!(impact::of(&plan, &WriteOptions::default()).gained, 1);
//!
//! let folder = folders::find(&plan.viewer(), "advising-notes")?;
//! let decision = folders::decide(&plan.after, ada, &folder, now);
//! assert!(decision.allowed);
//! assert_eq!(decision.message, "Can read, through the role Advisor, granted by hand.");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod actor;
pub mod admins;
pub mod authority;
pub mod authzen;
pub mod campuses;
pub mod change;
pub mod checks;
pub mod claims;
pub mod config;
pub mod context;
pub mod directory;
pub mod features;
pub mod findings;
pub mod folders;
pub mod ids;
pub mod impact;
pub mod imports;
pub mod institution;
pub mod listing;
pub mod logins;
pub mod mappings;
pub mod overview;
pub mod paths;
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
#[cfg(test)]
mod testing;
pub mod text;
pub mod undo;
pub mod viewer;

pub use authority::{Actor, Authority};
pub use campuses::Reach;
pub use change::{Change, Delta, Draft, Plan, Step};
pub use ids::Ref;
pub use state::{Entity, State};
pub use viewer::Viewer;

/// A failure is a [`Problem`](campuscore_shared::Problem): a code and a sentence, ready for the caller.
pub type Result<T, E = campuscore_shared::Problem> = std::result::Result<T, E>;
