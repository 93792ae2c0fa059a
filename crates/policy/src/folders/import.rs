//! Importing folders.

use std::collections::HashMap;

use campuscore_shared::{AuditAction, ErrorCode, Problem, imports::ImportSummary};
use campuscore_tabular::{self as tabular, Row};

use super::{Folder, commands, find, footer::is_footer};
use crate::{
    Draft, Result, State, Viewer,
    imports::{Outcome, Tally, cell, repeated},
    people,
    roles::Role,
    text,
};

pub const COLUMNS: &[&str] =
    &["key", "name", "owner", "is_public", "allowed_roles", "allowed_users", "campus", "roles_need_campus"];

pub fn import(draft: &mut Draft, file: &[u8]) -> Result<ImportSummary> {
    let table = tabular::read(file, COLUMNS)?;
    let mut tally = Tally::new(&table);
    let mut first_rows = HashMap::new();
    let last_folder = table.rows().filter(|row| !is_stray(draft.state(), row)).last().map_or(0, |row| row.number);
    for row in table.rows() {
        if row.number > last_folder {
            let detail = format!(
                "“{}” looks like a footer. Delete the row or, if it is a folder, give it a value for is_public.",
                text::excerpt(row.get("key").unwrap_or_default())
            );
            tally.fault(row.number, Problem::of(ErrorCode::FooterRow, detail).in_field("key"));
            continue;
        }
        let outcome = read(&draft.viewer(), &row).and_then(|folder| {
            let first_row = *first_rows.entry(folder.key.clone()).or_insert(row.number);
            match draft.state().folders.get(folder.id) {
                Some(known) if first_row != row.number && **known != folder => {
                    Err(repeated("key", "this folder", first_row))
                }
                Some(_) => draft.save(AuditAction::FolderUpdated, folder).map(Outcome::of_edit),
                None => draft.save(AuditAction::FolderCreated, folder).map(|_| Outcome::Created),
            }
        });
        tally.count(row.number, outcome);
    }
    tally.finish()
}

/// Whether the row reads like a footer, and would make a folder of which it says nothing else.
fn is_stray(state: &State, row: &Row) -> bool {
    let get = |column| row.get(column).unwrap_or_default();
    COLUMNS.iter().all(|column| matches!(*column, "key" | "name") || get(column).is_empty())
        && is_footer(get("key"), get("name"))
        && state.folders.by_key(get("key")).is_none()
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
        people::require_unambiguous("owner", email)?;
        let hidden = folder.owner.filter(|owner| !viewer.sees(*owner));
        folder.owner = commands::owner(viewer, Some(email))?.or(hidden);
    }
    folder.is_public = cell(row, "is_public", tabular::boolean)?.unwrap_or(folder.is_public);
    // A blank cell must not lift a limit.
    let needs_campus =
        cell(row, "roles_need_campus", tabular::boolean)?.filter(|_| row.get("roles_need_campus") != Some(""));
    folder.roles_need_campus = needs_campus.unwrap_or(folder.roles_need_campus);
    if let Some(roles) = row.get("allowed_roles") {
        folder.roles = viewer.resolve_all::<Role>("allowed_roles", tabular::values(roles))?;
    }
    if let Some(emails) = row.get("allowed_users") {
        tabular::values(emails).try_for_each(|key| people::require_unambiguous("allowed_users", key))?;
        folder.users = commands::named(viewer, &folder, tabular::values(emails))?;
    }
    Ok(folder)
}
