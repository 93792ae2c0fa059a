//! People's links to an identity provider, as a table to import.

use campuscore_policy::{
    Draft, Result,
    logins::links::{self, LinkRow},
    providers::Provider,
    text,
};
use campuscore_shared::imports::ImportSummary;

use crate::{
    people::{person_cells, read_by_person},
    tables,
};

const COLUMNS: &[&str] = &["email", "subject", "institution_id"];

/// Links the people in a CSV file or a workbook to their subjects at the provider of this slug.
pub fn import(draft: &mut Draft, provider: &str, file: &[u8]) -> Result<ImportSummary> {
    let provider = draft.viewer().find::<Provider>(provider)?.id;
    let table = read_by_person(file, COLUMNS)?;
    if !table.has("subject") {
        let detail = "The file needs the column “subject”, with each person's id at the provider.";
        return Err(text::invalid("file", detail));
    }
    let rows = table.rows().map(|row| {
        (row.number, LinkRow { person: person_cells(&row), subject: row.get("subject").unwrap_or_default() })
    });
    tables::answer(&table, links::import(draft, provider, rows))
}
