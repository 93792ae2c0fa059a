//! Reads and writes tables as people and spreadsheets save them.
//!
//! [`read`] takes a CSV file or a workbook (`.xlsx`, `.ods` or `.xls`), works out its encoding, its separator and its header row, and
//! answers with the columns that were asked for, or with each faulty row. [`write_row`] writes CSV in which no cell can
//! run as a formula. This crate knows nothing of what a column means: `campuscore-formats` does.
//!
//! # Example
//!
//! Read a file that a European spreadsheet saved, with semicolons and a column that is not wanted:
//!
//! ```
//! use campuscore_tabular::{read, values};
//!
//! let table = read(b"Email;Roles;Office\r\nada@example.edu;advisor|staff;B12\r\n", &["email", "roles"])?;
//! assert_eq!(table.unknown_columns, ["Office"]);
//!
//! let row = table.rows().next().unwrap();
//! assert_eq!((row.number, row.get("email")), (2, Some("ada@example.edu")));
//! assert_eq!(Vec::from_iter(values(row.get("roles").unwrap())), ["advisor", "staff"]);
//! # Ok::<(), campuscore_shared::Problem>(())
//! ```

mod cells;
mod columns;
mod encoding;
mod faults;
mod header;
mod lines;
pub mod page;
mod printable;
mod records;
mod table;
mod times;
mod workbook;
mod write;

pub use cells::{boolean, values};
pub use columns::{Columns, Fit, letters};
pub use encoding::{decode, unfenced};
pub use faults::{abridged, invalid_file};
pub use lines::lines;
pub use printable::{Printable, is_unprintable};
pub use records::trim;
pub use table::{Row, Table, read, read_with};
pub use times::{date_order, expiry, in_order, is_unsettled, time, written_time};
pub use write::{start_file, unguard, write_row};
