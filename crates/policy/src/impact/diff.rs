//! The exact difference in access between two states, worked out on sets and never pair by pair.
//!
//! Whoever reaches a target does so as one of a *crowd* (everyone, or the holders of some roles) or as an individual.
//! Many targets share their crowds, so the difference of two crowds is found once, and each target then corrects it
//! for its few individuals.

use std::rc::Rc;

use campuscore_shared::{Timestamp, impact::Direction};
use rustc_hash::FxHashMap;

use crate::{
    Change, State,
    ids::{FeatureId, FolderId, IdSet, RoleId, UserId, sorted},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Role(RoleId),
    Feature(FeatureId),
    Folder(FolderId),
}

/// The people who all gain, or all lose, one target.
pub struct Shift {
    pub target: Target,
    pub direction: Direction,
    pub count: u64,
    /// Equal for equal sets of people.
    pub fingerprint: u64,
    crowd: Rc<Tallied>,
    added: Vec<UserId>,
    excepted: Vec<UserId>,
}

impl Shift {
    pub fn people(&self) -> IdSet<UserId> {
        let mut people = self.crowd.people.clone();
        self.excepted.iter().for_each(|user| people.set(*user, false));
        people.extend(self.added.iter().copied());
        people
    }
}

/// Everyone who is in at least one of these shifts.
pub fn everyone_in<'a>(shifts: impl Iterator<Item = &'a Shift>) -> IdSet<UserId> {
    let mut people = IdSet::default();
    let mut crowds: FxHashMap<*const Tallied, (&Tallied, Vec<UserId>)> = FxHashMap::default();
    for shift in shifts {
        people.extend(shift.added.iter().copied());
        let (_, always_excepted) =
            crowds.entry(Rc::as_ptr(&shift.crowd)).or_insert_with(|| (&shift.crowd, shift.excepted.clone()));
        always_excepted.retain(|user| shift.excepted.binary_search(user).is_ok());
    }
    for (crowd, excepted) in crowds.into_values() {
        people.add(&crowd.people.minus(&excepted.into_iter().collect()));
    }
    people
}

struct Tallied {
    people: IdSet<UserId>,
    count: u64,
    fingerprint: u64,
}

/// A sum of scrambled ids, so that one person can be added or taken out without going over the rest.
pub(super) fn fingerprint(people: impl Iterator<Item = UserId>) -> u64 {
    let scramble = |user: UserId| {
        let mixed = u64::from(user.0).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    };
    people.map(scramble).fold(0, u64::wrapping_add)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Crowd<'a> {
    Everyone,
    Holders(&'a [RoleId]),
}

/// One of the two states.
struct Side<'a> {
    state: &'a State,
    now: Timestamp,
    holders: FxHashMap<RoleId, IdSet<UserId>>,
}

impl<'a> Side<'a> {
    fn holders(&mut self, role: RoleId) -> &IdSet<UserId> {
        self.holders.entry(role).or_insert_with(|| self.state.holders(role, self.now))
    }

    fn people(&mut self, crowd: Crowd) -> IdSet<UserId> {
        let Crowd::Holders(roles) = crowd else { return self.state.active_users().clone() };
        let mut people = IdSet::default();
        roles.iter().for_each(|role| people.add(self.holders(*role)));
        people
    }

    /// Who reaches the target: a crowd, and sorted individuals.
    fn audience(&self, target: Target) -> (Crowd<'a>, Vec<UserId>) {
        let state = self.state;
        let roles = match target {
            Target::Role(id) => state.roles.get(id).map(|role| std::slice::from_ref(&role.id)),
            Target::Feature(id) => state.features.get(id).map(|feature| feature.effective_roles()),
            Target::Folder(id) => match state.folders.get(id) {
                Some(folder) => {
                    let crowd = if folder.is_public { Crowd::Everyone } else { Crowd::Holders(&folder.roles) };
                    let mut individuals = folder.individuals();
                    individuals.retain(|user| state.is_active(*user));
                    return (crowd, individuals);
                }
                None => None,
            },
        };
        (Crowd::Holders(roles.unwrap_or_default()), Vec::new())
    }
}

/// Two crowds, and the people who are only in the second (gain) or only in the first (lose).
struct CrowdDiff {
    before: IdSet<UserId>,
    after: IdSet<UserId>,
    gain: Rc<Tallied>,
    lose: Rc<Tallied>,
}

impl CrowdDiff {
    fn new(before: IdSet<UserId>, after: IdSet<UserId>) -> Self {
        let tally = |people: IdSet<UserId>| {
            Rc::new(Tallied { count: people.count(), fingerprint: fingerprint(people.iter()), people })
        };
        Self { gain: tally(after.minus(&before)), lose: tally(before.minus(&after)), before, after }
    }
}

