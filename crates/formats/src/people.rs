//! People as a table, in and out.

use campuscore_policy::{
    Draft, Result, Viewer,
    campuses::Campus,
    people::{
        self,
        import::{PersonCells, PersonRow},
    },
    roles::Role,
};
use campuscore_shared::{ErrorCode, Reach, imports::ImportSummary, time::NamedZone};
use campuscore_tabular::{self as tabular, Row, Table};

use crate::tables::{self, ChunkedCsv};

const IMPORT_COLUMNS: &[&str] =
    &["email", "name", "roles", "campus", "expires_at", "home_campus", "is_active", "role", "institution_id"];
const EXPORT_COLUMNS: &[&str] =
    &["email", "name", "roles", "campus", "expires_at", "home_campus", "is_active", "institution_id"];

/// Adds and updates the people in a CSV file or a workbook. Any faulty row refuses the whole file.
pub fn import(draft: &mut Draft, file: &[u8]) -> Result<ImportSummary> {
    let table = read_by_person(file, IMPORT_COLUMNS)?;
    let zone = draft.state().zone();
    let rows = table.rows().map(|row| (row.number, person_row(&row, &zone)));
    tables::answer(&table, people::import::import(draft, rows))
}

/// Reads a table whose rows are people. It needs the column `email`, or else `institution_id`, which is the last.
pub(crate) fn read_by_person(file: &[u8], columns: &[&'static str]) -> Result<Table> {
    tabular::read(file, columns).or_else(|problem| {
        let by_number: Vec<_> = columns.iter().rev().copied().collect();
        let lacks_email = problem.more.errors.iter().any(|error| error.code == ErrorCode::MissingColumn.as_str());
        lacks_email.then(|| tabular::read(file, &by_number).ok()).flatten().ok_or(problem)
    })
}

pub(crate) fn person_cells<'a>(row: &Row<'a>) -> PersonCells<'a> {
    let [email, institution_id] = ["email", "institution_id"].map(|column| row.get(column).unwrap_or_default());
    PersonCells { email, institution_id }
}

fn person_row<'a>(row: &Row<'a>, zone: &NamedZone) -> PersonRow<'a> {
    PersonRow {
        person: person_cells(row),
        name: row.get("name"),
        roles: tables::list(row, "roles"),
        baseline_role: row.get("role"),
        reach: row.get("campus").map(Reach::from_cell),
        expires_at: row.get("expires_at").map(|cell| tabular::expiry(cell, zone)),
        home_campuses: tables::list(row, "home_campus"),
        is_active: tables::stated_boolean(row, "is_active"),
    }
}

/// Hands `send` the people within the caller's reach as CSV, in chunks, until it answers false.
pub fn export(viewer: &Viewer, send: impl FnMut(Vec<u8>) -> bool) -> Result<()> {
    let state = viewer.state;
    let mut csv = ChunkedCsv::new(tabular::start_file(EXPORT_COLUMNS), send);
    let rows = people::export::for_each_row(viewer, |row| {
        csv.row([
            row.person.email.as_str(),
            &row.person.name,
            &state.keys::<Role>(&row.roles).join("|"),
            &row.reach.to_wire(state).to_cell(),
            &row.expires_at.map(|at| at.to_string()).unwrap_or_default(),
            &state.keys::<Campus>(row.home_campuses).join("|"),
            &row.is_active.to_string(),
            row.person.institution_id.as_deref().unwrap_or_default(),
        ])
    })?;
    csv.finish(rows);
    Ok(())
}
