//! From a workbook to the text that its table would have as CSV, row for row.

mod gaps;
mod ods;
mod package;
mod sheet;
mod xls;
mod xlsx;

use campuscore_shared::{ErrorCode, problem::RowError};

use self::sheet::Sheet;
use crate::{
    Columns, Fit, abridged,
    faults::{fault, quoted},
    header,
};

/// Is handed each visible sheet, with its name.
type Visit<'a> = &'a mut dyn FnMut(String, Sheet) -> Result<(), RowError>;

fn unreadable(cause: impl std::fmt::Display) -> RowError {
    let cause = abridged(&cause.to_string());
    fault(1, ErrorCode::BadWorkbook, format!("The file is not a workbook that can be read ({cause}). Save it as CSV."))
}

fn too_large() -> RowError {
    fault(
        1,
        ErrorCode::TooLarge,
        "The workbook unpacks to more than an import may hold. Save its table as CSV, or split it.",
    )
}

/// The text of the visible sheet that has the table, and the names of the others that hold anything. Several that fit
/// equally are refused, not guessed between. `None` if the file is no workbook.
pub fn text(bytes: &[u8], columns: &dyn Columns) -> Option<Result<(String, Vec<String>), RowError>> {
    let each_sheet = match bytes {
        [b'P', b'K', 3, 4, ..] if ods::is_one(bytes) => ods::each_sheet,
        [b'P', b'K', 3, 4, ..] => xlsx::each_sheet,
        [0xD0, 0xCF, 0x11, 0xE0, ..] => xls::each_sheet,
        _ => return None,
    };
    let (mut best, mut rival, mut names) = (None::<(Fit, String, Sheet)>, None, Vec::new());
    let read = each_sheet(bytes, &mut |name, sheet| {
        names.extend((!sheet.is_empty()).then(|| name.clone()));
        if sheet.is_empty() || columns.sheet().is_some_and(|chosen| chosen.to_lowercase() != name.to_lowercase()) {
            return Ok(());
        }
        let fit = header::find(&sheet.text, columns).map_or(Fit::None, |header| header.fit);
        match &best {
            Some((known, ..)) if *known == fit && fit != Fit::None => rival = Some(name),
            Some((known, ..)) if *known >= fit => {}
            _ => (best, rival) = (Some((fit, name, sheet)), None),
        }
        Ok(())
    });
    Some(read.and_then(|()| {
        let Some((_, name, sheet)) = best else {
            let absent = |chosen| {
                fault(1, ErrorCode::BadWorkbook, format!("No visible sheet named {} holds anything.", quoted(chosen)))
            };
            return columns.sheet().map_or_else(|| Ok(Default::default()), |chosen| Err(absent(chosen)));
        };
        if let Some(rival) = rival {
            let (name, rival) = (quoted(&name), quoted(&rival));
            let message = format!("The sheets {name} and {rival} both hold such a table. Keep one, or hide the other.");
            return Err(fault(1, ErrorCode::SeveralSheets, message));
        }
        if let Ok(header) = header::find(&sheet.text, columns) {
            sheet.broken_cell.clone().map_or(Ok(()), Err)?;
            gaps::refuse_unsaved(&header, &sheet.unsaved_formulas)?;
            if !sheet.merged.is_empty() {
                gaps::refuse_merged(&header, &sheet.merged)?;
            }
        }
        names.retain(|other| *other != name);
        Ok((sheet.text, names))
    }))
}
