//! Reading a TOML file, with faults that give their line and column.

use campuscore_policy::Result;
use campuscore_shared::{ErrorCode, Problem};
use serde::de::DeserializeOwned;

const MAX_BYTES: usize = 32_000_000;
/// The most memory that parsing may need, by [`memory_for`]. A campus of 20,000 folders needs about two thirds of it.
const MAX_MEMORY: usize = 280_000_000;

fn too_large() -> Problem {
    let detail = "The file has more entries than are read at once, so nothing was changed. Split it up.";
    Problem::of(ErrorCode::TooLarge, detail).in_field("file")
}

/// An upper estimate of what the parser allocates, which for `[1,1,1…]` is eighty times the text.
///
/// Strings and comments count as if they were syntax, so no disagreement about where one ends can hide anything.
fn memory_for(source: &str) -> usize {
    const BYTE: usize = 4;
    const TOKEN: usize = 50;
    const ITEM: usize = 130;
    const ENTRY: usize = 200;
    const ARRAY: usize = 300;
    const TABLE: usize = 1200;
    let of_line = |line: &str| {
        let is_header = line.trim_start().starts_with('[');
        // Each dot in a key makes a table.
        let keys_end = if is_header { line.len() } else { line.rfind('=').unwrap_or(0) };
        let (mut memory, mut last) = (TOKEN + if is_header { TABLE } else { 0 }, b'\n');
        for (place, byte) in line.bytes().enumerate() {
            let kind = match byte {
                b' ' | b'\t' => b' ',
                b'"' | b'\'' | b'.' | b',' | b'=' | b'[' | b']' | b'{' | b'}' | b'#' | b'\r' => byte,
                _ => b'a',
            };
            memory += match kind {
                b' ' | b'a' if kind == last => 0,
                b'"' | b'\'' => TOKEN / 2,
                b'.' if place < keys_end => TOKEN + TABLE,
                b'{' => TOKEN + TABLE,
                b'[' if !is_header || place > 1 => TOKEN + ARRAY,
                b'=' => TOKEN + ENTRY,
                b',' => TOKEN + ITEM,
                _ => TOKEN,
            };
            last = kind;
        }
        memory
    };
    BYTE * source.len() + source.split('\n').map(of_line).sum::<usize>()
}

/// The file's content, and its text. A fault has this `code`.
pub fn read<T: DeserializeOwned>(bytes: &[u8], code: ErrorCode) -> Result<(T, String)> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large());
    }
    let source = campuscore_tabular::decode(bytes).map_err(|error| Problem::of(code, error.message))?;
    if memory_for(&source) > MAX_MEMORY {
        return Err(too_large());
    }
    let content = toml::from_str(&source).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let detail = match source.get(offset..).and_then(|rest| rest.chars().next()) {
            // The parser's own words would point at something that looks right.
            Some('\u{a0}') => "This is a no-break space, as copied from a web page. Type a plain space.".to_owned(),
            Some('“' | '”' | '‘' | '’') => {
                "This is a curly quotation mark. Type a straight one (\").".to_owned()
            }
            _ => format!("{}.", campuscore_tabular::abridged(error.message().trim())),
        };
        located(&source, offset, Problem::of(code, detail))
    })?;
    Ok((content, source))
}

/// The problem, with the line and the column of this byte offset in front of its detail.
pub fn located(source: &str, offset: usize, mut problem: Problem) -> Problem {
    let before = source.get(..offset).unwrap_or_default();
    let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
    problem.detail = format!("Line {}, column {column}: {}", before.matches('\n').count() + 1, problem.detail);
    problem.status = if problem.status == 404 { 422 } else { problem.status };
    problem.in_field("file")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_export_of_a_large_campus_fits_with_room_to_spare() {
        let people = ["firstname.lastname12345@northfield.example.edu"; 5];
        let folder = format!(
            "[[folder]]\nkey = \"course-notes-12345\"\nname = \"Course Notes 12345\"\ncampus = \"north\"\n\
             owner = {:?}\nallowed_roles = [\"faculty\", \"teaching_assistant\"]\nallowed_users = {people:?}\n\n",
            people[0]
        );
        assert!(memory_for(&folder) * 22_000 < MAX_MEMORY, "{}", memory_for(&folder));
    }
}
