//! People's links to an identity provider, as a table to import.

use campuscore_policy::{
    Draft, Result,
    logins::links::{self, LinkRow},
    people::import::PersonCells,
    providers::Provider,
    text,
};
use campuscore_shared::{ErrorCode, imports::ImportSummary};
use campuscore_tabular::{self as tabular, Table};

use crate::tables;

const COLUMNS: &[&str] = &["email", "subject", "institution_id"];

/// Links the people in a CSV file or a workbook to their subjects at the provider of this slug.
pub fn import(draft: &mut Draft, provider: &str, file: &[u8]) -> Result<ImportSummary> {
    let provider = draft.viewer().find::<Provider>(provider)?.id;
    let table = read_by_person(file)?;
    if !table.has("subject") {
        let detail = "The file needs the column “subject”, with each person's id at the provider.";
        return Err(text::invalid("file", detail));
    }
    let rows = table.rows().map(|row| {
        let [email, institution_id, subject] =
            ["email", "institution_id", "subject"].map(|it| row.get(it).unwrap_or_default());
        (row.number, LinkRow { person: PersonCells { email, institution_id }, subject })
    });
    tables::answer(&table, links::import(draft, provider, rows))
}

/// The table needs the column `email`, or else `institution_id`.
fn read_by_person(file: &[u8]) -> Result<Table> {
    tabular::read(file, COLUMNS).or_else(|problem| {
        let by_number: Vec<_> = COLUMNS.iter().rev().copied().collect();
        let lacks_email = problem.more.errors.iter().any(|error| error.code == ErrorCode::MissingColumn.as_str());
        lacks_email.then(|| tabular::read(file, &by_number).ok()).flatten().ok_or(problem)
    })
}
