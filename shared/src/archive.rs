//! An audit file opened on this computer, and the proofs that make one trustworthy.

use crate::{
    Named, Timestamp,
    audit::AuditEntry,
    impact::{Direction, Target},
};

#[apply(wire)]
pub struct LogKey {
    /// A C2SP verifier key.
    pub key: String,
}

#[apply(wire)]
#[derive(Default)]
pub struct Since {
    /// The size of an earlier checkpoint, to prove consistency with.
    pub since: Option<u64>,
}

#[apply(wire)]
pub struct SignedHead {
    pub key: String,
    /// A C2SP signed note: origin, tree size and root.
    pub checkpoint: String,
    /// The RFC 6962 consistency proof from `since`, in base64.
    pub proof: Vec<String>,
}

/// From `from` up to, but not including, `to`. One left out is the log's start or end.
#[apply(wire)]
#[derive(Default)]
pub struct Period {
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
}

impl Period {
    /// "from 2027-03-01T00:00:00Z up to, but not including, 2027-04-01T00:00:00Z".
    pub fn in_words(&self) -> String {
        let from = self.from.map_or("the log's start".to_owned(), |from| from.to_string());
        match self.to {
            Some(to) => format!("from {from} up to, but not including, {to}"),
            None => format!("from {from} until the export was made"),
        }
    }
}

/// How a server's log stands against what this console remembers of it.
#[apply(word)]
pub enum Continuity {
    FirstSeen,
    Consistent,
    KeyChanged,
    RolledBack,
    Rewritten,
}

#[apply(word)]
#[derive(Default)]
pub enum Trust {
    /// Intact, and signed by a key that was given or is known.
    Verified,
    /// Intact, but anyone could have made its key.
    UnknownKey,
    Altered,
    /// Not a CampusCore export.
    #[default]
    Unsigned,
}

#[apply(wire)]
pub struct Fault {
    pub line: Option<u64>,
    pub message: String,
}

/// Which columns of an unsigned log mean what.
#[apply(wire)]
#[derive(Default)]
pub struct Columns {
    pub time: Option<String>,
    pub actor: Option<String>,
    pub action: Option<String>,
    pub target: Option<String>,
}

#[apply(wire)]
#[derive(Default)]
pub struct ArchiveInfo {
    pub trust: Trust,
    /// What failed in an altered file, or the unreadable lines of an unsigned one: the first 100.
    pub faults: Vec<Fault>,
    pub fault_count: u64,
    /// Such as that the file was re-encoded on its way here.
    pub notes: Vec<String>,
    pub tenant: Option<Named>,
    pub deployment: Option<String>,
    pub key: Option<String>,
    pub fingerprint: Option<String>,
    /// The checkpoint that its seal gives, on one line: the log's origin, its size, and its root in base64.
    #[serde(default)]
    pub checkpoint: Option<String>,
    pub exported_at: Option<Timestamp>,
    pub events: u64,
    /// The moments that the file can answer for.
    pub covers: Period,
    /// For an export of part of the log: the period that was asked for.
    #[serde(default)]
    pub period: Option<Period>,
    /// For an unsigned log: all its columns, and how they are read.
    pub all_columns: Vec<String>,
    pub columns: Columns,
}

impl ArchiveInfo {
    /// The last moment that the file knows of. A period's end is not part of it.
    pub fn last_moment(&self) -> Option<Timestamp> {
        self.period.as_ref().and_then(|period| period.to).map(|end| end - 1).or(self.covers.to)
    }
}

/// Narrows a comparison. All that is given must fit.
#[apply(wire)]
#[derive(Default)]
pub struct ComparisonFilter {
    /// Only who gained or lost the folder of this key.
    pub folder: Option<String>,
    /// Only people who held the role of this slug at either moment.
    pub role: Option<String>,
    /// Only this person, by email.
    pub person: Option<String>,
}

/// What time travel can be asked, and the answer saved.
#[apply(wire)]
pub enum HistoryQuestion {
    ReadersAt { folder: String, at: Timestamp, via: Option<String>, words: Option<String> },
    ReadersDuring { folder: String, from: Timestamp, to: Timestamp, words: Option<String> },
    Comparison { from: Timestamp, to: Timestamp, filter: ComparisonFilter, words: Option<String> },
}

/// One pair that differs between two moments.
#[apply(wire)]
pub struct Movement {
    pub direction: Direction,
    pub person: Named,
    pub target: Target,
    pub turn: Option<AccessBoundary>,
}

/// The moment at which someone's access began or ended, and why.
#[apply(wire)]
pub struct AccessBoundary {
    pub at: Timestamp,
    /// Their role ran out. `event` is then the last change to their roles, if the file has it.
    pub by_expiry: bool,
    /// As `by_expiry`, for a role that began at its start date.
    #[serde(default)]
    pub by_start: bool,
    pub event: Option<AuditEntry>,
}

/// A stretch of time in which a person could read a folder.
#[apply(wire)]
pub struct AccessPeriod {
    pub person: Named,
    /// How they got in when it began.
    pub reason: String,
    /// The role that let them in, if one did and it still existed at the period's end.
    pub role: Option<Named>,
    /// Absent if they already could at the period's start.
    pub began: Option<AccessBoundary>,
    /// Absent if they still could at its end.
    pub ended: Option<AccessBoundary>,
}

/// The name that [`AccessBoundary`] was released under.
pub type Turn = AccessBoundary;

/// The name that [`AccessPeriod`] was released under.
pub type Spell = AccessPeriod;
