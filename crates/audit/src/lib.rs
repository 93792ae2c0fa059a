//! The audit log: its format, its replay, its search, and its events in words. `docs/formats.md` has the format.

mod event;
mod facts;
pub mod index;
mod sentences;

pub use event::{Event, replay};
pub use sentences::Narrator;
