//! Cells that hold a date or a time.

use std::borrow::Cow;

use campuscore_shared::{
    Timestamp,
    rosters::DateOrder,
    time::{TimeZone, Utc, WrittenTime},
};

use crate::{faults::quoted, records::trim};

/// The two leading numbers of a date such as `03/04/2027`, and all from its year on.
fn leading_numbers(cell: &str) -> Option<(u32, u32, &str)> {
    let mut parts = cell.splitn(3, ['/', '-']);
    let (first, second, rest) = (parts.next().filter(|it| it.len() <= 2)?, parts.next()?, parts.next()?);
    Some((first.parse().ok()?, second.parse().ok()?, rest))
}

/// Whether this date could have the day or the month first.
pub fn is_unsettled(cell: &str) -> bool {
    leading_numbers(cell).is_some_and(|(first, second, _)| first != second && first.max(second) <= 12)
}

/// The order that some of a column's dates prove, if none proves the other.
pub fn date_order<'a>(cells: impl Iterator<Item = &'a str>) -> Option<DateOrder> {
    let is_a_date = |cell: &&str| written_time(cell).is_ok();
    let mut proofs =
        cells.filter(is_a_date).filter_map(leading_numbers).filter_map(|(first, second, _)| match (first, second) {
            (13.., _) => Some(DateOrder::DayFirst),
            (_, 13..) => Some(DateOrder::MonthFirst),
            _ => None,
        });
    proofs.next().filter(|order| proofs.all(|other| other == *order))
}

/// The cell, respelt so that its date can be read in only this order.
pub fn in_order(cell: &str, order: Option<DateOrder>) -> Cow<'_, str> {
    // With dots, the day is first.
    match (leading_numbers(cell).filter(|_| is_unsettled(cell)), order) {
        (Some((day, month, rest)), Some(DateOrder::DayFirst))
        | (Some((month, day, rest)), Some(DateOrder::MonthFirst)) => format!("{day}.{month}.{rest}").into(),
        _ => cell.into(),
    }
}

/// An empty cell is `None`.
pub fn written_time(cell: &str) -> Result<Option<WrittenTime>, String> {
    let cell = Some(trim(cell)).filter(|cell| !cell.is_empty());
    cell.map(|cell| cell.parse().map_err(|cause| format!("{} {cause}", quoted(cell)))).transpose()
}

/// For a file that belongs to no tenant: a time without an offset is in UTC, and a bare date is its start.
pub fn time(cell: &str) -> Result<Option<Timestamp>, String> {
    Ok(written_time(cell)?.map(|time| time.as_start(&Utc)))
}

/// A time without an offset is in `zone`, and a bare date lasts through its day there.
pub fn expiry(cell: &str, zone: &impl TimeZone) -> Result<Option<Timestamp>, String> {
    Ok(written_time(cell)?.map(|time| time.as_expiry(zone)))
}
