//! The roles that the mappings give the members of a source's groups.
//!
//! For someone whom a source lists, a mapping that meets one of its groups is the source's to apply, and no longer a
//! login's. Otherwise a role would outlast the membership until a login that may never come.

use std::sync::Arc;

use campuscore_shared::{AuditAction, Timestamp, directory::SourceKind, mappings::Match};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entry, Presence, SourceGroup, matching};
use crate::{
    Change, Draft, Reach, Result, State, admins,
    folders::CampusNeed,
    ids::{IdSet, MappingId, ProviderId, RoleId, SourceGroupId, SourceId, UserId, sorted},
    logins::{MappedRoles, MappingSources, RolesWithReach, join, roles_for, unmapped},
    mappings::{Mapping, form},
    people::{RoleAssignment, Source, User},
    roles::INSTITUTION_ADMIN,
    state::{Derived, Rows},
};

/// Which mappings each group meets.
#[derive(Clone, Default)]
pub(crate) struct GroupMappings {
    by_form: FxHashMap<(ProviderId, Match, String), Vec<MappingId>>,
    patterns: Vec<MappingId>,
    of_group: FxHashMap<SourceGroupId, Vec<MappingId>>,
    groups_of: FxHashMap<(SourceId, MappingId), FxHashSet<SourceGroupId>>,
}

pub(crate) type KeptGroupMappings = Derived<(MappingSources, Rows<SourceGroup>), GroupMappings>;

impl GroupMappings {
    pub fn of(state: &State) -> Arc<Self> {
        let (mappings, groups) = (MappedRoles::sources(state), state.source_groups.rows());
        state.index.group_mappings.get((mappings.clone(), groups.clone()), |kept, (old_mappings, old_groups)| {
            let none = Rows::default();
            let old_groups = if mappings == *old_mappings { old_groups } else { &none };
            if mappings != *old_mappings {
                *kept = Self::for_no_group(state);
            }
            for id in groups.changed_since(old_groups) {
                old_groups.get(id).into_iter().for_each(|group| kept.remove(group));
                groups.get(id).into_iter().for_each(|group| kept.add(state, group));
            }
        })
    }

    fn for_no_group(state: &State) -> Self {
        let mut new = Self::default();
        for mapping in state.mappings.iter() {
            let key = (mapping.provider, mapping.matching, mapping.form(state).to_owned());
            match mapping.matching {
                Match::Glob => new.patterns.push(mapping.id),
                _ => new.by_form.entry(key).or_default().push(mapping.id),
            }
        }
        new
    }

    fn add(&mut self, state: &State, group: &SourceGroup) {
        let Some(provider) = state.sources.get(group.source).and_then(|source| source.provider) else { return };
        let mut met = Vec::new();
        for name in [&group.name, &group.alias].into_iter().filter(|name| !name.is_empty()) {
            for matching in [Match::Exact, Match::Iexact] {
                met.extend(self.by_form.get(&(provider, matching, form(name, matching))).into_iter().flatten());
            }
            let patterns = self.patterns.iter().filter_map(|id| state.mappings.get(*id));
            met.extend(patterns.filter(|it| it.provider == provider && it.matches(state, name)).map(|it| it.id));
        }
        met.iter().for_each(|id| _ = self.groups_of.entry((group.source, *id)).or_default().insert(group.id));
        self.of_group.extend((!met.is_empty()).then(|| (group.id, sorted(met))));
    }

    fn remove(&mut self, group: &SourceGroup) {
        for mapping in self.of_group.remove(&group.id).unwrap_or_default() {
            self.groups_of.entry((group.source, mapping)).or_default().remove(&group.id);
        }
    }

    pub(super) fn met_by(&self, group: SourceGroupId) -> &[MappingId] {
        self.of_group.get(&group).map_or(&[], Vec::as_slice)
    }

    fn groups_meeting(&self, source: SourceId, mapping: MappingId) -> impl Iterator<Item = SourceGroupId> {
        self.groups_of.get(&(source, mapping)).into_iter().flatten().copied()
    }

    fn given_by(&self, state: &State, entry: &Entry) -> Option<RolesWithReach> {
        let source = state.sources.get(entry.source).filter(|_| !entry.groups.is_empty())?;
        let met = entry.groups.iter().flat_map(|group| self.met_by(*group)).filter_map(|id| state.mappings.get(*id));
        let mut roles = roles_for(state, state.providers.get(source.provider?)?, met.map(|mapping| &**mapping));
        // A key that imports can never make an admin.
        if source.kind == SourceKind::Roster {
            roles.remove(&INSTITUTION_ADMIN);
        }
        Some(roles)
    }

