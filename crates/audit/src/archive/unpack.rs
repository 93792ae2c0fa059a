//! Undoing what happened to a file on its way here: gzip, zip, UTF-16 and a byte-order mark.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// An archive may grow this many times. Exports shrink about twenty times, and bombs a thousand.
const MAX_GROWTH: u64 = 200;
const ALWAYS_ALLOWED: u64 = 32_000_000;
const MAX_UNPACKED: u64 = 32_000_000_000;
const MAX_LAYERS: usize = 3;

/// The file as UTF-8, positioned after any byte-order mark, and the names of what was undone.
pub fn unpack(mut file: File, mut go_on: impl FnMut() -> io::Result<()>) -> io::Result<(File, Vec<&'static str>)> {
    let limit = file.metadata()?.len().saturating_mul(MAX_GROWTH).clamp(ALWAYS_ALLOWED, MAX_UNPACKED);
    let mut undone = Vec::new();
    loop {
        let mut start = Vec::new();
        file.by_ref().take(4).read_to_end(&mut start)?;
        file.rewind()?;
        let mut spool = |reader: &mut dyn Read| spool(reader, limit, &mut go_on);
        let utf16 =
            |file, encoding| DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(file);
        let (layer, inner) = match start[..] {
            [0x1F, 0x8B, ..] => ("gzip", spool(&mut flate2::bufread::MultiGzDecoder::new(BufReader::new(file)))?),
            [b'P', b'K', 3, 4] => {
                let mut archive = zip::ZipArchive::new(file)?;
                let entry = only_entry(&mut archive)?;
                ("zip", spool(&mut archive.by_index(entry)?)?)
            }
            [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0] => ("UTF-16", spool(&mut utf16(file, UTF_16LE))?),
            [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127] => ("UTF-16", spool(&mut utf16(file, UTF_16BE))?),
            [0xEF, 0xBB, 0xBF, ..] => {
                file.seek(SeekFrom::Start(3))?;
                undone.push("a byte-order mark");
                return Ok((file, undone));
            }
            _ => return Ok((file, undone)),
        };
        undone.push(layer);
        if undone.len() > MAX_LAYERS {
            return Err(io::Error::other("it is an archive within archives. Unpack it first"));
        }
        file = inner;
    }
}

fn only_entry(archive: &mut zip::ZipArchive<File>) -> io::Result<usize> {
    let mut files = Vec::new();
    for number in 0..archive.len() {
        let entry = archive.by_index_raw(number)?;
        // macOS adds a shadow of each file.
        if entry.is_file() && !entry.name_raw().starts_with(b"__MACOSX/") {
            files.push(number);
        }
    }
    match files[..] {
        [only] => Ok(only),
        _ => Err(io::Error::other(format!("the zip archive holds {} files; unpack the one to open", files.len()))),
    }
}

/// Copies to a temporary file that has no name, so that nothing is left behind.
fn spool(reader: &mut dyn Read, limit: u64, go_on: &mut impl FnMut() -> io::Result<()>) -> io::Result<File> {
    let (mut file, mut written) = (tempfile::tempfile()?, 0);
    loop {
        go_on()?;
        match io::copy(&mut (&mut *reader).take(8 << 20), &mut file)? {
            0 => return file.rewind().map(|()| file),
            more => written += more,
        }
        if written > limit {
            return Err(io::Error::other(format!(
                "it unpacks to more than {MAX_GROWTH} times its size, or past 32 GB. If you trust it, unpack it first"
            )));
        }
    }
}
