//! The real server, through the real client.

#![cfg(test)]

mod audit;
mod commands;
mod editing;
mod features;
mod imports;
mod logins;
mod people;
mod routes;
mod sign_in;
mod support;
mod world;
