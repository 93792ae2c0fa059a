//! What all imports share: every row is tried, and any fault refuses the whole file.

use campuscore_shared::{ErrorCode, Problem, imports::ImportSummary, problem::RowError};
use campuscore_tabular::{Row, Table, invalid_file};

use crate::{Result, text};

pub enum Outcome {
    Created,
    Updated,
    Unchanged,
}

impl Outcome {
    pub fn of_edit(changed: bool) -> Self {
        if changed { Self::Updated } else { Self::Unchanged }
    }
}

pub struct Tally {
    summary: ImportSummary,
    errors: Vec<RowError>,
    /// The code of the first row that the caller was not allowed to import.
    refusal: Option<String>,
}

impl Tally {
    pub fn new(table: &Table) -> Self {
        let summary = ImportSummary { unknown_columns: table.unknown_columns.clone(), ..ImportSummary::default() };
        Self { summary, errors: Vec::new(), refusal: None }
    }

    pub fn fault(&mut self, row: u64, problem: Problem) {
        if problem.status == 403 {
            self.refusal.get_or_insert_with(|| problem.code.clone());
        }
        self.errors.push(RowError { row, column: problem.more.field, code: problem.code, message: problem.detail });
    }

    pub fn count(&mut self, row: u64, outcome: Result<Outcome>) {
        match outcome {
            Ok(Outcome::Created) => self.summary.created += 1,
            Ok(Outcome::Updated) => self.summary.updated += 1,
            Ok(Outcome::Unchanged) => self.summary.unchanged += 1,
            Err(problem) => self.fault(row, problem),
        }
    }

    pub fn finish(self) -> Result<ImportSummary> {
        if self.errors.is_empty() {
            return Ok(self.summary);
        }
        let problem = invalid_file(self.errors);
        // A refusal is one whichever way it was asked for, and is audited as such.
        Err(match self.refusal {
            Some(code) => Problem { status: 403, code, ..problem },
            None => problem,
        })
    }
}

/// Reads a cell, if the file has its column.
pub fn cell<T>(row: &Row, column: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>> {
    let parsed = row.get(column).map(parse).transpose();
    parsed.map_err(|message| text::invalid(column, message))
}

pub fn repeated(column: &str, what: &str, first_row: u64) -> Problem {
    Problem::of(
        ErrorCode::RepeatedRow,
        format!("Row {first_row} says something else about {what}. Make the two agree, or keep one."),
    )
    .in_field(column)
}
