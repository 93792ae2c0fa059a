//! The real window against the real server and a real keychain. `harness` says how to write a test.
//!
//! Run one with `scripts/test --test window NAME`.
#![cfg(test)]
#![cfg(target_os = "linux")]

pub mod harness;

mod accessibility;
mod audit;
mod bridge;
mod connections;
mod directory;
mod django;
mod files;
mod first_run;
mod fleet;
mod folders;
mod forms;
mod hosts;
mod identity;
mod keyboard;
mod main_job;
mod mappings;
mod news;
mod pages;
mod people;
mod people_list;
mod real_data;
mod reviews;
mod sample;
mod screenshots;
mod shell;
mod sign_ins;
mod speed;
mod sso;
mod steps;
mod support;
mod tour;
mod writes;
