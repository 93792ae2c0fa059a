//! The files that go into and come out of a tenant: tables, TOML, pasted claims and reports.
//!
//! This crate turns bytes into the typed values that `campuscore-policy` takes, and that crate's answers into bytes. It
//! decides nothing about access: an import edits a [`Draft`](campuscore_policy::Draft) through the policy's commands,
//! and an export writes only what the policy hands it for the caller. The export of mappings is the exception: it
//! takes the whole state, and relies on its route. Each module is named after its domain.
//!
//! # Example
//!
//! Import two people into a new tenant, and export them again:
//!
//! ```
//! use campuscore_formats::people;
//! use campuscore_policy::{Actor, Authority, Draft, State, tenants};
//! use campuscore_shared::{Timestamp, tenants::NewTenant};
//!
//! let mut draft = Draft::new(&State::default(), Authority::unlimited(Actor::System), Timestamp(0));
//! let tenant = NewTenant {
//!     slug: "northfield".into(),
//!     name: "Northfield".into(),
//!     admin_email: "admin@example.edu".into(),
//!     admin_name: None,
//! };
//! tenants::create(&mut draft, &tenant, &State::default())?;
//!
//! let summary = people::import(&mut draft, b"email,roles\nada@example.edu,advisor\nbo@example.edu,student\n")?;
//! assert_eq!(summary.created, 2);
//!
//! let mut file = Vec::new();
//! people::export(&draft.finish()?.viewer(), |chunk| {
//!     file.extend(chunk);
//!     true
//! })?;
//! assert!(String::from_utf8_lossy(&file).contains("ada@example.edu,,advisor"));
//! # Ok::<(), campuscore_shared::Problem>(())
//! ```

#![warn(missing_docs)]

pub mod claims;
pub mod config;
pub mod features;
pub mod folders;
pub mod links;
pub mod mappings;
pub mod people;
pub mod reviews;
mod tables;
mod toml_file;
