//! The audit log: its format, its proofs, its replay, its search, and its events in words.
//!
//! Each step of a write becomes an [`Event`] that holds its object before and after, so [`replay`] can rebuild who had
//! access at any past moment. The events' lines are the leaves of a Merkle tree ([`merkle`]), whose root the server
//! signs ([`checkpoint`]). [`export`] writes a log to a file, and [`archive`] opens, verifies and searches one with no
//! server. The server stores the lines itself. `docs/formats.md` has the format.
//!
//! # Example
//!
//! Turn a write into lines of the log, and rebuild the tenant from those lines alone:
//!
//! ```
//! use campuscore_audit::{Event, replay};
//! use campuscore_policy::{Actor, Authority, Draft, State, tenants};
//! use campuscore_shared::Timestamp;
//! use serde_json::{from_value, json};
//!
//! let mut draft = Draft::new(&State::default(), Authority::unlimited(Actor::System), Timestamp(0));
//! let tenant = json!({"slug": "northfield", "name": "Northfield", "admin_email": "admin@example.edu"});
//! tenants::create(&mut draft, &from_value(tenant)?, &State::default())?;
//! let plan = draft.finish()?;
//!
//! let lines = Event::of_plan(&plan, 0).map(|event| event.to_line()).collect::<Result<Vec<_>, _>>()?;
//! assert!(lines.iter().all(|line| !line.contains("admin@example.edu")), "events name people by id");
//!
//! let events = lines.iter().map(|line| Event::from_line(line)).collect::<Result<Vec<_>, _>>()?;
//! assert!(replay(&events).same_access_as(&plan.after));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod archive;
pub mod checkpoint;
mod edits;
mod event;
pub mod export;
pub mod extract;
mod facts;
pub mod index;
pub mod merkle;
mod reads;
mod sentences;
mod tags;

pub use edits::restate;
pub use event::{Event, replay};
pub use reads::read_in_words;
pub use sentences::Narrator;
pub use tags::Tags;
