//! Writing CSV in which no cell can run as a formula.

use crate::records::is_blank;

/// Appends one row, and its line end.
pub fn write_row<'a>(out: &mut Vec<u8>, cells: impl IntoIterator<Item = &'a str>) {
    for (index, cell) in cells.into_iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        // Some spreadsheets split on semicolons or tabs, and what follows one would start a new cell.
        let quote = cell.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r'));
        if quote {
            out.push(b'"');
        }
        if needs_guard(cell) {
            out.push(b'\'');
        }
        if quote {
            out.extend_from_slice(cell.replace('"', "\"\"").as_bytes());
            out.push(b'"');
        } else {
            out.extend_from_slice(cell.as_bytes());
        }
    }
    out.push(b'\n');
}

/// A cell that already looks guarded is guarded again, so that [`unguard`] is an exact inverse.
fn needs_guard(cell: &str) -> bool {
    cell.trim_start_matches(|char| char == '\'' || is_blank(char))
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// A cell as it was before [`write_row`] guarded it.
pub fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)
}

/// Starts a file for people to open. Without the byte-order mark, Excel would read it as a legacy code page.
pub fn start_file(columns: &[&str]) -> Vec<u8> {
    let mut file = "\u{feff}".as_bytes().to_vec();
    write_row(&mut file, columns.iter().copied());
    file
}
