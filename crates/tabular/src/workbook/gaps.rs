//! Cells that look filled in a spreadsheet, and are stored empty. Read as blank, an expiry would mean "for ever".

use calamine::Dimensions;
use campuscore_shared::{ErrorCode, problem::RowError};

use crate::{faults::fault, header::Header};

/// "D7", for a row and a column that count from 0.
fn cell_name((row, column): (u32, u32)) -> String {
    let places = std::iter::successors(Some(column), |place| (place / 26).checked_sub(1));
    let letters: Vec<char> = places.map(|place| char::from(b'A' + (place % 26) as u8)).collect();
    format!("{}{}", String::from_iter(letters.iter().rev()), u64::from(row) + 1)
}

fn fault_in(row: u64, column: Option<&str>, code: ErrorCode, message: String) -> RowError {
    RowError { column: column.map(str::to_owned), ..fault(row, code, message) }
}

/// Refuses a formula with no value in the header, or in a column that is read.
pub fn refuse_unsaved(header: &Header, formulas: &[(u32, u32)]) -> Result<(), RowError> {
    for &cell in formulas {
        let row = u64::from(cell.0) + 1;
        let column = header.known.iter().find(|(_, place)| *place == cell.1 as usize).map(|(column, _)| *column);
        if row == header.records.number || (row > header.records.number && column.is_some()) {
            let message = format!(
                "The formula in {} has no saved value. Open the workbook in a spreadsheet and save it, or type the value.",
                cell_name(cell)
            );
            return Err(fault_in(row, column, ErrorCode::UnsavedFormula, message));
        }
    }
    Ok(())
}

/// Refuses a merged range that hides a cell which is read, or that spreads its column's name over several columns.
pub fn refuse_merged(header: &Header, ranges: &[Dimensions]) -> Result<(), RowError> {
    let (mut records, mut cells, mut filled_rows) = (header.records.clone(), Vec::new(), Vec::new());
    while records.read(&mut cells)? {
        filled_rows.push(records.number);
    }
    for range in ranges {
        let (top, bottom) = (u64::from(range.start.0) + 1, u64::from(range.end.0) + 1);
        let (left, right) = (range.start.1 as usize, range.end.1 as usize);
        for &(column, place) in header.known.iter().filter(|(_, place)| (left..=right).contains(place)) {
            // The range's first cell keeps its value.
            let first_hidden = top + u64::from(place == left);
            let hidden = filled_rows.get(filled_rows.partition_point(|row| *row < first_hidden)).copied();
            let spread = (left < right && (top..=bottom).contains(&header.records.number)).then_some(top);
            if let Some(row) = spread.or(hidden.filter(|row| *row <= bottom)) {
                let (start, end) = (cell_name(range.start), cell_name(range.end));
                let message = format!("The cells {start} to {end} are merged. Unmerge them, and fill in each one.");
                return Err(fault_in(row, Some(column), ErrorCode::MergedCells, message));
            }
        }
    }
    Ok(())
}
