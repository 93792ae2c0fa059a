//! The real server, through the real client.

#![cfg(test)]

mod account;
mod audit;
mod campaigns;
mod commands;
mod config;
mod editing;
mod emergency;
mod exports;
mod features;
mod fleet;
mod guards;
mod hosts;
mod imports;
mod lockbox;
mod logins;
mod mfa;
mod people;
mod review;
mod routes;
mod sign_in;
mod sso;
mod support;
mod world;
