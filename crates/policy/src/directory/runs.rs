//! What all runs share: the brake around them, their events, and the record of how they went.

use std::sync::LazyLock;

use campuscore_shared::{
    Action, AuditAction, ErrorCode, Problem, Timestamp,
    directory::{Run, RunOutcome, SourceKind},
    problem::RowError,
};
use serde::{Deserialize, Serialize};

use super::{DirectorySource, brake::Losses, entries::storable, pushed, settling::Settler};
use crate::{
    Draft, Entity, Result, State,
    change::Mark,
    ids::{EntryId, IdSet, SourceId, UserId},
    people::User,
    state::Labelled,
};

const MAX_FAILURES: usize = 100;

/// How a source's runs have gone.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct SourceStatus {
    /// The source's own id.
    pub id: SourceId,
    /// It is stored as one document, of which nothing is searched.
    pub record: Record,
}

impl Labelled for SourceStatus {}

/// See [`SourceStatus`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    /// Whatever its outcome.
    pub last_run: Option<Run>,
    /// The last that changed anything.
    pub last_change: Option<Run>,
    /// When the source last gave a whole answer. For LDAP, when the reading of it began.
    pub heard_at: Option<Timestamp>,
    /// What waits for an admin.
    pub held: Option<Held>,
    /// The last run's faults that belong to no entry.
    pub failures: Vec<RowError>,
    /// What SCIM calls have removed of late.
    pub burst: Option<pushed::Burst>,
}

/// A run that the brake has stopped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Held {
    /// When the source was first held.
    pub since: Timestamp,
    /// When it was last held, which tells one held roster from the next.
    pub at: Timestamp,
    /// For an admin.
    pub reason: String,
    /// What it would remove.
    pub losses: Losses,
}

impl DirectorySource {
    /// How its runs have gone.
    pub fn record<'a>(&self, state: &'a State) -> &'a Record {
        static NO_RUN: LazyLock<Record> = LazyLock::new(Record::default);
        state.source_statuses.get(self.id).map_or(&NO_RUN, |status| &status.record)
    }

    pub(super) fn edit_record(&self, draft: &mut Draft, edit: impl FnOnce(&mut Record)) {
        let mut record = self.record(draft.state()).clone();
        edit(&mut record);
        record.failures.truncate(MAX_FAILURES);
        draft.put_unchecked_login_activity(SourceStatus { id: self.id, record });
    }

    /// What is held, or the refusal to accept nothing.
    pub fn require_held<'a>(&self, state: &'a State) -> Result<&'a Held> {
        let nothing = || Problem::of(ErrorCode::NothingHeld, format!("No run of {} is held any more.", self.name));
        self.record(state).held.as_ref().ok_or_else(nothing)
    }
}

/// On what terms a whole run is applied.
#[derive(Clone, Copy, Default)]
pub(super) struct Terms {
    /// An admin has accepted the held run. What this one removes beyond that must still pass the brake.
    pub is_accepted: bool,
    /// Why the answer may be incomplete, so that it may remove nobody unless accepted.
    pub doubt: Option<&'static str>,
}

/// Runs `work`, and takes it back if it removes too much.
pub(super) fn braked(
    draft: &mut Draft,
    source: &DirectorySource,
    terms: Terms,
    work: impl FnOnce(&mut Draft) -> Result<()>,
) -> Result<Run> {
    let (was_held, now) = (source.record(draft.state()).held.clone(), draft.now());
    let accepted =
        if terms.is_accepted { source.require_held(draft.state())?.losses.clone() } else { Losses::default() };
    let mark = draft.mark();
    work(draft)?;
    let (losses, none) = (Losses::between(&mark.state, draft.state(), now), Losses::default());
    let in_doubt = terms.doubt.filter(|_| !terms.is_accepted && !losses.is_empty()).map(str::to_owned);
    let is_too_much = losses.clone().less(&accepted).excess(source, &mark.state, &none, now);
    let run =
        match is_too_much.map(|reason| losses.excess(source, &mark.state, &none, now).unwrap_or(reason)).or(in_doubt) {
            Some(reason) => {
                draft.go_back_to(mark);
                let is_news =
                    was_held.as_ref().is_none_or(|held| held.losses != losses) || source.kind == SourceKind::Roster;
                hold(
                    draft,
                    source,
                    Held { since: was_held.map_or(now, |held| held.since), at: now, reason, losses },
                    is_news,
                )
            }
            None => {
                let run = conclude(draft, source, &mark);
                source.edit_record(draft, |record| record.held = None);
                if terms.is_accepted {
                    draft.record(AuditAction::SourceRunAccepted, Some(source.reference()));
                }
                run
            }
        };
    note(draft, source, &run);
    Ok(run)
}

pub(super) fn hold(draft: &mut Draft, source: &DirectorySource, held: Held, is_news: bool) -> Run {
    let run = Run { at: draft.now(), outcome: RunOutcome::Held, reason: held.reason.clone(), ..Run::default() };
    if is_news {
        draft.record(AuditAction::SourceHeld, Some(source.reference())).note("losses", &held.losses);
    }
    draft.add_preview_note("Only the hold is saved. An admin previews and accepts the run under Directory.");
    source.edit_record(draft, |record| record.held = Some(held));
    run
}

pub(super) fn note(draft: &mut Draft, source: &DirectorySource, run: &Run) {
    source.edit_record(draft, |record| {
        record.last_run = Some(run.clone());
        record.last_change = (run.outcome == RunOutcome::Applied).then(|| run.clone()).or(record.last_change.take());
    });
}

