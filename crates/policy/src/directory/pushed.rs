//! A source that sends its changes one call at a time, as a SCIM client does.
//!
//! Its entries always follow its calls, so that it reads back what it sent and has nothing to retry. The brake works on
//! what follows from them: once a burst of calls has removed too much, further removals are held.

use std::sync::Arc;

use campuscore_shared::{
    Action, AuditAction, ErrorCode, Problem, Timestamp,
    directory::{Run, RunOutcome, SourceKind},
    time::{DAY, HOUR},
};
use serde::{Deserialize, Serialize};

use super::{
    Details, DirectorySource, Entry, ScimRecord, SourceGroup,
    brake::Losses,
    entries::{key, storable},
    roles::GroupMappings,
    runs::{self, Held},
    settling::Settler,
};
use crate::{
    Actor, Draft, Entity, Result, State, Viewer,
    ids::{EntryId, SourceGroupId, sorted},
};

/// A burst ends after a pause of this long, or after a day.
const PAUSE: i64 = HOUR;

/// The removals that calls have made with no long pause between them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Burst {
    since: Timestamp,
    last: Timestamp,
    losses: Losses,
}

/// The source that the caller's key speaks for.
pub fn source_of(viewer: &Viewer) -> Result<Arc<DirectorySource>> {
    viewer.require(Action::Provision)?;
    let key =
        if let Some(Actor::Service(id)) = viewer.authority.actor() { viewer.state.service_keys.get(id) } else { None };
    let source = key.and_then(|key| viewer.state.sources.get(key.source?)).cloned();
    source.ok_or_else(|| Problem::of(ErrorCode::OutOfScope, "This key's source is gone. Create another key."))
}

impl DirectorySource {
    /// Its entry of this id, also one that it has deleted.
    pub fn entry<'a>(&self, state: &'a State, stable_id: &str) -> Option<&'a Arc<Entry>> {
        state.entries.by_key(&key(self.id, stable_id))
    }

    /// Its group of this id.
    pub fn group<'a>(&self, state: &'a State, stable_id: &str) -> Option<&'a Arc<SourceGroup>> {
        state.source_groups.by_key(&key(self.id, stable_id))
    }
}

/// Settles entries, and settles them again without their removals if those take the burst past the brake.
pub(super) fn guarded(
    draft: &mut Draft,
    source: &DirectorySource,
    work: impl Fn(&mut Draft, &Settler) -> Result<()>,
) -> Result<Run> {
    let (record, now, mark) = (source.record(draft.state()).clone(), draft.now(), draft.mark());
    let mut settler = Settler::of(draft, source);
    draft.for_the_idp(|draft| work(draft, &settler))?;
    let losses = Losses::between(&mark.state, draft.state(), now);
    let burst = record.burst.filter(|burst| now < burst.last + PAUSE && now < burst.since + DAY);
    let (since, earlier) = burst.map_or((now, Losses::default()), |burst| (burst.since, burst.losses));
    let all = losses.clone().plus(&earlier);
    let still_held = record.held.as_ref().filter(|_| source.kind == SourceKind::Scim);
    let reason = still_held.map(|held| held.reason.clone()).or_else(|| all.excess(source, &mark.state, &earlier, now));
    let run = match reason.filter(|_| !losses.is_empty()) {
        Some(reason) if source.kind == SourceKind::Scim => {
            draft.go_back_to(mark);
            let mark = draft.mark();
            settler.withholds = true;
            draft.for_the_idp(|draft| work(draft, &settler))?;
            runs::conclude(draft, source, &mark);
            let since = still_held.map_or(now, |held| held.since);
            runs::hold(draft, source, Held { since, at: now, reason, losses: all }, still_held.is_none())
        }
        Some(reason) => {
            return Err(Problem::of(ErrorCode::RunHeld, format!("{reason} Load the roster again instead.")));
        }
        None => {
            let burst = (!losses.is_empty()).then_some(Burst { since, last: now, losses: all });
            source.edit_record(draft, |record| record.burst = burst.or(record.burst.take()));
            runs::conclude(draft, source, &mark)
        }
    };
    // The client may have put right what was held.
    if still_held.is_some() && draft.state().count_entries(source.id, |sets| &sets.held) == 0 {
        source.edit_record(draft, |record| record.held = None);
    }
    Ok(run)
}

/// Settles the entries of one call, and notes that the source has been heard.
fn call(draft: &mut Draft, source: &DirectorySource, entries: &[Entry]) -> Result<()> {
    let run =
        guarded(draft, source, |draft, settler| entries.iter().try_for_each(|it| settler.settle(draft, it.clone())))?;
    let earlier = source.record(draft.state()).last_change.clone().filter(|last| run.at < last.at + PAUSE);
    runs::note(draft, source, &run);
    source.edit_record(draft, |record| {
        record.heard_at = Some(run.at);
        if let (Some(sum), Some(earlier), RunOutcome::Applied) = (&mut record.last_change, earlier, run.outcome) {
            sum.joined += earlier.joined;
            sum.updated += earlier.updated;
            sum.left += earlier.left;
            sum.returned += earlier.returned;
            sum.roles_given += earlier.roles_given;
            sum.roles_taken += earlier.roles_taken;
        }
    });
    Ok(())
}

