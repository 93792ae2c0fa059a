//! For tests: a slow, obvious model of the rules, and random histories to hold the real code to it.

mod export;
mod history;
pub mod obvious;

pub use history::History;
