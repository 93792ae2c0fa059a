//! A table whose columns are not known beforehand, and in which a bad row spoils no other.

use crate::{
    header::separators,
    records::{Records, trim},
};

/// How many lines are looked at to tell the separator.
const SAMPLE_LINES: usize = 20;

/// The trimmed cells of each filled row, or why it cannot be read, with the number of the line that it starts on.
pub fn lines(text: &str) -> impl Iterator<Item = (u64, Result<Vec<String>, String>)> {
    let (separators, table) = separators(text);
    let uses = |mark: &char| table.lines().take(SAMPLE_LINES).map(|line| line.matches(*mark).count()).sum::<usize>();
    let mut records = Records::new(table, separators.into_iter().rev().max_by_key(uses).unwrap_or(','));
    let (mut line, mut cells) = (1 + u64::from(table.len() < text.len()), Vec::new());
    let rows = std::iter::from_fn(move || {
        let (start, number) = (Some(records.rest).filter(|rest| !rest.is_empty())?, line);
        let read = records.read_row(&mut cells).map_err(|error| error.message);
        if read.is_err() {
            records.rest = start.split_once('\n').map_or("", |(_, next)| next);
        }
        line += start[..start.len() - records.rest.len()].matches('\n').count() as u64;
        Some((number, read.map(|()| cells.iter().map(|cell| trim(cell).to_owned()).collect::<Vec<_>>())))
    });
    rows.filter(|(_, row)| !row.as_ref().is_ok_and(|cells| cells.iter().all(String::is_empty)))
}