/// Runs `work` on the source's word, for what an admin asked for or the brake has let through already.
pub(super) fn unbraked(
    draft: &mut Draft,
    source: &DirectorySource,
    work: impl FnOnce(&mut Draft) -> Result<()>,
) -> Result<Run> {
    let mark = draft.mark();
    draft.for_the_idp(work)?;
    Ok(conclude(draft, source, &mark))
}

/// Counts what was done since the mark, names the source in its events, and adds the event of the run itself.
pub(super) fn conclude(draft: &mut Draft, source: &DirectorySource, mark: &Mark) -> Run {
    let failed = draft.state().count_entries(source.id, |sets| &sets.failed);
    let mut run = Run { at: draft.now(), failed, ..tally(&mark.state, draft.state()) };
    let steps = draft.steps_since(mark);
    steps.iter_mut().for_each(|step| _ = step.note("source", source.id));
    if !steps.is_empty() || run.left > 0 {
        run.outcome = RunOutcome::Applied;
        draft.record(AuditAction::SourceRan, Some(source.reference())).note("run", run.in_words());
    }
    run
}

fn tally(before: &State, after: &State) -> Run {
    let mut run = Run::default();
    let mut people: IdSet<UserId> = after.users.rows().changed_since(before.users.rows()).collect();
    people.extend(after.people.rows().changed_since(before.people.rows()));
    let lacking = |one: &User, other: &User| {
        one.assignments.iter().filter(|it| other.assigned_until(it.role).is_none()).count() as u64
    };
    for new in people.iter().filter_map(|id| after.users.get(id)) {
        let Some(old) = before.users.get(new.id) else {
            (run.joined, run.roles_given) = (run.joined + 1, run.roles_given + new.assignments.len() as u64);
            continue;
        };
        let (given, taken) = (lacking(new, old), lacking(old, new));
        (run.roles_given, run.roles_taken) = (run.roles_given + given, run.roles_taken + taken);
        match (old.is_active, new.is_active) {
            (true, false) => run.left += 1,
            (false, true) => run.returned += 1,
            _ => run.updated += u64::from(given + taken == 0 || before.people.get(new.id) != after.people.get(new.id)),
        }
    }
    let is_leaving = |state: &State, id| state.entries.get(id).is_some_and(|entry| entry.leaves_at().is_some());
    let changed = after.entries.rows().changed_since(before.entries.rows());
    run.left += changed.filter(|id| is_leaving(after, *id) && !is_leaving(before, *id)).count() as u64;
    run
}

/// Notes a run that could not be read, and so changed nothing.
pub fn note_failure(draft: &mut Draft, source: &DirectorySource, problem: &Problem) {
    let reason = storable(problem.detail.clone());
    note(draft, source, &Run { at: draft.now(), outcome: RunOutcome::Failed, reason, ..Run::default() });
    source.edit_record(draft, |record| record.failures.clone_from(&problem.more.errors));
}

/// Drops a held run. The source's next one is judged afresh.
pub fn discard(draft: &mut Draft, slug: &str) -> Result<()> {
    draft.viewer().require(Action::ManageCredentials)?;
    let source = draft.viewer().find::<DirectorySource>(slug)?;
    source.require_held(draft.state())?;
    if source.kind == SourceKind::Scim {
        let detail = "The client has been told that its calls succeeded. Undo them there, and the hold ends by itself.";
        return Err(Problem::of(ErrorCode::NothingHeld, detail));
    }
    source.edit_record(draft, |record| record.held = None);
    draft.record(AuditAction::SourceRunDiscarded, Some(source.reference()));
    Ok(())
}

/// Drops what may name someone who is being erased: a held roster's file, and the words of failures.
pub(super) fn forget_rows(draft: &mut Draft, source: &DirectorySource) -> Result<()> {
    let drops_file = source.kind == SourceKind::Roster && source.record(draft.state()).held.is_some();
    if drops_file {
        draft.add_preview_note(format!("The held file of {} is dropped, since it may name them.", source.name));
    }
    source.edit_record(draft, |record| {
        record.held.take_if(|_| drops_file);
        if let Some(run) = record.last_run.as_mut().filter(|run| run.outcome == RunOutcome::Failed) {
            run.reason.clear();
        }
        record.failures.clear();
    });
    Ok(())
}

/// The entries whose grace period is over.
pub fn due(state: &State, source: SourceId, now: Timestamp) -> Vec<EntryId> {
    let leaving = state.entries_among(source, |sets| &sets.leaving);
    leaving.filter(|entry| entry.leaves_at() <= Some(now)).map(|entry| entry.id).collect()
}

/// Deactivates those whose grace period is over. It is for the server's own job.
pub fn end_grace(draft: &mut Draft, source: &DirectorySource) -> Result<()> {
    draft.viewer().require(Action::Provision)?;
    let due = due(draft.state(), source.id, draft.now());
    let run = unbraked(draft, source, |draft| Settler::of(draft, source).settle_stored(draft, due))?;
    if run.outcome == RunOutcome::Applied {
        source.edit_record(draft, |record| record.last_change = Some(run));
    }
    Ok(())
}

/// Settles a source's stored entries again, since what kept one from being applied may be gone.
pub fn retry(draft: &mut Draft, source: &DirectorySource) -> Result<Run> {
    draft.viewer().require(Action::ManageCredentials)?;
    let all: Vec<_> = draft.state().entries_in(source.id).map(|entry| entry.id).collect();
    pushed::guarded(draft, source, |draft, settler| settler.settle_stored(draft, all.iter().copied()))
}