    /// What these entries of one person give. One that is on its way out, or may be someone else's, keeps
    /// what is held and adds nothing.
    pub(super) fn given<'a>(
        &self,
        state: &State,
        user: &User,
        entries: impl Iterator<Item = &'a Entry>,
    ) -> RolesWithReach {
        let of_entry = |entry: &Entry| match entry.presence {
            Presence::Present if entry.is_in() && !matching::is_someone_else(state, entry, user.id) => {
                self.given_by(state, entry)
            }
            Presence::Leaving(_) => self.given_by(state, entry).map(|roles| as_far_as_held(user, roles)),
            Presence::Present if entry.is_held || entry.is_in() => {
                self.given_by(state, entry).map(|roles| as_far_as_held(user, roles))
            }
            Presence::Present | Presence::Left => None,
        };
        entries.filter_map(of_entry).reduce(join).unwrap_or_default()
    }

    pub(super) fn given_to(&self, state: &State, user: &User) -> RolesWithReach {
        self.given(state, user, state.entries_of(user.id).map(|entry| &**entry))
    }

    /// The admin's role as far as it reaches without a mapping to all campuses.
    fn campus_admins_reach<'a>(&self, state: &State, entries: impl Iterator<Item = &'a Entry>) -> Option<Reach> {
        let entries = entries.filter(|entry| entry.is_in() && !entry.is_of_a_roster(state));
        let met = entries.flat_map(|entry| &entry.groups).flat_map(|group| self.met_by(*group));
        let narrower = met.filter_map(|id| state.mappings.get(*id)).filter(|it| it.role == INSTITUTION_ADMIN);
        narrower.map(|it| it.reach.clone()).filter(|reach| *reach != Reach::All).reduce(|one, other| one.union(&other))
    }

    /// Takes from `given` what the cap on admins has no room for, and tells whether there was any.
    pub(super) fn keep_under_cap<'a>(
        &self,
        draft: &Draft,
        user: UserId,
        entries: impl Iterator<Item = &'a Entry>,
        given: &mut RolesWithReach,
    ) -> bool {
        let state = draft.state();
        let is_over =
            given.get(&INSTITUTION_ADMIN) == Some(&Reach::All) && !admins::has_room_for(state, user, draft.now());
        if is_over {
            given.remove(&INSTITUTION_ADMIN);
            given.extend(self.campus_admins_reach(state, entries).map(|reach| (INSTITUTION_ADMIN, reach)));
        }
        is_over
    }
}

pub(super) fn as_far_as_held(user: &User, roles: RolesWithReach) -> RolesWithReach {
    let held = |(role, reach): (RoleId, Reach)| {
        Some((role, user.assignment(role, Source::Directory)?.reach.intersection(&reach)))
    };
    roles.into_iter().filter_map(held).collect()
}

/// Makes these their roles from the directory.
pub(super) fn assign(user: &mut User, given: RolesWithReach, now: Timestamp) {
    user.assignments.retain(|held| held.source != Source::Directory || given.contains_key(&held.role));
    for (role, reach) in given {
        user.assign(RoleAssignment::lasting(role, Source::Directory, reach, now));
    }
}

/// Takes off what their logins gave by a mapping that is now a source's to apply.
pub(super) fn trim_roles_from_logins(state: &State, user: &mut User) {
    if user.assignments.iter().any(|held| held.source == Source::Sso)
        && let Some(given) = MappedRoles::of(state).at_most(user.id)
    {
        unmapped::keep_within(user, &given);
    }
}

/// Those of the mappings that a login of this person still applies.
pub(crate) fn left_to_logins<'a>(state: &State, user: UserId, mut mappings: Vec<&'a Mapping>) -> Vec<&'a Mapping> {
    if state.entries_of(user).next().is_some() {
        let kept = GroupMappings::of(state);
        let applies = |entry: &Entry, mapping: &Mapping| {
            let is_beyond_it = mapping.role == INSTITUTION_ADMIN && entry.is_of_a_roster(state);
            !is_beyond_it && kept.groups_meeting(entry.source, mapping.id).next().is_some()
        };
        mappings.retain(|mapping| !state.entries_of(user).any(|entry| applies(entry, mapping)));
    }
    mappings
}

