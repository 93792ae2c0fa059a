//! Findings on the sources of people. While one stands, a leaver may be keeping their access.

use campuscore_shared::{Action, count_of, directory::RunOutcome, findings::FindingKind};

use crate::{Viewer, directory::DirectorySource};

#[derive(Clone, Copy)]
pub(super) struct SourceFinding<'a> {
    pub source: &'a DirectorySource,
    kind: FindingKind,
}

pub(super) fn find<'a>(viewer: &Viewer<'a>) -> Vec<SourceFinding<'a>> {
    let (state, mut found) = (viewer.state, Vec::new());
    for source in state.sources.iter().filter(|_| viewer.may(Action::ReadDirectory)) {
        let kinds = [
            (FindingKind::SourceHeld, source.record(state).held.is_some()),
            (FindingKind::SourceQuiet, source.is_quiet(state, viewer.now)),
            (FindingKind::SourceRowsFailed, source.count_failed(state) > 0),
        ];
        found.extend(kinds.into_iter().filter(|(_, applies)| *applies).map(|(kind, _)| SourceFinding { source, kind }));
    }
    found
}

impl SourceFinding<'_> {
    pub fn kind(self) -> (FindingKind, &'static str) {
        match self.kind {
            FindingKind::SourceHeld => (self.kind, "Run held"),
            FindingKind::SourceQuiet => (self.kind, "Source gone quiet"),
            _ => (self.kind, "Entries failed"),
        }
    }

    pub fn sentence(self, &Viewer { state, .. }: &Viewer) -> String {
        let (name, record) = (&self.source.name, self.source.record(state));
        match self.kind {
            FindingKind::SourceHeld => {
                let reason = record.held.as_ref().map_or("", |held| &held.reason);
                format!("A run of {name} is held. {reason} They keep their access until an admin accepts it.")
            }
            FindingKind::SourceQuiet => {
                let failed = record.last_run.as_ref().filter(|run| run.outcome == RunOutcome::Failed);
                let cause = failed.map(|run| format!(" Its last run failed: {}", run.reason)).unwrap_or_default();
                let day = state.day_of(self.source.heard_at(state));
                format!("Nothing has come from {name} since {day}, so those who have left keep their access.{cause}")
            }
            _ => {
                let entries = count_of(self.source.count_failed(state), "entry", "entries");
                format!("{entries} of {name} could not be applied.")
            }
        }
    }
}
