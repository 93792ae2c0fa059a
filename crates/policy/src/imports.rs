//! What all imports share: every row is tried, and any fault refuses the whole file.
//!
//! An import takes typed rows, each with the number that a spreadsheet shows for it. `campuscore-formats` reads them
//! out of files.

use campuscore_shared::{ErrorCode, Problem, imports::ImportSummary, problem::RowError};

use crate::{Result, text};

/// A cell's value, or the sentence that says why it cannot be read. The import reports that when it comes to the cell,
/// so a row's first fault is the same whether it lies in the spelling or in the meaning.
pub type Parsed<T> = Result<T, String>;

/// What an import did, or why it is refused. After a refusal the draft holds the good rows, and must be dropped.
pub type ImportResult = Result<ImportSummary, RowFaults>;

/// Why an import is refused.
#[derive(Debug, Default)]
pub struct RowFaults {
    /// One for each faulty row, in the order in which they were found.
    pub errors: Vec<RowError>,
    /// The code of the first row that the caller was not allowed to import, if there is one.
    pub refusal: Option<String>,
}

pub(crate) enum RowOutcome {
    Created,
    Updated,
    Unchanged,
}

impl RowOutcome {
    pub fn of_edit(changed: bool) -> Self {
        if changed { Self::Updated } else { Self::Unchanged }
    }
}

/// The outcomes of an import's rows so far.
#[derive(Default)]
pub(crate) struct ImportTally {
    summary: ImportSummary,
    faults: RowFaults,
}

impl ImportTally {
    pub fn fault(&mut self, row: u64, problem: Problem) {
        if problem.status == 403 {
            self.faults.refusal.get_or_insert_with(|| problem.code.clone());
        }
        let error = RowError { row, column: problem.more.field, code: problem.code, message: problem.detail };
        self.faults.errors.push(error);
    }

    pub fn count(&mut self, row: u64, outcome: Result<RowOutcome>) {
        match outcome {
            Ok(RowOutcome::Created) => self.summary.created += 1,
            Ok(RowOutcome::Updated) => self.summary.updated += 1,
            Ok(RowOutcome::Unchanged) => self.summary.unchanged += 1,
            Err(problem) => self.fault(row, problem),
        }
    }

    pub fn finish(self) -> ImportResult {
        if self.faults.errors.is_empty() { Ok(self.summary) } else { Err(self.faults) }
    }
}

/// The value of a cell that the row has, or its fault as a problem in that column.
pub(crate) fn cell_value<T>(column: &str, cell: Option<Parsed<T>>) -> Result<Option<T>> {
    cell.transpose().map_err(|message| text::invalid(column, message))
}

/// The fault of a row that contradicts an earlier one about `what`.
pub(crate) fn repeated(column: &str, what: &str, first_row: u64) -> Problem {
    let detail = format!("Row {first_row} says something else about {what}. Make the two agree, or keep one.");
    Problem::of(ErrorCode::RepeatedRow, detail).in_field(column)
}
