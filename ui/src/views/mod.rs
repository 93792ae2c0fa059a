//! A folder for each view.

pub mod account;
pub mod archive;
pub mod audit;
pub mod directory;
pub mod features;
pub mod fleet;
pub mod folders;
pub mod imports;
pub mod mappings;
pub mod my_access;
pub mod overview;
pub mod people;
pub mod permissions;
pub mod registry;
pub mod reviews;
pub mod roles;
pub mod settings;
pub mod superusers;
pub mod support;
pub mod tenants;
pub mod welcome;
