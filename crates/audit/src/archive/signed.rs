//! An opened export. Its events stay on disk, and are read again as they are shown.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use campuscore_policy::{Authority, Ref, Result, State, Viewer, people::Person};
use campuscore_shared::{
    ErrorCode, Problem, Timestamp,
    archive::{ArchiveInfo, Period, Trust},
    audit::AuditEntry,
};
use rayon::prelude::*;

use super::{
    bounds::Bounds,
    scan::{self, Place},
    verify::{Frame, verify},
};
use crate::{
    Event, Narrator,
    checkpoint::VerifierKey,
    export::{FORMAT_VERSION, Line},
    index::Index,
    merkle,
};

const REMEMBERED_STATES: usize = 4;

pub struct Export {
    file: Mutex<File>,
    places: Vec<Place>,
    pub(super) index: Index,
    pub(super) first_seq: u64,
    /// The directory, and a range's opening state.
    opening: State,
    platform: State,
    pub(super) authority: Authority,
    bounds: Bounds,
    subjects: OnceLock<Vec<Option<Ref>>>,
    /// By the number of events applied.
    states: Mutex<Vec<(usize, Arc<State>)>>,
}

impl Export {
    pub(super) fn read(
        mut file: File,
        progress: impl FnMut(u64) -> io::Result<()> + Send,
    ) -> io::Result<(Self, ArchiveInfo, Vec<&'static str>)> {
        let (mut frame, mut opening, mut platform) = (Frame::default(), State::default(), State::default());
        let (bounds, mut is_out_of_bounds) = (Bounds::of_file(file.metadata()?.len()), false);
        let other = |number, line, bytes: &[u8]| match line {
            Line::Header(header) => drop(frame.header.get_or_insert((number, header))),
            Line::Person { id, email, name } if bounds.admits_id(id.0) => {
                opening.load(Person { id, email, name, ..Person::default() })
            }
            Line::Superuser { id, email, name } if bounds.admits_id(id.0) => {
                platform.load(Person { id, email, name, ..Person::default() })
            }
            Line::State { change } if bounds.admits(&change) => opening.apply(&change),
            Line::Person { .. } | Line::Superuser { .. } | Line::State { .. } => is_out_of_bounds = true,
            Line::Retired { target, name } => opening.retire(target, &name),
            Line::Seal(seal) if frame.seal.is_none() => {
                frame.seal_is_canonical =
                    serde_json::to_vec(&Line::Seal(seal.clone())).is_ok_and(|again| again == bytes);
                frame.seal = Some((number, seal));
            }
            _ => {}
        };
        let mut scan = scan::scan(&mut file, other, progress)?;
        verify(&mut scan, &frame);
        let header = frame.header.map(|(_, header)| header);
        if scan.faults.count == 0 && header.as_ref().is_some_and(|header| header.v > FORMAT_VERSION) {
            return Err(io::Error::other("its format is newer than this version of CampusCore. Update CampusCore"));
        }
        // An intact file must not answer from part of its state.
        if scan.faults.count == 0 && is_out_of_bounds {
            return Err(io::Error::other(
                "its ids are far higher than a file of its size can need. Ask for an export of the whole log",
            ));
        }

        let period = header.as_ref().map(|header| header.period.clone()).unwrap_or_default();
        // A quiet period has no event to tell where in the log it starts.
        let first_seq = scan.first_event.map(|(_, seq)| seq).or(header.as_ref().map(|it| it.first_seq)).unwrap_or(1);
        let exported_at = header.as_ref().map(|header| header.exported_at);
        let times = || scan.index.rows.iter().map(|row| row.at);
        let info = ArchiveInfo {
            trust: if scan.faults.count == 0 { Trust::UnknownKey } else { Trust::Altered },
            fault_count: scan.faults.count,
            notes: Vec::new(),
            tenant: header.as_ref().map(|header| header.tenant.clone()),
            deployment: header.as_ref().map(|header| header.deployment.clone()),
            fingerprint: header
                .as_ref()
                .and_then(|header| header.key.parse::<VerifierKey>().ok())
                .map(|key| key.fingerprint()),
            key: header.map(|header| header.key),
            checkpoint: frame.seal.map(|(_, seal)| seal.checkpoint.lines().take(3).collect::<Vec<_>>().join(" ")),
            exported_at,
            events: scan.index.count(),
            covers: Period {
                from: period.from.or(times().next()),
                to: period.to.or(exported_at).or(times().next_back()),
            },
            period: Some(period).filter(|period| *period != Period::default()),
            all_columns: Vec::new(),
            columns: Default::default(),
            faults: scan.faults.first,
        };
        let changes = [(scan.crlf_lines > 0, "CRLF line ends"), (scan.lacks_last_line_end, "no last line end")];
        let export = Self {
            file: Mutex::new(file),
            places: scan.places,
            index: scan.index,
            first_seq,
            opening,
            platform,
            authority: Authority::auditor(),
            bounds,
            subjects: OnceLock::new(),
            states: Mutex::default(),
        };
        Ok((export, info, changes.into_iter().filter_map(|(happened, name)| happened.then_some(name)).collect()))
    }

