//! The root key and what is made with it, random tokens, and files that only their owner may read.

pub mod files;
pub mod keys;
mod sealing;
pub mod tokens;