/// What a client says of one user.
pub struct PushedUser {
    /// See [`Entry::details`].
    pub details: Details,
    /// `None` leaves a known user as they are, and makes a new one active.
    pub is_active: Option<bool>,
    /// Its `created_at` counts for a new user only.
    pub record: ScimRecord,
}

/// Adds or replaces the user of this id.
pub fn put_user(draft: &mut Draft, stable_id: &str, user: PushedUser) -> Result<()> {
    let source = source_of(&draft.viewer())?;
    let mut entry = Entry::known_or_next(draft.state(), source.id, stable_id);
    if draft.state().entry_named(source.id, &user.record.user_name).is_some_and(|other| other.id != entry.id) {
        return Err(Problem::of(ErrorCode::AlreadyExists, "Another user has this userName."));
    }
    let created_at = entry.scim.as_ref().map_or(user.record.created_at, |known| known.created_at);
    entry.is_active = user.is_active.unwrap_or(entry.is_active || !entry.is_listed);
    (entry.is_listed, entry.details) = (true, user.details);
    entry.scim = Some(Box::new(ScimRecord { created_at, ..user.record }));
    call(draft, &source, &[entry])
}

/// Makes a leaver of the user of this id. Their entry stays, to tell them from whoever next has their address.
pub fn delete_user(draft: &mut Draft, stable_id: &str) -> Result<()> {
    let source = source_of(&draft.viewer())?;
    let mut entry = Entry { is_listed: false, ..Entry::known_or_next(draft.state(), source.id, stable_id) };
    entry.scim.iter_mut().for_each(|scim| scim.document.clear());
    if entry.user.is_none() {
        (entry.details, entry.groups, entry.scim) = Default::default();
    }
    call(draft, &source, &[entry])
}

/// What a client says of one group.
pub struct PushedGroup<'a> {
    /// Its `displayName` and its `externalId`.
    pub names: [&'a str; 2],
    /// Entries to put in it.
    pub joining: Vec<EntryId>,
    /// Entries to take out.
    pub leaving: Vec<EntryId>,
}

/// Adds or edits the group of this id. Its cost is that of the members who come and go, unless a new name meets other
/// mappings.
pub fn put_group(draft: &mut Draft, stable_id: &str, group: PushedGroup) -> Result<()> {
    let source = source_of(&draft.viewer())?;
    let (state, name) = (draft.state(), storable(group.names[0].to_owned()));
    let old = source.group(state, stable_id).cloned();
    let is_twin = |other: &Arc<SourceGroup>| other.source == source.id && other.name == name;
    if old.as_ref().is_none_or(|old| old.name != name) && state.source_groups.iter().any(is_twin) {
        return Err(Problem::of(ErrorCode::AlreadyExists, "Another group has this displayName."));
    }
    let met = |state: &State, id: SourceGroupId| GroupMappings::of(state).met_by(id).to_vec();
    let met_before = old.map(|old| met(state, old.id)).unwrap_or_default();
    let (id, _) = SourceGroup::put(draft, source.id, stable_id, group.names);
    let state = draft.state();
    let mut touched = [group.joining.as_slice(), &group.leaving].concat();
    // Logins may have given others the roles of mappings that are now this source's to apply.
    if met(state, id) != met_before {
        let has_logged_in = |entry: &&Arc<Entry>| entry.user.is_some_and(|user| state.links_of(user).next().is_some());
        touched.extend(state.members_of(id).chain(state.entries_in(source.id).filter(has_logged_in)).map(|it| it.id));
    }
    let (joining, leaving) = (sorted(group.joining), sorted(group.leaving));
    let edit = |entry: &Arc<Entry>| {
        let mut entry = Entry::clone(entry);
        entry.groups.retain(|group| *group != id || leaving.binary_search(&entry.id).is_err());
        entry.groups = sorted(entry.groups.into_iter().chain(joining.binary_search(&entry.id).ok().map(|_| id)));
        entry
    };
    let entries: Vec<Entry> = sorted(touched).into_iter().filter_map(|id| state.entries.get(id)).map(edit).collect();
    call(draft, &source, &entries)
}

/// Deletes a group, and takes from its members what it gave.
pub fn delete_group(draft: &mut Draft, id: SourceGroupId) -> Result<()> {
    let source = source_of(&draft.viewer())?;
    let members = SourceGroup::delete(draft, id);
    let entries: Vec<_> =
        members.iter().filter_map(|id| draft.state().entries.get(*id)).map(|it| Entry::clone(it)).collect();
    call(draft, &source, &entries)
}

/// Makes the removals that the brake holds.
pub fn accept(draft: &mut Draft, source: &DirectorySource) -> Result<Run> {
    draft.viewer().require(Action::ManageCredentials)?;
    source.require_held(draft.state())?;
    let held: Vec<_> = draft.state().entries_among(source.id, |sets| &sets.held).map(|entry| entry.id).collect();
    let run = runs::unbraked(draft, source, |draft| Settler::of(draft, source).settle_stored(draft, held))?;
    draft.record(AuditAction::SourceRunAccepted, Some(source.reference()));
    source.edit_record(draft, |record| (record.held, record.burst) = (None, None));
    runs::note(draft, source, &run);
    Ok(run)
}
