//! A table whose structure has been checked.

use std::borrow::Cow;

use campuscore_shared::{
    ErrorCode, Problem,
    imports::{MAX_IMPORT_BYTES, MAX_IMPORT_ROWS},
    problem::RowError,
    thousands,
};

use crate::{
    Columns,
    columns::Named,
    encoding,
    faults::{fault, invalid_file, quoted, too_large},
    header::{self, Header},
    records::trim,
    workbook,
    write::unguard,
};

const SAMPLES: usize = 3;
const SAMPLED_ROWS: usize = 1000;

#[derive(Debug)]
pub struct Table {
    /// Headers of the columns that were not asked for.
    pub unknown_columns: Vec<String>,
    /// The visible sheets that hold something, and were not read.
    pub skipped_sheets: Vec<String>,
    /// Every header, with the first few different values beneath it.
    pub headers: Vec<(String, Vec<String>)>,
    /// The number of the header's row.
    pub header_row: u64,
    /// The last row has no line end, as in a file that was cut off.
    pub is_unterminated: bool,
    /// Each column that was asked for, and its place among the headers.
    columns: Vec<(&'static str, usize)>,
    numbers: Vec<u64>,
    /// The cells of `columns`, row after row, end to end. Cell `n` runs from `bounds[n]` to `bounds[n + 1]`.
    text: String,
    bounds: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// As a spreadsheet shows it.
    pub number: u64,
    table: &'a Table,
    first_cell: usize,
}

/// Reads `columns` from a file. The first of them is required, and marks the header row.
pub fn read(bytes: &[u8], columns: &[&'static str]) -> Result<Table, Problem> {
    read_with(bytes, &Named(columns))
}

/// As [`read`], for columns that go by more than one name.
pub fn read_with(bytes: &[u8], columns: &dyn Columns) -> Result<Table, Problem> {
    if bytes.len() > MAX_IMPORT_BYTES {
        return Err(too_large(format!("{} MB", MAX_IMPORT_BYTES / 1_000_000)));
    }
    let text = workbook::text(bytes, columns).unwrap_or_else(|| Ok((encoding::decode_table(bytes)?, Vec::new())));
    let (text, skipped_sheets) = text.map_err(|error| invalid_file(vec![error]))?;
    let mut header = header::find(&text, columns).map_err(|error| invalid_file(vec![error]))?;
    let mut table = Table {
        unknown_columns: std::mem::take(&mut header.unknown),
        skipped_sheets,
        headers: header.cells.iter().map(|cell| (trim(cell).to_owned(), Vec::new())).collect(),
        header_row: header.records.number,
        is_unterminated: false,
        columns: header.known.clone(),
        numbers: Vec::new(),
        text: String::new(),
        bounds: vec![0],
    };
    let mut cells: Vec<Cow<'_, str>> = Vec::new();
    let mut errors = Vec::new();
    while header.records.read(&mut cells).map_err(|error| errors.push(error)) == Ok(true) {
        // Files that were joined end to end repeat their header.
        if cells.iter().map(|cell| trim(cell)).eq(header.cells.iter().map(|cell| trim(cell))) {
            continue;
        }
        if table.numbers.len() == MAX_IMPORT_ROWS {
            return Err(too_large(format!("{} rows", thousands(MAX_IMPORT_ROWS as u64))));
        }
        errors.extend(misfit(&header, &cells));
        table.numbers.push(header.records.number);
        table.is_unterminated = header.records.unterminated;
        for ((_, samples), cell) in
            table.headers.iter_mut().zip(&cells).filter(|((_, samples), _)| samples.len() < SAMPLES)
        {
            let cell = trim(cell);
            if table.numbers.len() <= SAMPLED_ROWS && !cell.is_empty() && samples.iter().all(|known| known != cell) {
                samples.push(cell.to_owned());
            }
        }
        for (_, index) in &header.known {
            table.text.push_str(cells.get(*index).map_or("", |cell| trim(unguard(trim(cell)))));
            table.bounds.push(table.text.len());
        }
    }
    if errors.is_empty() { Ok(table) } else { Err(invalid_file(errors)) }
}

/// People leave out a row's last empty cells, so a short row is a fault only where the file stops in the middle of it.
fn misfit(header: &Header<'_>, cells: &[Cow<'_, str>]) -> Option<RowError> {
    let row = header.records.number;
    let width = header.cells.iter().rposition(|cell| !trim(cell).is_empty()).map_or(0, |last| last + 1);
    if let Some(extra) = cells.iter().skip(width).map(|cell| trim(cell)).find(|cell| !cell.is_empty()) {
        let message = format!(
            "{} stands beyond the header's last column. Separate several values in a cell with |, and put a cell \
             that holds the separator in quotation marks.",
            quoted(extra)
        );
        return Some(fault(row, ErrorCode::TooManyCells, message));
    }
    (cells.len() < width && header.records.unterminated).then(|| {
        let message = format!(
            "The file ends after {} of this row's {width} cells, so it may be cut off. If it is whole, end the line.",
            cells.len()
        );
        fault(row, ErrorCode::CutOff, message)
    })
}

impl Table {
    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|(name, _)| *name == column)
    }

    /// Each column that was asked for, and its place among [`Table::headers`]. [`Row::at`] counts in this list.
    pub fn columns(&self) -> &[(&'static str, usize)] {
        &self.columns
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let row = |(index, &number)| Row { number, table: self, first_cell: index * self.columns.len() };
        self.numbers.iter().enumerate().map(row)
    }
}

impl<'a> Row<'a> {
    /// The trimmed cell, or `None` when the file lacks the column.
    pub fn get(&self, column: &str) -> Option<&'a str> {
        Some(self.at(self.table.columns.iter().position(|(name, _)| *name == column)?))
    }

    /// The trimmed cell of this one of [`Table::columns`].
    pub fn at(&self, column: usize) -> &'a str {
        let (Table { text, bounds, .. }, cell) = (self.table, self.first_cell + column);
        &text[bounds[cell]..bounds[cell + 1]]
    }
}
