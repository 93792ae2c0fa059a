//! An audit file, opened with no server: a signed export, or an unsigned log from elsewhere.

mod answers;
mod bounds;
mod comparison;
mod features;
mod foreign;
mod history;
mod routes;
mod scan;
mod signed;
mod unpack;
mod verify;

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
};

use campuscore_policy::{Result, listing};
use campuscore_shared::{
    ErrorCode, ListQuery, Page, Problem, Timestamp,
    archive::{ArchiveInfo, Columns, Period, Trust},
    audit::{AuditEntry, AuditFilter, AuditSummary},
    time::NamedZone,
};

use self::foreign::{AsWritten, Foreign};
pub use self::signed::Export;
use crate::{checkpoint::VerifierKey, index::Narrowing};

/// How much of each end of a file is looked at to tell whether it is an export. A seal fits in this.
const SNIFF_BYTES: u64 = 256 * 1024;

enum Content {
    Export(Box<Export>),
    Foreign(Box<Foreign>),
}

pub struct Archive {
    pub info: ArchiveInfo,
    content: Content,
}

impl Archive {
    /// Opens, verifies and indexes a file. `progress` gets the bytes done and the total, and answers false to stop.
    pub fn open(path: &Path, mut progress: impl FnMut(u64, u64) -> bool + Send) -> Result<Self> {
        let mut report =
            |done, total| if progress(done, total) { Ok(()) } else { Err(io::Error::other("it was stopped")) };
        let opened = File::open(path).and_then(|file| unpack::unpack(file, || report(0, 0))).and_then(
            |(mut file, mut undone)| {
                if !is_export(&mut file)? {
                    return Foreign::read(file).map(Self::of_foreign);
                }
                let total = file.metadata()?.len();
                let (export, mut info, more) = Export::read(file, |done| report(done, total))?;
                undone.extend(more);
                if !undone.is_empty() {
                    info.notes.push(format!(
                        "The file was re-encoded on its way here ({}). That alone alters no line.",
                        undone.join(", ")
                    ));
                }
                Ok(Self { info, content: Content::Export(export.into()) })
            },
        );
        opened.map_err(|error| {
            let detail = format!("Cannot open {}: {}.", path.display(), error.to_string().trim_end_matches('.'));
            Problem::of(ErrorCode::UnreadableFile, detail)
        })
    }

    fn of_foreign(log: Foreign) -> Self {
        let info = ArchiveInfo { all_columns: log.names.clone(), ..ArchiveInfo::default() };
        let columns = log.guess();
        let mut archive = Self { info, content: Content::Foreign(log.into()) };
        archive.use_columns(columns);
        archive
    }

    /// Corrects which columns of an unsigned log mean what.
    pub fn use_columns(&mut self, columns: Columns) {
        let Content::Foreign(log) = &mut self.content else { return };
        let faults = log.use_columns(columns.clone());
        let times = || log.index.rows.iter().map(|row| row.at);
        let covers = Period { from: times().next(), to: times().next_back() };
        let (events, fault_count) = (log.index.count(), faults.count);
        self.info = ArchiveInfo { faults: faults.first, fault_count, events, covers, columns, ..self.info.clone() };
    }

    /// Counts an intact export as verified if this is its key. Answers whether it is.
    pub fn trust(&mut self, key: &VerifierKey) -> bool {
        let is_its_key = self.info.key.as_ref().is_some_and(|own| *own == key.to_string());
        if is_its_key && self.info.trust == Trust::UnknownKey {
            self.info.trust = Trust::Verified;
        }
        is_its_key
    }

    /// The export, if it can answer for these moments, which are in order. A moment after it was made gets the last
    /// state that it knows of.
    pub fn export_covering(&self, moments: &[Timestamp]) -> Result<&Export> {
        let Content::Export(export) = &self.content else {
            return Err(Problem::of(
                ErrorCode::NotAnExport,
                "Only a CampusCore export holds the access state. Ask the institution for one.",
            ));
        };
        if !moments.is_sorted() {
            return Err(Problem::of(ErrorCode::InvalidPeriod, "The period ends before it starts.").with_status(0));
        }
        let Some(period) = &self.info.period else { return Ok(export) };
        // A period that holds the log's first event knows that there was nothing before.
        let from = period.from.filter(|_| export.first_seq > 1);
        let is_outside = |at: &Timestamp| Some(*at) < from || period.to.is_some_and(|to| to <= *at);
        if moments.iter().any(is_outside) { Err(outside(period)) } else { Ok(export) }
    }

