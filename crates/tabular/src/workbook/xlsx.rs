//! Excel's workbooks since 2007.

use std::{cell::Cell, collections::HashSet};

use calamine::{Reader, SheetVisible, Xlsx};
use campuscore_shared::problem::RowError;

use super::{
    Sheet, Visit,
    package::{self, Traced},
    unreadable,
};

pub fn each_sheet(bytes: &[u8], visit: Visit) -> Result<(), RowError> {
    let contents = package::survey(bytes)?;
    let last_part = Cell::new(None);
    let mut book = Xlsx::new(Traced::new(bytes, &last_part)).map_err(unreadable)?;
    let visible = book.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let (mut room, mut parts_read) = (contents.room_for_text(), HashSet::new());
    for name in visible.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        last_part.set(None);
        let mut sheet = Sheet::new();
        if let Ok(mut cells) = book.worksheet_cells_reader(&name) {
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
                sheet.add(cell.pos, &cell.value, cell.formula.is_some(), &mut room)?;
            }
        }
        // Each part was counted once, so none may be read again under another name.
        if last_part.get().is_some_and(|part| !parts_read.insert(part)) {
            return Err(unreadable("two of its sheets are stored as one"));
        }
        if contents.has_merged_cells() && !sheet.is_empty() {
            sheet.merged = book.merge_cells_by_sheet_name(&name).map_err(unreadable)?;
        }
        visit(name, sheet.ended())?;
    }
    Ok(())
}
