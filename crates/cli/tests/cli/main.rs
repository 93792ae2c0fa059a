//! The real `campusctl` against the real server.
#![cfg(test)]
#![cfg(target_os = "linux")]

mod administration;
mod answers;
mod audit;
mod directory;
mod hosts;
mod identity;
mod imports;
mod shell;
mod sign_ins;
