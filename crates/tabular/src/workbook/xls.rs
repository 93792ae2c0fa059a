//! Excel's workbooks from before 2007. The parser keeps all of one in memory, so it is measured first.

use std::{
    io::{Cursor, Read},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{Data, DataRef, Reader, SheetVisible, Xls, XlsOptions};
use campuscore_shared::problem::RowError;

use super::{Sheet, Visit, too_large, unreadable};

/// A sheet of this format has at most 65,536 rows.
const MAX_BYTES: usize = 30_000_000;
const MAX_CELLS: usize = 3_000_000;
const MAX_TEXT_BYTES: usize = 100_000_000;

const SHEET: u16 = 0x85;
const STRINGS: u16 = 0xFC;
const STRING_CELL: u16 = 0xFD;
const FORMULA_CELL: u16 = 0x06;
const SHARED_FORMULAS: [u16; 2] = [0x4BC, 0x221];
/// A byte of a formula can stand for the name of a function, or of a sheet.
const TEXT_PER_FORMULA_BYTE: usize = 64;
const CONTINUED: u16 = 0x3C;

fn number(bytes: &[u8], at: usize, width: usize) -> Option<usize> {
    Some(bytes.get(at..at + width)?.iter().rev().fold(0, |number, byte| number << 8 | usize::from(*byte)))
}

/// The length of each shared string, from the records that hold them.
fn string_lengths(records: &[&[u8]]) -> Option<Vec<usize>> {
    let (mut records, mut lengths) = (records.iter(), Vec::new());
    let mut rest = records.next().map_or(Some(&[][..]), |first| first.get(8..))?;
    loop {
        while rest.is_empty() {
            let Some(next) = records.next() else { return Some(lengths) };
            rest = next;
        }
        let (mut left, mut flags) = (number(rest, 0, 2)?, *rest.get(2)?);
        let (runs, extra) = (usize::from(flags & 8 != 0) * 2, usize::from(flags & 4 != 0) * 4);
        let mut trailing = 4 * number(rest, 3, runs)? + number(rest, 3 + runs, extra)?;
        rest = &rest[3 + runs + extra..];
        lengths.push(left);
        // Where a string goes on in the next record, that says anew whether its characters take two bytes.
        while left > 0 {
            if rest.is_empty() {
                (flags, rest) = records.next()?.split_first().map(|(flags, rest)| (*flags, rest))?;
            }
            let width = 1 + usize::from(flags & 1);
            let here = Some(left.min(rest.len() / width)).filter(|here| *here > 0)?;
            (left, rest) = (left - here, &rest[here * width..]);
        }
        while trailing > rest.len() {
            (trailing, rest) = (trailing - rest.len(), records.next()?);
        }
        rest = &rest[trailing..];
    }
}

/// How many sheets it has, and how much text their cells make. Each cell gets its own copy of a shared string
/// or formula.
fn measure(bytes: &[u8]) -> Option<(usize, usize)> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes)).ok()?, Vec::new());
    file.open_stream("Workbook").ok()?.take(MAX_BYTES as u64).read_to_end(&mut stream).ok()?;
    let (mut rest, mut strings, mut uses, mut sheets, mut last) = (&stream[..], Vec::new(), Vec::new(), Vec::new(), 0);
    let (mut starts, mut formulas, mut longest_shared) = (Vec::new(), 0_usize, 0);
    while let Some((kind, body)) = number(rest, 0, 2).zip(number(rest, 2, 2).and_then(|size| rest.get(4..4 + size))) {
        last = if kind as u16 == CONTINUED { last } else { kind as u16 };
        match (last, kind as u16) {
            (STRINGS, STRINGS) if !strings.is_empty() => return None,
            (STRINGS, _) => strings.push(body),
            (_, STRING_CELL) => uses.push(number(body, 6, 4)?),
            (_, FORMULA_CELL) => formulas += 1,
            (_, kind) if SHARED_FORMULAS.contains(&kind) => longest_shared = body.len().max(longest_shared),
            (_, SHEET) => sheets.push(number(body, 0, 4)?),
            _ => {}
        }
        starts.push(stream.len() - rest.len());
        rest = &rest[4 + body.len()..];
    }
    let lengths = string_lengths(&strings)?;
    // A sheet that starts within a record would be read as something else than was measured.
    let is_aligned = sheets.iter().all(|start| starts.binary_search(start).is_ok());
    let copies = uses.iter().filter_map(|string| lengths.get(*string)).sum::<usize>()
        + formulas * longest_shared * TEXT_PER_FORMULA_BYTE;
    is_aligned.then(|| (sheets.len(), stream.len() + copies))
}

pub fn each_sheet(bytes: &[u8], visit: Visit) -> Result<(), RowError> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large());
    }
    let damaged = || unreadable("it is damaged, has a password, or is from before Excel 97; .xlsx works too");
    // The parser trusts some of the lengths that the file gives.
    let read = AssertUnwindSafe(|| {
        // Sheets can be made to overlap, so each is taken to cost what all do.
        let (sheets, text) = measure(bytes).ok_or_else(damaged)?;
        if sheets.saturating_mul(text) > MAX_TEXT_BYTES {
            return Err(too_large());
        }
        let mut options = XlsOptions::default();
        options.max_cells = MAX_CELLS;
        read_sheets(Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?, visit)
    });
    catch_unwind(read).unwrap_or_else(|_| Err(damaged()))
}

fn read_sheets(mut book: Xls<Cursor<&[u8]>>, visit: Visit) -> Result<(), RowError> {
    let visible = book.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let mut room = MAX_TEXT_BYTES;
    for name in visible.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let (range, mut sheet) = (book.worksheet_range(&name).map_err(unreadable)?, Sheet::new());
        let formulas = book.worksheet_formula(&name).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let value = match value {
                Data::String(text) | Data::DurationIso(text) if text.is_empty() => DataRef::Empty,
                Data::String(text) | Data::DurationIso(text) => DataRef::SharedString(text),
                Data::DateTimeIso(text) => DataRef::DateTimeIso(text.clone()),
                Data::Int(number) => DataRef::Int(*number),
                Data::Float(number) => DataRef::Float(*number),
                Data::Bool(flag) => DataRef::Bool(*flag),
                Data::DateTime(time) => DataRef::DateTime(*time),
                Data::Error(error) => DataRef::Error(error.clone()),
                Data::Empty => DataRef::Empty,
            };
            sheet.add((top + row as u32, left + column as u32), &value, false, &mut room)?;
        }
        // This format does not tell a formula that was never worked out from one that gives nothing.
        let (top, left) = formulas.start().unwrap_or_default();
        let places = formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
        let is_blank = |place: &(u32, u32)| range.get_value(*place).is_none_or(|value| value.to_string().is_empty());
        sheet.unsaved_formulas.extend(places.filter(is_blank));
        sheet.merged = book.merge_cells_by_sheet_name(&name).map_err(unreadable)?;
        visit(name, sheet.ended())?;
    }
    Ok(())
}
