//! Lists and flags in a cell.

use crate::{faults::quoted, records::trim};

/// The values in a cell that separates them with `|`.
pub fn values(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('|').map(trim).filter(|value| !value.is_empty())
}

/// An empty cell is false. Spreadsheets write TRUE and FALSE in their user's language.
pub fn boolean(cell: &str) -> Result<bool, String> {
    match trim(cell).to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "on" | "1" | "1.0" | "wahr" | "vrai" | "verdadero" => Ok(true),
        "" | "false" | "f" | "no" | "n" | "off" | "0" | "0.0" | "falsch" | "faux" | "falso" => Ok(false),
        _ => Err(format!("{} is neither yes nor no. Write true or false.", quoted(cell))),
    }
}
