//! For tests: a slow, obvious model of the rules, and random histories to hold the real code to it.
//!
//! The policy crate answers from indexes and bit sets, which are fast and could be wrong. [`obvious`] answers the same
//! questions by looking at one person and one object at a time, and a [`History`] changes a small tenant at random
//! through the real commands. The tests in this crate compare the two, and fuzz the parsers. No program links it.
//!
//! # Example
//!
//! After a hundred random writes, the model and the real code agree on who reads each folder:
//!
//! ```
//! use campuscore_model::{History, obvious};
//! use campuscore_policy::folders;
//!
//! let seed = 7;
//! let mut history = History::new(seed)?;
//! history.advance(100);
//!
//! let (state, now) = (&history.state, history.now);
//! assert!(!state.folders.is_empty());
//! for folder in state.folders.iter() {
//!     for user in state.users.iter() {
//!         let has_a_reason = !obvious::reasons(state, user, folder, now).is_empty();
//!         assert_eq!(folders::decide(state, user.id, folder, now).allowed, has_a_reason);
//!     }
//! }
//! # Ok::<(), campuscore_shared::Problem>(())
//! ```

mod export;
mod history;
pub mod obvious;

pub use history::History;
