//! One pass over an export: every line is hashed, and every event indexed, on all cores.

use std::{
    fs::File,
    io::{self, Read, Seek},
};

use campuscore_shared::{Timestamp, archive::Fault};
use rayon::prelude::*;

use crate::{
    Event, Tags,
    export::Line,
    index::{Index, Summary},
    merkle::{self, Hash},
};

pub const MAX_LINE_BYTES: usize = 16_000_000;
const READ_BYTES: u64 = 4 << 20;
const MAX_FAULTS: usize = 100;
pub const EVENT_START: &str = r#"{"type":"event","v":"#;

/// Where an event's line is. `check` is the start of its leaf hash, so that a later change to the file is noticed.
#[derive(Clone, Copy)]
pub struct Place {
    pub offset: u64,
    pub length: u32,
    pub check: [u8; 8],
}

#[derive(Default)]
pub struct Faults {
    pub first: Vec<Fault>,
    pub count: u64,
}

impl Faults {
    pub fn add(&mut self, line: Option<u64>, message: impl Into<String>) {
        self.count += 1;
        if self.first.len() < MAX_FAULTS {
            self.first.push(Fault { line, message: message.into() });
        }
    }
}

#[derive(Default)]
pub struct Scan {
    /// One for each line.
    pub leaves: Vec<Hash>,
    pub crlf_lines: u64,
    pub lacks_last_line_end: bool,
    pub index: Index,
    pub places: Vec<Place>,
    /// The number, counted from 1, of the first event's line, and its `seq`.
    pub first_event: Option<(u64, u64)>,
    last_seq: u64,
    pub faults: Faults,
}

enum Parsed<'a> {
    Event(u64, Summary<'a>),
    /// An event that is not laid out as the server writes them.
    Unusual(Box<Event>),
    Other(Box<Line>),
    Unreadable,
}

/// Hands each line that is not an event to `other`, with its number and bytes.
pub fn scan(
    file: &mut File,
    mut other: impl FnMut(u64, Line, &[u8]),
    mut progress: impl FnMut(u64) -> io::Result<()>,
) -> io::Result<Scan> {
    let (mut scan, mut buffer, mut offset) = (Scan::default(), Vec::new(), file.stream_position()?);
    loop {
        let is_last = file.by_ref().take(READ_BYTES).read_to_end(&mut buffer)? == 0;
        let mut ends: Vec<usize> = memchr::memchr_iter(b'\n', &buffer).collect();
        if is_last && ends.last().map_or(0, |end| end + 1) < buffer.len() {
            scan.lacks_last_line_end = true;
            ends.push(buffer.len());
        }
        let used = ends.last().map_or(0, |end| end + 1).min(buffer.len());
        if ends.first().copied().unwrap_or(buffer.len()) > MAX_LINE_BYTES {
            return Err(io::Error::other(format!("line {} is longer than 16 MB", scan.leaves.len() + 1)));
        }
        let read = |number: usize| {
            let start = number.checked_sub(1).map_or(0, |before| ends[before] + 1);
            let line = &buffer[start..ends[number]];
            let line = line.strip_suffix(b"\r").filter(|_| ends[number] < buffer.len()).unwrap_or(line);
            (start, line, merkle::leaf(line), parse(line))
        };
        let lines: Vec<_> = (0..ends.len()).into_par_iter().with_min_len(256).map(read).collect();
        for ((start, line, leaf, parsed), end) in lines.into_iter().zip(&ends) {
            scan.crlf_lines += u64::from(start + line.len() < *end);
            scan.leaves.push(leaf);
            let number = scan.leaves.len() as u64;
            let place = Place { offset: offset + start as u64, length: line.len() as u32, check: check(&leaf) };
            match parsed {
                Parsed::Event(seq, summary) => scan.event(seq, &summary, place),
                Parsed::Unusual(event) => event.summarized(|summary| scan.event(event.seq, summary, place)),
                Parsed::Other(parsed) => other(number, *parsed, line),
                Parsed::Unreadable => scan.faults.add(Some(number), "This line is not one that an export has."),
            }
        }
        offset += used as u64;
        buffer.drain(..used);
        progress(offset)?;
        if is_last {
            return Ok(scan);
        }
    }
}

pub fn check(leaf: &Hash) -> [u8; 8] {
    leaf.first_chunk().copied().unwrap_or_default()
}

impl Scan {
    fn event(&mut self, seq: u64, summary: &Summary, place: Place) {
        let line = self.leaves.len() as u64;
        if self.first_event.is_some() && Some(seq) != self.last_seq.checked_add(1) {
            let message =
                format!("Event {seq} follows event {}: events were removed, added or reordered.", self.last_seq);
            self.faults.add(Some(line), message);
        }
        self.first_event.get_or_insert((line, seq));
        self.last_seq = seq;
        self.index.push(summary);
        self.places.push(place);
    }
}

fn parse(line: &[u8]) -> Parsed<'_> {
    let Ok(text) = str::from_utf8(line) else { return Parsed::Unreadable };
    match text.strip_prefix(EVENT_START) {
        Some(rest) => match envelope(rest) {
            Some((seq, summary)) => Parsed::Event(seq, summary),
            None => Event::from_line(text).map_or(Parsed::Unreadable, |event| Parsed::Unusual(event.into())),
        },
        None => (serde_json::from_str(text).map(Parsed::Other))
            .or_else(|_| Event::from_line(text).map(|event| Parsed::Unusual(event.into())))
            .unwrap_or(Parsed::Unreadable),
    }
}

/// Reads an event's first fields, which the server always writes in one order and with no escapes, and skips its
/// changes, which are most of its bytes.
fn envelope(mut rest: &str) -> Option<(u64, Summary<'_>)> {
    fn field<'a>(rest: &mut &'a str, name: &str, end: u8) -> Option<&'a str> {
        let after = rest.strip_prefix(name)?;
        let length = after.bytes().position(|byte| byte == end || byte == b'}' || byte == b'\\')?;
        *rest = &after[length + usize::from(end == b'"' && after.as_bytes()[length] == end)..];
        Some(&after[..length])
    }
    let rest = &mut rest;
    let seq = field(rest, r#"1,"seq":"#, b',')?.parse().ok()?;
    let at: Timestamp = field(rest, r#","at":""#, b'"')?.parse().ok()?;
    let (action, actor) = (field(rest, r#","action":""#, b'"')?, field(rest, r#","actor":""#, b'"')?);
    let grant = field(rest, r#","grant":"#, b',').map_or(Some(0), |grant| grant.parse().ok())?;
    let target = field(rest, r#","target":""#, b'"').unwrap_or_default();
    field(rest, r#","batch":"#, b',')?;
    let tags = field(rest, r#","tags":["#, b']').map(Tags::from_text).unwrap_or_default();
    Some((seq, Summary { at, action, actor, target, grant, tags }))
}
