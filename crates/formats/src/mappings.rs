//! Mappings as a table, in and out.

use campuscore_policy::{
    Draft, Result, State,
    mappings::{self, import::MappingRow},
    text,
};
use campuscore_shared::{Reach, imports::ImportSummary, mappings::Match, word_of};
use campuscore_tabular::{self as tabular, Row, write_row};

use crate::tables;

const COLUMNS: &[&str] = &["group", "role", "provider", "match", "campus", "label"];

/// Adds and updates the mappings in a CSV file or a workbook. Any faulty row refuses the whole file.
pub fn import(draft: &mut Draft, file: &[u8]) -> Result<ImportSummary> {
    let table = tabular::read(file, COLUMNS)?;
    let rows = table.rows().map(|row| (row.number, mapping_row(&row)));
    tables::answer(&table, mappings::import::import(draft, rows))
}

fn mapping_row<'a>(row: &Row<'a>) -> MappingRow<'a> {
    let [provider, group, role] = ["provider", "group", "role"].map(|column| row.get(column).unwrap_or_default());
    let (matching, reach) = (row.get("match").map(matching), row.get("campus").map(Reach::from_cell));
    MappingRow { provider, group, matching, label: row.get("label"), role, reach }
}

fn matching(cell: &str) -> Result<Match, String> {
    match cell.to_ascii_lowercase().as_str() {
        "" | "exact" => Ok(Match::Exact),
        "iexact" => Ok(Match::Iexact),
        "glob" => Ok(Match::Glob),
        _ => Err(format!("“{}” is not exact, iexact or glob.", text::excerpt(cell))),
    }
}

/// All of the tenant's mappings, as CSV. The route checks that the caller may read the configuration.
pub fn export(state: &State) -> Vec<u8> {
    let mut file = tabular::start_file(COLUMNS);
    for mapping in state.mappings.iter() {
        let role = state.roles.get(mapping.role).map_or("", |role| &role.slug);
        let provider = state.providers.get(mapping.provider).map_or("", |provider| &provider.slug);
        let (matching, campus) = (word_of(&mapping.matching), mapping.reach.to_wire(state).to_cell());
        write_row(
            &mut file,
            [mapping.group_text(state), role, provider, &matching, &campus, mapping.label_text(state)],
        );
    }
    file
}
