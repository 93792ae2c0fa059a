//! One pass over an export: every line is hashed, and every event indexed, on all cores.

use std::{
    fs::File,
    io::{self, Read, Seek},
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
};

use campuscore_shared::{Timestamp, archive::Fault};

use crate::{
    Event, Tags,
    export::Line,
    index::{Index, Summary},
    merkle::{self, Hash},
};

pub const MAX_LINE_BYTES: usize = 16_000_000;
/// Small enough to stay in the cache between hashing and indexing.
const READ_BYTES: u64 = 512 << 10;
const MAX_THREADS: usize = 8;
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

/// Cuts a file into chunks of whole lines.
struct Source<'a> {
    file: &'a mut File,
    /// The start of a line that the last chunk ended in.
    rest: Vec<u8>,
    offset: u64,
    chunks: usize,
}

impl Source<'_> {
    /// Fills `buffer`, and answers with the chunk's number and offset. The chunk is empty at the file's end.
    fn next(&mut self, buffer: &mut Vec<u8>) -> io::Result<(usize, u64)> {
        buffer.clear();
        buffer.append(&mut self.rest);
        while self.file.by_ref().take(READ_BYTES).read_to_end(buffer)? > 0 {
            if memchr::memchr(b'\n', buffer).unwrap_or(buffer.len()) > MAX_LINE_BYTES {
                return Err(io::Error::other(format!(
                    "the line at byte {} is longer than 16 MB. No export has such a line, so ask for the file again",
                    self.offset
                )));
            }
            if let Some(end) = memchr::memrchr(b'\n', buffer) {
                self.rest = buffer.split_off(end + 1);
                break;
            }
        }
        let found = (self.chunks, self.offset);
        (self.chunks, self.offset) = (self.chunks + 1, self.offset + buffer.len() as u64);
        Ok(found)
    }
}

/// What the threads add their chunks to, in the file's order.
struct Sink<O, P> {
    scan: Scan,
    other: O,
    progress: P,
    turn: usize,
    failure: Option<io::Error>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Hands each line that is not an event to `other`, with its number and bytes. While one thread adds its chunk to the
/// index, the others hash theirs.
pub fn scan(
    file: &mut File,
    other: impl FnMut(u64, Line, &[u8]) + Send,
    progress: impl FnMut(u64) -> io::Result<()> + Send,
) -> io::Result<Scan> {
    let source = Mutex::new(Source { offset: file.stream_position()?, file, rest: Vec::new(), chunks: 0 });
    let sink = Mutex::new(Sink { scan: Scan::default(), other, progress, turn: 0, failure: None });
    let turned = Condvar::new();
    let take_chunk = |buffer: &mut Vec<u8>| -> io::Result<bool> {
        let (number, offset) = locked(&source).next(buffer)?;
        let (mut lines, mut start) = (Vec::new(), 0);
        while start < buffer.len() {
            let end = memchr::memchr(b'\n', &buffer[start..]).map(|length| start + length);
            let whole = &buffer[start..end.unwrap_or(buffer.len())];
            let line = whole.strip_suffix(b"\r").filter(|_| end.is_some()).unwrap_or(whole);
            lines.push((start, line, line.len() < whole.len(), merkle::leaf(line), parse(line)));
            start += whole.len() + 1;
        }
        let waited = turned.wait_while(locked(&sink), |sink| sink.turn != number && sink.failure.is_none());
        let Sink { scan, other, progress, turn, failure } = &mut *waited.unwrap_or_else(PoisonError::into_inner);
        for (start, line, had_crlf, leaf, parsed) in lines {
            scan.crlf_lines += u64::from(had_crlf);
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
        scan.lacks_last_line_end |= buffer.last().is_some_and(|last| *last != b'\n');
        *turn += 1;
        progress(offset + buffer.len() as u64).map(|()| !buffer.is_empty() && failure.is_none())
    };
    let work = || {
        let (mut buffer, mut goes_on) = (Vec::new(), true);
        while goes_on {
            goes_on = take_chunk(&mut buffer).unwrap_or_else(|error| {
                locked(&sink).failure.get_or_insert(error);
                false
            });
            turned.notify_all();
        }
    };
    std::thread::scope(|scope| {
        (0..rayon::current_num_threads().min(MAX_THREADS)).for_each(|_| drop(scope.spawn(work)))
    });
    let Sink { scan, failure, .. } = sink.into_inner().unwrap_or_else(PoisonError::into_inner);
    failure.map_or(Ok(scan), Err)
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
