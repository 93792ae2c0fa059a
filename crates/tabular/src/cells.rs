//! Lists and flags in a cell.

use campuscore_shared::typed_text::yes_or_no;

use crate::{faults::quoted, records::trim};

/// The values in a cell that separates them with `|`.
pub fn values(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('|').map(trim).filter(|value| !value.is_empty())
}

/// Reads yes or no, in the words that people and spreadsheets use. An empty cell is false.
pub fn boolean(cell: &str) -> Result<bool, String> {
    yes_or_no(cell).ok_or_else(|| format!("{} is neither yes nor no. Write true or false.", quoted(cell)))
}