/// Whether the sources give them this assignment now.
pub(crate) fn gives(state: &State, user: UserId, assignment: &RoleAssignment) -> bool {
    let given = GroupMappings::of(state).given(state, &User::blank(user), state.entries_of(user).map(|it| &**it));
    given.get(&assignment.role).is_some_and(|reach| reach.covers(&assignment.reach))
}

/// "from the directory, group Advisors". An export holds no groups, so there it ends at the comma.
pub(crate) fn origin_of_role(state: &State, user: UserId, role: RoleId, need: CampusNeed) -> String {
    let kept = GroupMappings::of(state);
    let by_mapping = |id: &SourceGroupId| {
        let mut met = kept.met_by(*id).iter().filter_map(|id| state.mappings.get(*id));
        met.find(|it| it.role == role && need.is_met_by(&it.reach)).and(state.source_groups.get(*id))
    };
    let entries = state.entries_of(user).filter(|entry| entry.presence != Presence::Left);
    match entries.flat_map(|entry| &entry.groups).find_map(by_mapping) {
        Some(group) => {
            format!("from the directory, group {}", if group.name.is_empty() { &group.alias } else { &group.name })
        }
        None => Source::Directory.in_words().to_owned(),
    }
}

/// If a source has a group that the mapping meets: how many of these people are in one, and when it last said so.
pub(crate) fn members_of_mapping(state: &State, mapping: &Mapping, among: &IdSet<UserId>) -> Option<(u64, Timestamp)> {
    let (kept, mut people, mut heard_at) = (GroupMappings::of(state), IdSet::default(), None);
    for source in state.sources.iter() {
        for group in kept.groups_meeting(source.id, mapping.id) {
            people.extend(state.members_of(group).filter(|entry| entry.is_in()).filter_map(|entry| entry.user));
            heard_at = heard_at.max(Some(source.heard_at(state)));
        }
    }
    heard_at.map(|at| (people.count_shared(among), at))
}

/// After a write to mappings or providers: gives and takes what that changes for the people whom sources list. What the
/// brake holds, or an admin has revoked, is not this write's to settle.
pub(crate) fn follow_mappings(draft: &mut Draft, before: &State) -> Result<()> {
    let is_rule = |change: &Change| matches!(change, Change::Mapping(_) | Change::Provider(_));
    if draft.state().source_groups.is_empty() || !draft.changes().any(is_rule) {
        return Ok(());
    }
    let (old_rules, state) = (GroupMappings::of(before), draft.state().clone());
    let (rules, now) = (GroupMappings::of(&state), draft.now());
    let changed =
        draft.changes().filter_map(|change| if let Change::Mapping(it) = change { it.before.as_ref() } else { None });
    let remapped = sorted(changed.map(|mapping| mapping.role));
    let listed: IdSet<UserId> = state.entries.iter().filter_map(|entry| entry.user).collect();
    for old in listed.iter().filter_map(|id| state.users.get(id)) {
        let (had, mut given) = (old_rules.given_to(before, old), rules.given_to(&state, old));
        let is_held = state.entries_of(old.id).any(|entry| entry.is_held);
        if had == given && !is_held {
            continue;
        }
        let is_meant = |role: &RoleId| had.get(role) != given.get(role) || (is_held && remapped.contains(role));
        let held = old.assignments.iter().filter(|it| it.source == Source::Directory);
        let untouched: Vec<_> = held.filter(|it| !is_meant(&it.role)).map(|it| (it.role, it.reach.clone())).collect();
        let meant: Vec<RoleId> = given.keys().copied().filter(is_meant).collect();
        given.retain(|role, _| meant.contains(role));
        if state.is_in_doubt(old.id) {
            given = as_far_as_held(old, given);
        }
        if rules.keep_under_cap(draft, old.id, state.entries_of(old.id).map(|it| &**it), &mut given) {
            draft.add_preview_note("The cap on admins has no room for all whom the directory would make one.");
        }
        given.extend(untouched);
        let mut user = User::clone(old);
        assign(&mut user, given, now);
        draft.as_server(|draft| draft.save(AuditAction::DirectoryRolesFollowed, user))?;
    }
    Ok(())
}
