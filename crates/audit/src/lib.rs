//! The audit log: its format, its proofs, its replay, its search, and its events in words. `docs/formats.md` has the format.

pub mod archive;
pub mod checkpoint;
mod event;
pub mod export;
pub mod extract;
mod facts;
pub mod index;
pub mod merkle;
mod reads;
mod sentences;
mod tags;

pub use event::{Event, replay};
pub use reads::read_in_words;
pub use sentences::Narrator;
pub use tags::Tags;
