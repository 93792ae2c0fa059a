//! Faults in a file, as problems.

use campuscore_shared::{ErrorCode, Problem, count_of, problem::RowError};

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
    detail.push_str(" Correct the file, and send it again.");
    let mut problem = Problem::of(ErrorCode::InvalidFile, detail);
    problem.more.errors = errors;
    problem
}

pub(crate) fn fault(row: u64, code: ErrorCode, message: impl Into<String>) -> RowError {
    RowError { row, column: None, code: code.to_string(), message: message.into() }
}

pub(crate) fn too_large(limit: String) -> Problem {
    Problem::of(ErrorCode::TooLarge, format!("The file has more than {limit}, so nothing was changed. Split it up."))
}

/// Another parser's message, which may quote any amount of the file, without its middle.
pub fn abridged(message: &str) -> String {
    const KEPT_AT_EACH_END: usize = 150;
    let places = || message.char_indices().map(|(place, _)| place);
    match places().nth(KEPT_AT_EACH_END).zip(places().nth_back(KEPT_AT_EACH_END)) {
        Some((start, end)) if start < end => format!("{}…{}", &message[..start], &message[end..]),
        _ => message.to_owned(),
    }
}

/// A cell in quotation marks, short enough for a message.
pub(crate) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("“{}…”", &cell[..end]),
        None => format!("“{cell}”"),
    }
}