    /// An event's line, exactly as it was verified.
    pub fn line(&self, place: usize) -> Result<String> {
        let Place { offset, length, check } = self.places[place];
        let mut bytes = vec![0; length as usize];
        let read = {
            let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes))
        };
        let is_same = read.is_ok() && scan::check(&merkle::leaf(&bytes)) == check;
        let changed =
            || Problem::of(ErrorCode::FileChanged, "The file has changed since it was opened. Open it again.");
        String::from_utf8(bytes).ok().filter(|_| is_same).ok_or_else(changed)
    }

    /// `None` for a line whose start is an event's, and whose rest is damaged.
    pub(super) fn event(&self, place: usize) -> Result<Option<Event>> {
        let is_sane = |event: &Event| event.changes.iter().all(|change| self.bounds.admits(change));
        Ok(Event::from_line(&self.line(place)?).ok().filter(is_sane))
    }

    /// The index's targets, by their numbers.
    pub(super) fn subjects(&self) -> &[Option<Ref>] {
        self.subjects.get_or_init(|| self.index.targets().iter().map(|target| target.parse().ok()).collect())
    }

    pub(super) fn viewer<'a>(&'a self, state: &'a State, now: Timestamp) -> Viewer<'a> {
        Viewer::new(state, &self.authority, now).with_platform(&self.platform)
    }

    /// Tells events with the last names that the file has.
    pub(super) fn narrating<T>(&self, tell: impl FnOnce(&Narrator) -> Result<T>) -> Result<T> {
        let state = self.state_after(self.places.len())?;
        tell(&Narrator { viewer: self.viewer(&state, Timestamp::default()), names: true })
    }

    pub(super) fn entry(&self, narrator: &Narrator, place: usize) -> Result<AuditEntry> {
        let damaged = || AuditEntry {
            seq: self.first_seq.wrapping_add(place as u64),
            at: self.index.rows[place].at,
            action: self.index.action(place).to_owned(),
            summary: "This event is damaged, and cannot be read.".to_owned(),
            ..AuditEntry::default()
        };
        Ok(self.event(place)?.map_or_else(damaged, |event| narrator.entry(&event)))
    }

    /// The state at a moment, with the events of that very moment.
    pub fn state_at(&self, moment: Timestamp) -> Result<Arc<State>> {
        self.state_after(self.index.before(moment + 1))
    }

    /// An event holds its object whole, so only the last one on each object need be read.
    fn state_after(&self, events: usize) -> Result<Arc<State>> {
        let mut states = self.states.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = states.iter().position(|(count, _)| *count == events) {
            states[known..].rotate_left(1);
            return Ok(states[states.len() - 1].1.clone());
        }
        let mut is_seen = vec![false; self.index.targets().len()];
        let is_last = |place: &usize| {
            let row = self.index.rows[*place];
            // A log's first event founds the tenant, and holds its system roles too.
            row.tags.state && (!std::mem::replace(&mut is_seen[row.target as usize], true) || *place == 0)
        };
        let mut places: Vec<usize> = (0..events).rev().filter(is_last).collect();
        places.reverse();
        let mut state = self.opening.clone();
        for places in places.chunks(4096) {
            let events = places.par_iter().map(|place| self.event(*place)).collect::<Result<Vec<_>>>()?;
            for change in events.iter().flatten().flat_map(|event| &event.changes) {
                state.apply(change);
                change.deletes().into_iter().for_each(|name| state.retire(change.target(), name));
            }
        }
        if states.len() == REMEMBERED_STATES {
            states.remove(0);
        }
        Ok(states.push_mut((events, Arc::new(state))).1.clone())
    }
}