/// Every gain and loss that these changes, which lead from `before` to `after`, bring about. In order of target.
pub fn shifts<'c>(
    before: &State,
    after: &State,
    changes: impl Iterator<Item = &'c Change>,
    now: Timestamp,
) -> Vec<Shift> {
    let [mut old, mut new] = [before, after].map(|state| Side { state, now, holders: FxHashMap::default() });
    let targets = candidates(&mut old, &mut new, changes);
    shifts_of(old, new, targets)
}

/// Every gain and loss between two states, each at its own time. In order of target.
pub fn between(before: (&State, Timestamp), after: (&State, Timestamp)) -> Vec<Shift> {
    let targets = [before.0, after.0].into_iter().flat_map(|state| {
        (state.roles.iter().map(|role| Target::Role(role.id)))
            .chain(state.features.iter().map(|feature| Target::Feature(feature.id)))
            .chain(state.folders.iter().map(|folder| Target::Folder(folder.id)))
    });
    let [old, new] = [before, after].map(|(state, now)| Side { state, now, holders: FxHashMap::default() });
    shifts_of(old, new, sorted(targets))
}

fn shifts_of(mut old: Side, mut new: Side, targets: Vec<Target>) -> Vec<Shift> {
    let mut diffs: FxHashMap<(Crowd, Crowd), CrowdDiff> = FxHashMap::default();
    let mut shifts = Vec::new();
    for target in targets {
        let ((old_crowd, old_named), (new_crowd, new_named)) = (old.audience(target), new.audience(target));
        let diff = diffs
            .entry((old_crowd, new_crowd))
            .or_insert_with(|| CrowdDiff::new(old.people(old_crowd), new.people(new_crowd)));
        let individuals = sorted(old_named.iter().chain(&new_named).copied());
        for (direction, crowd) in [(Direction::Gain, &diff.gain), (Direction::Lose, &diff.lose)] {
            let (mut added, mut excepted) = (Vec::new(), Vec::new());
            for &user in &individuals {
                let had = diff.before.contains(user) || old_named.binary_search(&user).is_ok();
                let has = diff.after.contains(user) || new_named.binary_search(&user).is_ok();
                let moves = had != has && has == (direction == Direction::Gain);
                match (moves, crowd.people.contains(user)) {
                    (true, false) => added.push(user),
                    (false, true) => excepted.push(user),
                    _ => {}
                }
            }
            let count = crowd.count + added.len() as u64 - excepted.len() as u64;
            if count > 0 {
                let [plus, minus] = [&added, &excepted].map(|people| fingerprint(people.iter().copied()));
                let fingerprint = crowd.fingerprint.wrapping_add(plus).wrapping_sub(minus);
                shifts.push(Shift { target, direction, count, fingerprint, crowd: crowd.clone(), added, excepted });
            }
        }
    }
    shifts
}

/// The targets whose audience the changes can have altered.
fn candidates<'c>(old: &mut Side, new: &mut Side, changes: impl Iterator<Item = &'c Change>) -> Vec<Target> {
    let (mut roles, mut features, mut folders) = (IdSet::default(), IdSet::default(), IdSet::default());
    // Folders that did not change are the same in both states, so the indexes of either will do.
    let index = &new.state.index;
    let mut activity_changed = false;
    for change in changes {
        match change {
            Change::Role(delta) => roles.set(delta.id(), true),
            Change::Feature(delta) => features.set(delta.id(), true),
            Change::Folder(delta) => folders.set(delta.id(), true),
            Change::User(delta) => {
                roles.extend(delta.sides().flat_map(|user| &user.grants).map(|grant| grant.role));
                if delta.alters(|user| user.is_active) {
                    activity_changed = true;
                    folders
                        .extend(index.direct_folders.get(&delta.id()).into_iter().flat_map(|ids| ids.iter().copied()));
                }
            }
            _ => {}
        }
    }
    if activity_changed {
        folders.add(&index.public_folders);
    }
    let roles: Vec<RoleId> = roles.iter().filter(|role| old.holders(*role) != new.holders(*role)).collect();
    roles.iter().filter_map(|role| index.role_folders.get(*role)).for_each(|set| folders.add(set));
    let through_roles = new.state.features.iter().filter(|row| row.roles.iter().any(|role| roles.contains(role)));
    features.extend(through_roles.map(|feature| feature.id));
    (roles.into_iter().map(Target::Role))
        .chain(features.iter().map(Target::Feature))
        .chain(folders.iter().map(Target::Folder))
        .collect()
}
