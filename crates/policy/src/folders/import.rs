//! Importing folders.

use std::collections::HashMap;

use campuscore_shared::AuditAction;

use super::{Folder, commands, find};
use crate::{
    Draft, Result, Viewer,
    imports::{ImportResult, ImportTally, Parsed, RowOutcome, cell_value, repeated},
    people,
    roles::Role,
};

/// One row of an import of folders. `None` is a column that the file lacks, which leaves that part of it as it is.
#[derive(Clone, Debug, Default)]
pub struct FolderRow<'a> {
    /// A folder of this key is updated, or else created.
    pub key: &'a str,
    /// With a blank name, the folder goes by its key.
    pub name: Option<&'a str>,
    /// A slug, or blank for no campus.
    pub campus: Option<&'a str>,
    /// An email or another name of a person. A blank removes the owner, unless the caller cannot see them.
    pub owner: Option<&'a str>,
    /// Whether everyone reads it.
    pub is_public: Option<Parsed<bool>>,
    /// Also `None` for a blank cell, which must not lift the limit.
    pub roles_need_campus: Option<Parsed<bool>>,
    /// Slugs, which replace the folder's roles.
    pub allowed_roles: Option<Vec<&'a str>>,
    /// These replace the named people whom the caller can see.
    pub allowed_users: Option<Vec<&'a str>>,
}

/// Adds and updates folders, and never deletes one. A row that is given as a problem counts as a faulty one.
pub fn import<'a>(draft: &mut Draft, rows: impl IntoIterator<Item = (u64, Result<FolderRow<'a>>)>) -> ImportResult {
    let mut tally = ImportTally::default();
    let mut first_rows = HashMap::new();
    for (row_number, row) in rows {
        let outcome = row.and_then(|row| folder_after(&draft.viewer(), row)).and_then(|folder| {
            let first_row = *first_rows.entry(folder.key.clone()).or_insert(row_number);
            match draft.state().folders.get(folder.id) {
                Some(known) if first_row != row_number && **known != folder => {
                    Err(repeated("key", "this folder", first_row))
                }
                Some(_) => draft.save(AuditAction::FolderUpdated, folder).map(RowOutcome::of_edit),
                None => draft.save(AuditAction::FolderCreated, folder).map(|_| RowOutcome::Created),
            }
        });
        tally.count(row_number, outcome);
    }
    tally.finish()
}

/// The folder as the row would leave it.
fn folder_after(viewer: &Viewer, row: FolderRow) -> Result<Folder> {
    let mut folder = match viewer.state.folders.by_key(row.key) {
        Some(_) => Folder::clone(&*find(viewer, row.key).map_err(|problem| problem.in_field("key"))?),
        None => commands::blank(viewer.state, row.key)?,
    };
    if let Some(name) = row.name {
        commands::rename(&mut folder, name)?;
    }
    if let Some(slug) = row.campus {
        folder.campus = commands::campus(viewer, Some(slug))?;
    }
    if let Some(email) = row.owner {
        // An owner whom the caller cannot see is a blank cell in their export, and stays.
        people::require_unambiguous("owner", email)?;
        let hidden = folder.owner.filter(|owner| !viewer.sees(*owner));
        folder.owner = commands::owner(viewer, Some(email))?.or(hidden);
    }
    folder.is_public = cell_value("is_public", row.is_public)?.unwrap_or(folder.is_public);
    folder.roles_need_campus =
        cell_value("roles_need_campus", row.roles_need_campus)?.unwrap_or(folder.roles_need_campus);
    if let Some(slugs) = row.allowed_roles {
        folder.roles = viewer.resolve_all::<Role>("allowed_roles", slugs)?;
    }
    if let Some(emails) = row.allowed_users {
        emails.iter().try_for_each(|key| people::require_unambiguous("allowed_users", key))?;
        folder.users = commands::named(viewer, &folder, emails.into_iter())?;
    }
    Ok(folder)
}
