//! From an .xlsx workbook to the text that its table would have as CSV, row for row.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetVisible, Xlsx};
use campuscore_shared::{imports::MAX_IMPORT_BYTES, problem::RowError};

use crate::{
    encoding::is_binary,
    faults::{abridged, fault, quoted},
    header,
};

/// A sheet's XML is several times its text, and this leaves room for a million rows.
const MAX_UNPACKED_BYTES: u64 = 500_000_000;
const MAX_ROW: u32 = 1 << 20;
const MAX_COLUMN: u32 = 1 << 14;

fn unreadable(cause: impl std::fmt::Display) -> RowError {
    let cause = abridged(&cause.to_string());
    fault(1, "bad_workbook", format!("The file is not an .xlsx workbook that can be read ({cause}). Save it as CSV."))
}

fn too_large() -> RowError {
    fault(1, "too_large", "The workbook unpacks to more than an import may hold. Split it.")
}

/// The one visible sheet that has the table. Several that do are refused, not guessed between.
pub fn text(bytes: &[u8], columns: &[&'static str]) -> Result<String, RowError> {
    check_size(bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let visible = book.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let (mut found, mut first) = (None::<(String, String)>, None);
    for name in visible.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let (text, broken_cell) = sheet(&mut book, &name)?;
        if header::find(&text, columns).is_err() {
            first.get_or_insert(text);
        } else if let Some((other, _)) = found {
            let (other, name) = (quoted(&other), quoted(&name));
            let message = format!("The sheets {other} and {name} both hold such a table. Keep one, or hide the other.");
            return Err(fault(1, "several_sheets", message));
        } else {
            found = Some((name, broken_cell.map_or(Ok(text), Err)?));
        }
    }
    Ok(found.map(|(_, text)| text).or(first).unwrap_or_default())
}

/// Counts what really comes out, since the sizes that an archive declares can lie.
fn check_size(bytes: &[u8]) -> Result<(), RowError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut left = MAX_UNPACKED_BYTES;
    for number in 0..archive.len() {
        let entry = archive.by_index(number).map_err(unreadable)?;
        if entry.size() >= left {
            return Err(too_large());
        }
        left -= io::copy(&mut entry.take(left), &mut io::sink()).map_err(unreadable)?;
    }
    if left == 0 { Err(too_large()) } else { Ok(()) }
}

/// The sheet's text, and its first cell that holds binary data or shows an error such as `#N/A`.
fn sheet(book: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<(String, Option<RowError>), RowError> {
    let Ok(mut cells) = book.worksheet_cells_reader(name) else { return Ok((String::new(), None)) };
    let (mut text, mut broken_cell, mut at) = (String::from("sep=,\n"), None, (0, 0));
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let (row, column) = cell.get_position();
        let value = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => number.to_string(),
            DataRef::Bool(flag) => flag.to_string(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
            DataRef::DateTime(time) => {
                time.as_datetime().map_or_else(|| time.to_string(), |time| time.and_utc().to_rfc3339())
            }
            DataRef::Error(error) => {
                broken_cell.get_or_insert(fault(
                    u64::from(row) + 1,
                    "cell_error",
                    format!("A cell shows {error}. Mend its formula, or type its value."),
                ));
                continue;
            }
        };
        if value.bytes().any(is_binary) {
            broken_cell.get_or_insert(fault(
                u64::from(row) + 1,
                "not_text",
                "A cell holds binary data. Type it again.",
            ));
        }
        if (row, column) < at || row > MAX_ROW || column > MAX_COLUMN {
            return Err(unreadable("its cells are out of order"));
        }
        text.extend((at.0..row).map(|_| '\n'));
        text.extend((if row == at.0 { at.1 } else { 0 }..column).map(|_| ','));
        text.extend(["\"", &value.replace('"', "\"\"").replace('\r', ""), "\""]);
        at = (row, column);
        if text.len() > MAX_IMPORT_BYTES {
            return Err(too_large());
        }
    }
    Ok((text + "\n", broken_cell))
}
