//! Folders as a table, in and out, and the report of who reads each.

mod footer;

use campuscore_policy::{
    Draft, Result, State, Viewer,
    campuses::Campus,
    folders::{self, import::FolderRow},
    roles::Role,
    text,
};
use campuscore_shared::{ErrorCode, Problem, imports::ImportSummary};
use campuscore_tabular::{self as tabular, Row};

use self::footer::is_footer;
use crate::tables::{self, ChunkedCsv};

const COLUMNS: &[&str] =
    &["key", "name", "owner", "is_public", "allowed_roles", "allowed_users", "campus", "roles_need_campus"];

/// Adds and updates the folders in a CSV file or a workbook. Any faulty row refuses the whole file, and so does a
/// footer, such as "Total: 12", that would otherwise become a folder.
pub fn import(draft: &mut Draft, file: &[u8]) -> Result<ImportSummary> {
    let table = tabular::read(file, COLUMNS)?;
    let last_folder = table.rows().filter(|row| !is_stray(draft.state(), row)).last().map_or(0, |row| row.number);
    let rows = table.rows().map(|row| {
        let is_below_the_folders = row.number > last_folder;
        (row.number, if is_below_the_folders { Err(footer_fault(&row)) } else { Ok(folder_row(&row)) })
    });
    tables::answer(&table, folders::import::import(draft, rows))
}

/// Whether the row reads like a footer, and would make a folder of which it says nothing else.
fn is_stray(state: &State, row: &Row) -> bool {
    let get = |column| row.get(column).unwrap_or_default();
    COLUMNS.iter().all(|column| matches!(*column, "key" | "name") || get(column).is_empty())
        && is_footer(get("key"), get("name"))
        && state.folders.by_key(get("key")).is_none()
}

fn footer_fault(row: &Row) -> Problem {
    let detail = format!(
        "“{}” looks like a footer. Delete the row or, if it is a folder, give it a value for is_public.",
        text::excerpt(row.get("key").unwrap_or_default())
    );
    Problem::of(ErrorCode::FooterRow, detail).in_field("key")
}

fn folder_row<'a>(row: &Row<'a>) -> FolderRow<'a> {
    FolderRow {
        key: row.get("key").unwrap_or_default(),
        name: row.get("name"),
        campus: row.get("campus"),
        owner: row.get("owner"),
        is_public: row.get("is_public").map(tabular::boolean),
        roles_need_campus: tables::stated_boolean(row, "roles_need_campus"),
        allowed_roles: tables::list(row, "allowed_roles"),
        allowed_users: tables::list(row, "allowed_users"),
    }
}

/// Hands `send` the folders within the caller's reach as CSV, in chunks, until it answers false.
pub fn export(viewer: &Viewer, send: impl FnMut(Vec<u8>) -> bool) -> Result<()> {
    let state = viewer.state;
    let mut csv = ChunkedCsv::new(tabular::start_file(COLUMNS), send);
    let rows = folders::export::rows(viewer)?.try_for_each(|row| {
        csv.row([
            row.folder.key.as_str(),
            &row.folder.name,
            row.owner.unwrap_or_default(),
            &row.folder.is_public.to_string(),
            &state.keys::<Role>(&row.folder.roles).join("|"),
            &row.named_people.join("|"),
            &state.keys::<Campus>(row.folder.campus.as_slice()).concat(),
            &row.folder.roles_need_campus.to_string(),
        ])
    });
    csv.finish(rows);
    Ok(())
}

/// Hands `send` every pair of a folder and a reader as CSV, in chunks, until it answers false.
pub fn access_report(viewer: &Viewer, send: impl FnMut(Vec<u8>) -> bool) -> Result<()> {
    let mut csv = ChunkedCsv::new(b"folder,user,reason\n".to_vec(), send);
    let rows = folders::export::for_each_reader(viewer, |folder, reader, path| {
        csv.row([folder.key.as_str(), &reader.email, path.code()])
    })?;
    csv.finish(rows);
    Ok(())
}
