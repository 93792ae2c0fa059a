//! The brake: whether a run removes more than a source may without an admin.

use std::collections::BTreeMap;

use campuscore_shared::{Timestamp, directory::SourceKind, thousands, time::DAY};
use serde::{Deserialize, Serialize};

use super::DirectorySource;
use crate::{
    State,
    ids::RoleId,
    people::{RoleAssignment, User},
};

/// How many people are removed, and how many lose each role or some of its reach or its time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Losses {
    people: u64,
    roles: BTreeMap<u32, u64>,
}

/// Bringing an expiry forward to within this time counts as taking the role.
const SOON: i64 = 30 * DAY;

/// The roles that they hold in `old`, and that `new` lacks, narrows or ends soon.
pub(super) fn roles_lost<'a>(old: &'a User, new: &'a User, now: Timestamp) -> impl Iterator<Item = RoleId> + 'a {
    let current = move |user: &'a User| user.assignments.iter().filter(move |it| user.is_active && it.is_current(now));
    let is_kept = move |held: &RoleAssignment| {
        let reaches = current(new)
            .filter(|it| it.role == held.role && it.until() >= held.until().min(now + SOON))
            .map(|it| it.reach.clone());
        reaches.reduce(|one, other| one.union(&other)).is_some_and(|reach| reach.covers(&held.reach))
    };
    let mut last = None;
    current(old)
        .filter(move |held| !is_kept(held))
        .map(|held| held.role)
        .filter(move |role| last.replace(*role) != Some(*role))
}

impl Losses {
    /// What became of people between the two states. Someone whose grace period begins counts then, and not at its end.
    pub(super) fn between(before: &State, after: &State, now: Timestamp) -> Self {
        let (mut losses, mut people) = (Self::default(), crate::ids::IdSet::default());
        people.extend(after.users.rows().changed_since(before.users.rows()));
        people.extend(
            after.entries.rows().changed_since(before.entries.rows()).filter_map(|id| after.entries.get(id)?.user),
        );
        let is_leaving = |state: &State, user| state.entries_of(user).any(|entry| entry.leaves_at().is_some());
        for (old, new) in people.iter().filter_map(|id| before.users.get(id).zip(after.users.get(id))) {
            if !old.is_active || is_leaving(before, old.id) {
                continue;
            }
            let (gone, is_removed) = (User::blank(old.id), !new.is_active || is_leaving(after, old.id));
            losses.people += u64::from(is_removed);
            for role in roles_lost(old, if is_removed { &gone } else { new }, now) {
                *losses.roles.entry(role.0).or_default() += 1;
            }
        }
        losses
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub(super) fn plus(mut self, more: &Self) -> Self {
        self.people += more.people;
        more.roles.iter().for_each(|(role, count)| *self.roles.entry(*role).or_default() += count);
        self
    }

    pub(super) fn less(mut self, known: &Self) -> Self {
        self.people = self.people.saturating_sub(known.people);
        for (role, count) in &mut self.roles {
            *count = count.saturating_sub(known.roles.get(role).copied().unwrap_or_default());
        }
        self
    }

    /// Why these are too many, if they are. `state` is from before them, but for those in `earlier`.
    pub(super) fn excess(
        &self,
        source: &DirectorySource,
        state: &State,
        earlier: &Self,
        now: Timestamp,
    ) -> Option<String> {
        let it = if source.kind == SourceKind::Scim { "Counting those already made, its latest calls" } else { "It" };
        let is_too_many = |lost: u64, of: u64| {
            lost > u64::from(source.brake_floor) && lost * 100 > of.max(lost) * u64::from(source.brake_percent)
        };
        let of_people = |lost| {
            let listed = state.count_entries(source.id, |sets| &sets.present) + earlier.people;
            // A first run can remove people whom the source has never listed.
            let all = if listed < lost { state.active_users().count() } else { listed };
            is_too_many(lost, all)
                .then(|| format!("{it} would remove {} of {} people.", thousands(lost), thousands(all)))
        };
        let of_role = |(&role, &lost): (&u32, &u64)| {
            let all =
                state.count_holders(role.into(), state.active_users(), now) + earlier.roles.get(&role).unwrap_or(&0);
            let name = state.roles.name(role.into()).unwrap_or_default();
            is_too_many(lost, all)
                .then(|| format!("{it} would take {name} from {} of its {} holders.", thousands(lost), thousands(all)))
        };
        of_people(self.people).or_else(|| self.roles.iter().find_map(of_role))
    }
}
