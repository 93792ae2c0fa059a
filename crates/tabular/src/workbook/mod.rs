//! From an .xlsx workbook to the text that its table would have as CSV, row for row.

mod gaps;
mod package;
mod sheet;

use std::{cell::Cell, collections::HashSet};

use calamine::{Reader, SheetVisible, Xlsx};
use campuscore_shared::{ErrorCode, problem::RowError};

use self::{package::Traced, sheet::Sheet};
use crate::{
    faults::{abridged, fault, quoted},
    header,
};

fn unreadable(cause: impl std::fmt::Display) -> RowError {
    let cause = abridged(&cause.to_string());
    fault(
        1,
        ErrorCode::BadWorkbook,
        format!("The file is not an .xlsx workbook that can be read ({cause}). Save it as CSV."),
    )
}

fn too_large() -> RowError {
    fault(
        1,
        ErrorCode::TooLarge,
        "The workbook unpacks to more than an import may hold. Save its table as CSV, or split it.",
    )
}

/// The one visible sheet that has the table. Several that do are refused, not guessed between.
pub fn text(bytes: &[u8], columns: &[&'static str]) -> Result<String, RowError> {
    let contents = package::survey(bytes)?;
    let last_part = Cell::new(None);
    let mut book = Xlsx::new(Traced::new(bytes, &last_part)).map_err(unreadable)?;
    let visible = book.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let (mut found, mut first) = (None::<(String, String)>, None);
    let (mut room, mut parts_read) = (contents.room_for_text(), HashSet::new());
    for name in visible.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        last_part.set(None);
        let Sheet { text, broken_cell, unsaved_formulas } = Sheet::read(&mut book, &name, &mut room)?;
        // Each part was counted once, so none may be read again under another name.
        if last_part.get().is_some_and(|part| !parts_read.insert(part)) {
            return Err(unreadable("two of its sheets are stored as one"));
        }
        let Ok(header) = header::find(&text, columns) else {
            first.get_or_insert(text);
            continue;
        };
        if let Some((other, _)) = found {
            let (other, name) = (quoted(&other), quoted(&name));
            let message = format!("The sheets {other} and {name} both hold such a table. Keep one, or hide the other.");
            return Err(fault(1, ErrorCode::SeveralSheets, message));
        }
        broken_cell.map_or(Ok(()), Err)?;
        gaps::refuse_unsaved(&header, &unsaved_formulas)?;
        if contents.has_merged_cells() {
            gaps::refuse_merged(&header, &book.merge_cells_by_sheet_name(&name).map_err(unreadable)?)?;
        }
        found = Some((name, text));
    }
    Ok(found.map(|(_, text)| text).or(first).unwrap_or_default())
}
