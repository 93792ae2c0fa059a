//! From bytes to text whose lines end in `\n`.

use campuscore_shared::{ErrorCode, problem::RowError};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::faults::fault;

const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (b"\x1F\x8B", "compressed with gzip"),
    (b"%PDF-", "a PDF document"),
    (b"\xFF\xFE\0\0", "in UTF-32"),
    (b"\0\0\xFE\xFF", "in UTF-32"),
];

/// For a file that is not a table, so that its messages name their line themselves.
pub fn decode(bytes: &[u8]) -> Result<String, RowError> {
    text(bytes).map_err(|error| {
        let message = format!("Line {}: {} Save it as UTF-8 text and try again.", error.row, error.message);
        RowError { message, ..error }
    })
}

pub(crate) fn decode_table(bytes: &[u8]) -> Result<String, RowError> {
    text(bytes)
        .map_err(|error| RowError { message: error.message + " Save it as “CSV UTF-8” and try again.", ..error })
}

fn text(bytes: &[u8]) -> Result<String, RowError> {
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(fault(1, ErrorCode::NotText, format!("The file is {format}.")));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let bytes = &bytes[mark..];
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) else {
        let (lossy, _) = encoding.decode_without_bom_handling(bytes);
        let row = line_at(&lossy, lossy.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
        let message = format!("This line is not {}: the file is damaged, or in another encoding.", encoding.name());
        return Err(fault(row, ErrorCode::BadEncoding, message));
    };
    // Old Windows tools end a text file with Ctrl-Z.
    let text = text.trim_end_matches('\x1A');
    if let Some(at) = text.bytes().position(is_binary) {
        return Err(fault(line_at(text, at), ErrorCode::NotText, "The file holds binary data."));
    }
    let text = unfenced(text);
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn is_binary(byte: u8) -> bool {
    byte < b'\t'
}

/// Text without the code fence that a chat or a wiki puts around it. The opening line is left empty, to be counted.
pub fn unfenced(text: &str) -> &str {
    let inside = text.trim().strip_prefix("```").and_then(|rest| rest.strip_suffix("```"));
    inside.and_then(|inside| inside.find(['\r', '\n']).map(|end| &inside[end..])).unwrap_or(text)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |offset| start.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count() * 4 > start.len();
    if mostly_zero(1) {
        return UTF_16LE;
    }
    if mostly_zero(0) {
        return UTF_16BE;
    }
    // A file that is partly UTF-8 is damaged or mixed: read as Windows-1252, its names would be garbled unseen.
    let (mut accented, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        accented += chunk.valid().bytes().filter(|byte| *byte >= 0xC0).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    // Western words have few accents in a row. A run of them is another alphabet, in a code page that cannot be told.
    let is_western = || !bytes.windows(4).any(|run| run.iter().all(|byte| *byte > 0xA0));
    if accented * 10 >= invalid || !is_western() { UTF_8 } else { WINDOWS_1252 }
}

fn line_at(text: &str, at: usize) -> u64 {
    text[..at].matches('\n').count() as u64 + 1
}
