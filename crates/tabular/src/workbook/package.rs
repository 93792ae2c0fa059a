//! Measuring a workbook's zip archive before any of it is parsed, so that a small file cannot cost much.

use std::{
    cell::Cell,
    io::{self, Cursor, Read, Seek, SeekFrom, Write},
};

use campuscore_shared::{ErrorCode, problem::RowError};

use super::{too_large, unreadable};
use crate::faults::fault;

/// A sheet's XML is several times its text, and this leaves room for a million rows.
const MAX_UNPACKED_BYTES: u64 = 500_000_000;
/// Spreadsheets pack their XML to between a fifth and a thirtieth.
const MAX_PACKING: u64 = 50;
/// What a file of any size may unpack to, and turn into as text.
const SPARE_BYTES: u64 = 16_000_000;
const MAX_PARTS: usize = 10_000;
const MAX_SHEETS: u64 = 256;
/// The most that the parser may keep in memory: shared strings, styles, names and merged ranges.
const MAX_KEPT_BYTES: u64 = 150_000_000;
/// A cell holds 32,767 characters, each of which XML may spell with several bytes.
const MAX_RUN_BYTES: u64 = 1_000_000;

#[derive(Default)]
pub struct Contents {
    unpacked: u64,
    kept: u64,
    sheets: u64,
    merged_ranges: u64,
}

impl Contents {
    /// How much text all sheets together may make. A shared string, or a far cell, makes much from few bytes.
    pub fn room_for_text(&self) -> usize {
        (SPARE_BYTES + 2 * self.unpacked) as usize
    }

    pub fn has_merged_cells(&self) -> bool {
        self.merged_ranges > 0
    }
}

/// Counts what really comes out, since the sizes that an archive declares can lie.
pub fn survey(bytes: &[u8]) -> Result<Contents, RowError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    if archive.len() > MAX_PARTS {
        return Err(too_large());
    }
    let most = MAX_UNPACKED_BYTES.min(SPARE_BYTES + MAX_PACKING * bytes.len() as u64);
    let mut contents = Contents::default();
    for number in 0..archive.len() {
        let (entry, left) = (archive.by_index(number).map_err(unreadable)?, most - contents.unpacked);
        if entry.size() >= left {
            return Err(too_large());
        }
        let mut tags = Tags::default();
        let size = io::copy(&mut entry.take(left), &mut tags).map_err(unreadable)?;
        contents.unpacked += size;
        contents.kept += tags.kept_bytes(size);
        contents.sheets += tags.sheets;
        contents.merged_ranges += tags.merged_ranges;
        if size == left || contents.kept > MAX_KEPT_BYTES || (tags.is_kept() && tags.longest_run > MAX_RUN_BYTES) {
            return Err(too_large());
        }
    }
    if contents.sheets > MAX_SHEETS {
        let message = format!("The workbook has more than {MAX_SHEETS} sheets. Copy the table to a new workbook.");
        return Err(fault(1, ErrorCode::TooLarge, message));
    }
    Ok(contents)
}

/// Counts a part's tags by name. A part can be called anything, so only its content tells what it will cost.
#[derive(Default)]
struct Tags {
    /// The name being read, while it could be one that is counted.
    name: Option<([u8; 12], usize)>,
    /// The bytes since the last tag began.
    run: u64,
    longest_run: u64,
    /// It is the table of shared strings, or of styles.
    is_table: bool,
    sheets: u64,
    strings: u64,
    styles: u64,
    merged_ranges: u64,
    others_kept: u64,
}

impl Tags {
    fn count(&mut self, name: &[u8]) {
        match name {
            b"sst" | b"styleSheet" => self.is_table = true,
            b"sheet" => self.sheets += 1,
            b"si" => self.strings += 1,
            b"xf" => self.styles += 1,
            b"mergeCell" => self.merged_ranges += 1,
            b"Relationship" | b"definedName" | b"numFmt" | b"font" | b"fill" | b"border" => self.others_kept += 1,
            _ => {}
        }
    }

    /// Whether the parser keeps the part's text.
    fn is_kept(&self) -> bool {
        self.is_table || self.sheets + self.others_kept > 0
    }

    /// A generous estimate. Each style has its own copy of its font's name and its number format.
    fn kept_bytes(&self, size: u64) -> u64 {
        let text = if self.is_kept() { size } else { 0 };
        let styles = (500 + self.longest_run) * self.styles;
        text + styles + 16 * (self.strings + self.merged_ranges) + 300 * self.others_kept
    }
}

impl Write for Tags {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.run += 1;
            match (byte, &mut self.name) {
                (b'<', _) => {
                    self.longest_run = self.longest_run.max(std::mem::take(&mut self.run));
                    self.name = Some(Default::default());
                }
                (_, None) | (0, _) => {}
                (b':', Some((_, length))) => *length = 0,
                (b'>' | b'/' | ..=b' ', Some((name, length))) => {
                    let (name, length) = (*name, *length);
                    self.count(name.get(..length).unwrap_or_default());
                    self.name = None;
                }
                (_, Some((name, length))) => {
                    name.get_mut(*length).into_iter().for_each(|place| *place = byte);
                    *length += 1;
                }
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The archive's bytes. It notes where it last went, which tells one part from another.
pub struct Traced<'a> {
    bytes: Cursor<&'a [u8]>,
    last_part: &'a Cell<Option<u64>>,
}

impl<'a> Traced<'a> {
    pub fn new(bytes: &'a [u8], last_part: &'a Cell<Option<u64>>) -> Self {
        Self { bytes: Cursor::new(bytes), last_part }
    }
}

impl Read for Traced<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

impl Seek for Traced<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to).inspect(|position| self.last_part.set(Some(*position)))
    }
}
