//! One sheet's cells as text.

use std::{borrow::Cow, iter::repeat_n};

use calamine::{DataRef, Xlsx};
use campuscore_shared::{ErrorCode, imports::MAX_IMPORT_BYTES, problem::RowError};
use chrono::NaiveTime;

use super::{package::Traced, too_large, unreadable};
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
}

impl Sheet {
    /// Its text is taken from `room`, which all sheets share.
    pub fn read(book: &mut Xlsx<Traced>, name: &str, room: &mut usize) -> Result<Self, RowError> {
        let Ok(mut cells) = book.worksheet_cells_reader(name) else { return Ok(Self::default()) };
        let (mut sheet, mut last) = (Self { text: "sep=,\n".to_owned(), ..Self::default() }, None);
        let mut take = |cost: usize| room.checked_sub(cost).map(|left| *room = left).ok_or_else(too_large);
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
            let (row, column) = cell.pos;
            let mut broken = |code, message: &str| {
                sheet.broken_cell.get_or_insert_with(|| fault(u64::from(row) + 1, code, message));
            };
            if let DataRef::Error(error) = &cell.value {
                let error = crate::abridged(&error.to_string());
                broken(ErrorCode::CellError, &format!("A cell shows {error}. Mend its formula, or type its value."));
                continue;
            }
            let Some(value) = as_text(&cell.value) else {
                sheet.unsaved_formulas.extend(cell.formula.map(|_| cell.pos));
                continue;
            };
            if value.bytes().any(is_binary) {
                broken(ErrorCode::NotText, "A cell holds binary data. Type it again.");
            }
            if Some(cell.pos) <= last || row > MAX_ROW || column > MAX_COLUMN {
                return Err(unreadable("its cells are out of order"));
            }
            let at = last.replace(cell.pos).unwrap_or_default();
            let (rows, columns) = ((row - at.0) as usize, (column - if row == at.0 { at.1 } else { 0 }) as usize);
            take(value.len() + EMPTY_CELL_COST * (rows + columns))?;
            sheet.text.extend(repeat_n('\n', rows).chain(repeat_n(',', columns)));
            sheet.text.extend(["\"", &value.replace('"', "\"\"").replace('\r', ""), "\""]);
            if sheet.text.len() > MAX_IMPORT_BYTES {
                return Err(too_large());
            }
        }
        sheet.text.push('\n');
        Ok(sheet)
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