    /// Says why something is not found at a past moment, where "there is no" would read as "there never was".
    pub fn as_of(&self, moment: Timestamp, mut problem: Problem) -> Problem {
        if problem.status == 404 && Some(moment) < self.info.covers.from {
            let start = self.info.covers.from.unwrap_or_default().minute();
            problem.detail = format!("This is before the file begins, on {start} UTC. Choose a later time.");
        } else if problem.status == 404 && Some(moment) < self.info.last_moment() {
            problem.detail = format!("{} That is as things stood on {} UTC.", problem.detail, moment.minute());
        }
        problem
    }

    /// The zone in which a date with no time is read: the tenant's at the file's end, or else UTC.
    pub fn zone(&self) -> Result<NamedZone> {
        match &self.content {
            Content::Export(export) => export.narrating(|narrator| Ok(narrator.viewer.state.zone())),
            Content::Foreign(_) => Ok(NamedZone::UTC),
        }
    }

    /// What to tell someone who searches a stretch of time that the file has only part of.
    pub fn caveat(&self, filter: &AuditFilter) -> Option<String> {
        let runs_past = |end: Timestamp| filter.to.is_none_or(|to| end < to);
        match &self.info.period {
            Some(period) if filter.from < period.from || period.to.is_some_and(runs_past) => {
                Some(format!("This export has only the events of the period {}.", period.in_words()))
            }
            _ => (self.info.exported_at)
                .filter(|made| Some(*made) < filter.from.max(filter.to))
                .map(|made| format!("This export was made at {made}, and knows of no later change.")),
        }
    }

    /// The places of the events that fit, newest first. A search wholly outside an export's period is refused, since
    /// an empty answer would read as "nothing happened".
    pub fn find<'a>(&self, filter: &AuditFilter, search: impl Into<Narrowing<'a>>) -> Result<Vec<u32>> {
        let search = search.into();
        let ends_by =
            |end: Option<Timestamp>, start: Option<Timestamp>| end.zip(start).is_some_and(|(end, start)| end <= start);
        if let Some(period) = &self.info.period
            && (ends_by(period.to, filter.from) || ends_by(filter.to, period.from))
        {
            return Err(outside(period));
        }
        match &self.content {
            Content::Export(export) => {
                export.narrating(|labels| export.index.find(labels, filter, search, export.first_seq))
            }
            Content::Foreign(log) => log.find(filter, search),
        }
    }

    pub fn entry(&self, place: u32) -> Result<AuditEntry> {
        match &self.content {
            Content::Export(export) => export.narrating(|narrator| export.entry(narrator, place as usize)),
            Content::Foreign(log) => Ok(log.entry(place as usize)),
        }
    }

    pub fn entries(&self, filter: &AuditFilter, query: &ListQuery) -> Result<Page<AuditEntry>> {
        self.page_of(self.find(filter, query.q.as_deref())?, query)
    }

    fn page_of(&self, found: Vec<u32>, query: &ListQuery) -> Result<Page<AuditEntry>> {
        let Page { items, total, next } = listing::page(found, query)?;
        Ok(Page { items: items.into_iter().map(|place| self.entry(place)).collect::<Result<_>>()?, total, next })
    }

    pub fn summary<'a>(&self, filter: &AuditFilter, search: impl Into<Narrowing<'a>>) -> Result<AuditSummary> {
        let found = self.find(filter, search)?;
        match &self.content {
            Content::Export(export) => export.narrating(|labels| Ok(export.index.summarize(labels, &found))),
            Content::Foreign(log) => Ok(log.index.summarize(&AsWritten, &found)),
        }
    }
}

fn outside(period: &Period) -> Problem {
    let detail = format!(
        "This export covers only the period {}. Choose a time within it, or ask for a longer one.",
        period.in_words()
    );
    Problem::of(ErrorCode::OutsideExport, detail)
}

/// Any trace of an export makes the file one, so that damaging it cannot turn "altered" into "unsigned".
fn is_export(file: &mut File) -> io::Result<bool> {
    let (start, mut ends) = (file.stream_position()?, Vec::new());
    for position in [start, file.metadata()?.len().saturating_sub(SNIFF_BYTES).max(start)] {
        file.seek(SeekFrom::Start(position))?;
        file.by_ref().take(SNIFF_BYTES).read_to_end(&mut ends)?;
    }
    file.seek(SeekFrom::Start(start))?;
    // Spaces go, since a tool that rewrites JSON adds them.
    ends.retain(|byte| *byte != b' ');
    let marks =
        [r#"{"type":"header","v":"#, scan::EVENT_START, r#""checkpoint":"campuscore/"#, r#""key":"campuscore/"#];
    Ok(marks.iter().any(|mark| memchr::memmem::find(&ends, mark.as_bytes()).is_some()))
}
