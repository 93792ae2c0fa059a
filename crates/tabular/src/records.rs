//! From text to rows of cells.
//!
//! The `csv` crate accepts any input by design, so a quote left open swallows the rows after it unseen. In an import
//! that decides access, that has to be an error.

use std::borrow::Cow;

pub use campuscore_shared::typed_text::{is_blank, trim};
use campuscore_shared::{ErrorCode, problem::RowError};

use crate::faults::fault;

/// The width of an Excel sheet.
const MAX_CELLS: usize = 16_384;

#[derive(Clone)]
pub struct Records<'a> {
    /// The text that is yet to be read.
    pub rest: &'a str,
    separator: char,
    /// The number of the row last read.
    pub number: u64,
    /// Whether the row last read ran to the end of the file, with no line end.
    pub unterminated: bool,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: char) -> Self {
        Self { rest: text, separator, number: 0, unterminated: false }
    }

    /// Reads the next row that has a filled cell. False at the end of the file.
    pub fn read(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<bool, RowError> {
        while !self.rest.is_empty() {
            self.read_row(cells)?;
            if cells.iter().any(|cell| !trim(cell).is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn read_row(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<(), RowError> {
        self.number += 1;
        cells.clear();
        while cells.len() < MAX_CELLS {
            cells.push(self.read_cell()?);
            let mut chars = self.rest.chars();
            let end = chars.next();
            self.rest = chars.as_str();
            if end != Some(self.separator) {
                self.unterminated = end.is_none();
                return Ok(());
            }
        }
        Err(fault(
            self.number,
            ErrorCode::TooManyCells,
            "This row has more cells than a spreadsheet has columns. Check the file's line ends.",
        ))
    }

    fn read_cell(&mut self) -> Result<Cow<'a, str>, RowError> {
        let ends = [self.separator, '\n'];
        let padding = |char: char| is_blank(char) && !ends.contains(&char);
        let Some(inside) = self.rest.trim_start_matches(padding).strip_prefix('"') else {
            let (cell, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
            self.rest = rest;
            return Ok(cell.into());
        };
        let unclosed = || {
            let message = "A cell opens with a quotation mark (\") and does not end with one. Close it, and double \
                           any quotation mark inside it.";
            fault(self.number, ErrorCode::UnclosedQuote, message)
        };
        let mut end = inside.find('"').ok_or_else(unclosed)?;
        while inside[end + 1..].starts_with('"') {
            end += 2 + inside[end + 2..].find('"').ok_or_else(unclosed)?;
        }
        let rest = inside[end + 1..].trim_start_matches(padding);
        if !rest.is_empty() && !rest.starts_with(ends) {
            return Err(unclosed());
        }
        self.rest = rest;
        let cell = &inside[..end];
        Ok(if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() })
    }
}
