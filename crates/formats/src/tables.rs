//! What all tables share, on their way in and on their way out.

use std::ops::ControlFlow;

use campuscore_policy::{Result, imports::ImportResult, text};
use campuscore_shared::{Problem, imports::ImportSummary};
use campuscore_tabular::{self as tabular, Row, Table, invalid_file, write_row};

const CHUNK_BYTES: usize = 64 * 1024;

/// The values in a cell that separates them with `|`, or `None` if the file lacks the column.
pub fn list<'a>(row: &Row<'a>, column: &str) -> Option<Vec<&'a str>> {
    row.get(column).map(|cell| tabular::values(cell).collect())
}

/// Yes or no, or `None` if the cell is blank or the file lacks the column.
pub fn stated_boolean(row: &Row, column: &str) -> Option<Result<bool, String>> {
    row.get(column).filter(|cell| !cell.is_empty()).map(tabular::boolean)
}

/// The answer to the import of this table: its summary, or a problem that lists the faulty rows.
pub fn answer(table: &Table, result: ImportResult) -> Result<ImportSummary> {
    let faults = match result {
        Ok(mut summary) => {
            let skipped = |name: &String| format!("The sheet “{}” was skipped.", text::excerpt(name));
            summary.notes.extend(table.skipped_sheets.iter().map(skipped));
            return Ok(ImportSummary { unknown_columns: table.unknown_columns.clone(), ..summary });
        }
        Err(faults) => faults,
    };
    let problem = invalid_file(faults.errors);
    // A refusal is one whichever way it was asked for, and is audited as such.
    Err(match faults.refusal {
        Some(code) => Problem { status: 403, code, ..problem },
        None => problem,
    })
}

/// A table on its way out, handed to `send` in chunks so that memory stays flat.
pub struct ChunkedCsv<S> {
    chunk: Vec<u8>,
    send: S,
}

impl<S: FnMut(Vec<u8>) -> bool> ChunkedCsv<S> {
    /// `send` answers false once nobody is reading.
    pub fn new(header: Vec<u8>, send: S) -> Self {
        Self { chunk: header, send }
    }

    /// Adds a row, and breaks once nobody is reading.
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = &'a str>) -> ControlFlow<()> {
        write_row(&mut self.chunk, cells);
        let is_read = self.chunk.len() < CHUNK_BYTES || (self.send)(std::mem::take(&mut self.chunk));
        if is_read { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// Sends the last chunk, unless the rows were broken off.
    pub fn finish(mut self, rows: ControlFlow<()>) {
        if rows.is_continue() {
            (self.send)(self.chunk);
        }
    }
}
