//! One sheet's cells as text.

use std::{borrow::Cow, iter::repeat_n};

use calamine::{DataRef, Dimensions};
use campuscore_shared::{ErrorCode, imports::MAX_IMPORT_BYTES, problem::RowError};
use chrono::NaiveTime;

use super::{too_large, unreadable};
use crate::{encoding::is_binary, faults::fault};

const MAX_ROW: u32 = 1 << 20;
const MAX_COLUMN: u32 = 1 << 14;
/// An empty cell is one byte of text, and takes as long to read as this many.
const EMPTY_CELL_COST: usize = 4;

#[derive(Default)]
pub struct Sheet {
    pub text: String,
    /// The first cell that holds binary data or shows an error such as `#N/A`.
    pub broken_cell: Option<RowError>,
    /// The row and column, from 0, of each formula that was saved without its value.
    pub unsaved_formulas: Vec<(u32, u32)>,
    pub merged: Vec<Dimensions>,
    last: Option<(u32, u32)>,
}

impl Sheet {
    pub fn new() -> Self {
        Self { text: "sep=,\n".to_owned(), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.last.is_none()
    }

    /// Adds the next cell. Its text is taken from `room`, which all sheets share.
    pub fn add(
        &mut self,
        place: (u32, u32),
        value: &DataRef,
        is_formula: bool,
        room: &mut usize,
    ) -> Result<(), RowError> {
        let (row, column) = place;
        let mut broken =
            |code, message: &str| _ = self.broken_cell.get_or_insert_with(|| fault(u64::from(row) + 1, code, message));
        if let DataRef::Error(error) = value {
            let error = crate::abridged(&error.to_string());
            broken(ErrorCode::CellError, &format!("A cell shows {error}. Mend its formula, or type its value."));
            return Ok(());
        }
        let Some(value) = as_text(value) else {
            self.unsaved_formulas.extend(is_formula.then_some(place));
            return Ok(());
        };
        if value.bytes().any(is_binary) {
            broken(ErrorCode::NotText, "A cell holds binary data. Type it again.");
        }
        if Some(place) <= self.last || row > MAX_ROW || column > MAX_COLUMN {
            return Err(unreadable("its cells are out of order"));
        }
        let at = self.last.replace(place).unwrap_or_default();
        let (rows, columns) = ((row - at.0) as usize, (column - if row == at.0 { at.1 } else { 0 }) as usize);
        *room = room.checked_sub(value.len() + EMPTY_CELL_COST * (rows + columns)).ok_or_else(too_large)?;
        self.text.extend(repeat_n('\n', rows).chain(repeat_n(',', columns)));
        self.text.extend(["\"", &value.replace('"', "\"\"").replace('\r', ""), "\""]);
        if self.text.len() > MAX_IMPORT_BYTES { Err(too_large()) } else { Ok(()) }
    }

    pub fn ended(mut self) -> Self {
        self.text.push('\n');
        self
    }
}

/// A workbook stores a date alone as its midnight. It comes out with no time, so that an expiry lasts through it.
fn as_text<'a>(value: &'a DataRef) -> Option<Cow<'a, str>> {
    Some(match value {
        DataRef::Empty | DataRef::Error(_) => return None,
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => number.to_string().into(),
        DataRef::Bool(flag) => flag.to_string().into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DurationIso(text) => text.into(),
        DataRef::DateTimeIso(text) => match text.split_once('T') {
            Some((date, time)) if time.chars().all(|char| "0:.Z".contains(char)) => date.into(),
            _ => text.into(),
        },
        DataRef::DateTime(time) => match time.as_datetime() {
            Some(time) if time.time() == NaiveTime::MIN => time.date().to_string().into(),
            Some(time) => time.and_utc().to_rfc3339().into(),
            None => time.to_string().into(),
        },
    })
}
