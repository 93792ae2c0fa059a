//! Cells that hold a date or a time.

use campuscore_shared::{
    Timestamp,
    time::{TimeZone, Utc, WrittenTime},
};

use crate::{faults::quoted, records::trim};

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
