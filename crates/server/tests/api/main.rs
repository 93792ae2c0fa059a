//! The real server, through the real client.

#![cfg(test)]

mod account;
mod audit;
mod backups;
mod bounds;
mod campaigns;
mod campus;
mod clock;
mod commands;
mod config;
mod doubts;
mod editing;
mod emergency;
mod exports;
mod faults;
mod features;
mod fixtures;
mod fleet;
mod guards;
mod hosts;
mod identity;
mod imports;
mod jobs;
mod layers;
mod limits;
mod lists;
mod lockbox;
mod logins;
mod mfa;
mod people;
mod postgres;
mod providers;
mod reach;
mod receipts;
mod retries;
mod review;
mod routes;
mod schemathesis;
mod side_doors;
mod sign_in;
mod site;
mod sso;
mod support;
mod world;
mod write_queue;
