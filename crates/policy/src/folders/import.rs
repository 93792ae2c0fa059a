//! Importing folders.

use std::collections::HashMap;

use campuscore_shared::imports::ImportSummary;
use campuscore_tabular::{self as tabular, Row};

use super::{Folder, commands, find};
use crate::{
    Draft, Result, Viewer,
    imports::{Outcome, Tally, cell, repeated},
    roles::Role,
};

pub const COLUMNS: &[&str] = &["key", "name", "owner", "is_public", "allowed_roles", "allowed_users", "campus"];

pub fn import(draft: &mut Draft, file: &[u8]) -> Result<ImportSummary> {
    let table = tabular::read(file, COLUMNS)?;
    let mut tally = Tally::new(&table);
    let mut first_rows = HashMap::new();
    for row in table.rows() {
        let outcome = read(&draft.viewer(), &row).and_then(|folder| {
            let first_row = *first_rows.entry(folder.key.clone()).or_insert(row.number);
            match draft.state().folders.get(folder.id) {
                Some(known) if first_row != row.number && **known != folder => {
                    Err(repeated("key", "this folder", first_row))
                }
                Some(_) => draft.save("folder_updated", folder).map(Outcome::of_edit),
                None => draft.save("folder_created", folder).map(|_| Outcome::Created),
            }
        });
        tally.count(row.number, outcome);
    }
    tally.finish()
}

/// The folder as the row would leave it.
fn read(viewer: &Viewer, row: &Row) -> Result<Folder> {
    let key = row.get("key").unwrap_or_default();
    let mut folder = match viewer.state.folders.by_key(key) {
        Some(_) => Folder::clone(&*find(viewer, key).map_err(|problem| problem.in_field("key"))?),
        None => commands::blank(viewer.state, key)?,
    };
    if let Some(name) = row.get("name") {
        commands::rename(&mut folder, name)?;
    }
    if let Some(slug) = row.get("campus") {
        folder.campus = commands::campus(viewer, Some(slug))?;
    }
    if let Some(email) = row.get("owner") {
        // An owner whom the caller cannot see is a blank cell in their export, and stays.
        let hidden = folder.owner.filter(|owner| !viewer.sees(*owner));
        folder.owner = commands::owner(viewer, Some(email))?.or(hidden);
    }
    folder.is_public = cell(row, "is_public", tabular::boolean)?.unwrap_or(folder.is_public);
    if let Some(roles) = row.get("allowed_roles") {
        folder.roles = viewer.resolve_all::<Role>("allowed_roles", tabular::values(roles))?;
    }
    if let Some(emails) = row.get("allowed_users") {
        folder.users = commands::named(viewer, &folder, tabular::values(emails))?;
    }
    Ok(folder)
}
