//! Faults in a file, as problems.

use campuscore_shared::{
    Problem, count_of,
    problem::{RowError, code},
};

const LISTED: usize = 100;

/// Refuses a whole file, listing its first faults.
pub fn invalid_file(mut errors: Vec<RowError>) -> Problem {
    errors.sort_by_key(|error| error.row);
    let count = count_of(errors.len() as u64, "error", "errors");
    let mut detail = format!("The file has {count}, so nothing was changed.");
    if errors.len() > LISTED {
        errors.truncate(LISTED);
        detail.push_str(&format!(" The first {LISTED} are listed."));
    }
    if let [only] = errors.as_slice() {
        detail.push_str(&format!(" {only}"));
    }
    let mut problem = Problem::invalid(code::INVALID_FILE, detail);
    problem.more.errors = errors;
    problem
}

pub(crate) fn fault(row: u64, code: &str, message: impl Into<String>) -> RowError {
    RowError { row, column: None, code: code.to_owned(), message: message.into() }
}

pub(crate) fn too_large(limit: String) -> Problem {
    Problem::new(413, "too_large", format!("The file has more than {limit}, so nothing was changed. Split it up."))
}

/// A cell in quotation marks, short enough for a message.
pub(crate) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("“{}…”", &cell[..end]),
        None => format!("“{cell}”"),
    }
}
