//! The handlers. Each one joins an endpoint to a command or a view of the policy crate, and decides nothing itself.

mod account;
mod audit;
mod auth;
mod authzen;
mod campuses;
mod checks;
mod directory;
mod exports;
mod features;
mod fleet;
mod folders;
mod identity;
mod logins;
mod mappings;
mod news;
mod ofrep;
mod people;
mod permissions;
mod receipts;
mod reviews;
mod roles;
mod rosters;
mod scim;
mod service_keys;
mod sso;
mod support;
mod tenants;

use campuscore_policy::{Entity, Viewer};

use crate::{Result, internal};

/// Turns a view of an object into a view of the id that a command returns.
fn by_id<T: Entity, V>(view: fn(&Viewer, &T) -> V) -> impl Fn(&Viewer, T::Id) -> Result<V> {
    move |viewer, id| T::table(viewer.state).get(id).map(|row| view(viewer, row)).ok_or_else(|| internal("lost a row"))
}

/// The view of the object that a path names.
fn by_key<T: Entity, V>(viewer: &Viewer, key: &str, view: fn(&Viewer, &T) -> V) -> Result<V> {
    viewer.find::<T>(key).map(|row| view(viewer, &row))
}
