//! The exact difference in access between two states, worked out on sets and never pair by pair.
//!
//! Whoever reaches a target does so as one of a *crowd* (everyone, or the holders of some roles) or as an individual.
//! Many targets share their crowds, so the difference of two crowds is found once, and each target then corrects it
//! for its few individuals.

use std::rc::Rc;

use campuscore_shared::{Timestamp, impact::Direction};
use rustc_hash::FxHashMap;

use super::sets::{self, Holders, Set, SetDifference, Sets, Subtractor};
use crate::{
    Change, State,
    features::Rollout,
    folders::CampusNeed,
    ids::{FeatureId, FolderId, IdSet, RoleId, UserId, sorted},
};

/// Something that a person can gain or lose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// Holding the role.
    Role(RoleId),
    /// Having the feature.
    Feature(FeatureId),
    /// Reading the folder.
    Folder(FolderId),
}

/// The people who all gain, or all lose, one target.
pub struct Shift {
    /// What they gain or lose.
    pub target: Target,
    /// Which of the two they do.
    pub direction: Direction,
    /// How many they are, which is never 0.
    pub count: u64,
    /// Equal for equal sets of people.
    pub fingerprint: u128,
    crowd: Option<Rc<SetDifference>>,
    added: Vec<UserId>,
    excepted: Vec<UserId>,
}

impl Shift {
    /// Who they are. The set is built on each call, so use `count` where that is enough.
    pub fn people(&self) -> IdSet<UserId> {
        let mut people = self.crowd.as_ref().map(|crowd| crowd.people()).unwrap_or_default();
        self.excepted.iter().for_each(|user| people.set(*user, false));
        people.extend(self.added.iter().copied());
        people
    }
}

/// Everyone who is in at least one of these shifts.
pub(crate) fn everyone_in<'a>(shifts: impl Iterator<Item = &'a Shift>) -> IdSet<UserId> {
    let mut people = IdSet::default();
    let mut crowds: FxHashMap<*const SetDifference, (&SetDifference, Vec<UserId>)> = FxHashMap::default();
    for shift in shifts {
        people.extend(shift.added.iter().copied());
        let Some(crowd) = &shift.crowd else { continue };
        let (_, always_excepted) = crowds.entry(Rc::as_ptr(crowd)).or_insert_with(|| (crowd, shift.excepted.clone()));
        always_excepted.retain(|user| shift.excepted.binary_search(user).is_ok());
    }
    people.add(&sets::union(crowds.into_values()));
    people
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Crowd<'a> {
    Everyone,
    Holders(&'a [RoleId], CampusNeed),
    /// Those of the holders whom a feature's rollout includes.
    Share(&'a [RoleId], Rollout),
}

/// One of the two states.
#[derive(Clone, Copy)]
struct Side<'a> {
    state: &'a State,
    now: Timestamp,
}

/// The people of each role, and everyone, in both states. A set that is the same in both is one and the same `Rc`.
struct Members<'a> {
    sides: [Side<'a>; 2],
    sets: FxHashMap<Holders, [Rc<Set>; 2]>,
    /// By the address of the set that each is a share of.
    shares: FxHashMap<(*const Set, Rollout), Rc<Set>>,
}

impl<'a> Members<'a> {
    fn new(sides: [(&'a State, Timestamp); 2]) -> Self {
        Self {
            sides: sides.map(|(state, now)| Side { state, now }),
            sets: FxHashMap::default(),
            shares: FxHashMap::default(),
        }
    }

    fn of(&mut self, role: Option<RoleId>, need: CampusNeed) -> &[Rc<Set>; 2] {
        self.sets.entry((role, need)).or_insert_with(|| {
            let people = |Side { state, now }| {
                role.map_or_else(|| state.active_users().clone(), |role| state.holders_for(role, need, now))
            };
            let [before, after] = self.sides;
            let is_untouched = (before.now, need) == (after.now, CampusNeed::None)
                && role.is_some_and(|it| before.state.shares_holders(after.state, it));
            let set = |people| Rc::new(Set { of: (role, need), people });
            let old = set(people(before));
            let new = (!is_untouched).then(|| people(after)).filter(|new| *new != old.people);
            [old.clone(), new.map_or(old, set)]
        })
    }

    fn share(&mut self, side: usize, role: RoleId, rollout: Rollout) -> Rc<Set> {
        let all = self.of(Some(role), CampusNeed::None)[side].clone();
        let share = || Set { of: all.of, people: all.people.iter().filter(|user| rollout.includes(*user)).collect() };
        self.shares.entry((Rc::as_ptr(&all), rollout)).or_insert_with(|| share().into()).clone()
    }

    fn crowd(&mut self, side: usize, crowd: Crowd) -> Sets {
        match crowd {
            Crowd::Everyone => vec![self.of(None, CampusNeed::None)[side].clone()],
            Crowd::Holders(roles, need) => roles.iter().map(|role| self.of(Some(*role), need)[side].clone()).collect(),
            Crowd::Share(roles, rollout) => roles.iter().map(|role| self.share(side, *role, rollout)).collect(),
        }
    }
}

impl<'a> Side<'a> {
    /// Who reaches the target: a crowd, and the individuals with whom this fills the list, sorted.
    fn audience(&self, target: Target, individuals: &mut Vec<UserId>) -> Crowd<'a> {
        let state = self.state;
        individuals.clear();
        let roles = match target {
            Target::Role(id) => state.roles.get(id).map(|role| std::slice::from_ref(&role.id)),
            Target::Feature(id) => match state.features.get(id).map(|it| (it.effective_roles(), it.rollout())) {
                Some((roles, Some(rollout))) => return Crowd::Share(roles, rollout),
                feature => feature.map(|(roles, _)| roles),
            },
            Target::Folder(id) => match state.folders.get(id) {
                Some(folder) => {
                    let crowd = if folder.is_public {
                        Crowd::Everyone
                    } else {
                        Crowd::Holders(&folder.roles, folder.need(state))
                    };
                    individuals.extend_from_slice(&folder.users);
                    if let Some(owner) = folder.owner
                        && let Err(place) = individuals.binary_search(&owner)
                    {
                        individuals.insert(place, owner);
                    }
                    individuals.retain(|user| state.is_active(*user));
                    return crowd;
                }
                None => None,
            },
        };
        Crowd::Holders(roles.unwrap_or_default(), CampusNeed::None)
    }
}

/// Two crowds, and the people who are only in the second (gain) or only in the first (lose).
struct CrowdDiff {
    before: Sets,
    after: Sets,
    gain: Option<Rc<SetDifference>>,
    lose: Option<Rc<SetDifference>>,
}

impl CrowdDiff {
    fn new(before: Sets, after: Sets, subtractor: &mut Subtractor) -> Self {
        Self { gain: subtractor.subtract(&after, &before), lose: subtractor.subtract(&before, &after), before, after }
    }
}

/// Every gain and loss that these changes, which lead from `before` to `after`, bring about. In order of target.
pub fn shifts<'c>(
    before: &State,
    after: &State,
    changes: impl Iterator<Item = &'c Change>,
    now: Timestamp,
) -> Vec<Shift> {
    let mut members = Members::new([(before, now), (after, now)]);
    let targets = candidates(&mut members, changes);
    shifts_of(members, targets)
}

/// Every gain and loss between two states, each at its own time. In order of target.
pub fn between(before: (&State, Timestamp), after: (&State, Timestamp)) -> Vec<Shift> {
    let targets = [before.0, after.0].into_iter().flat_map(|state| {
        (state.roles.iter().map(|role| Target::Role(role.id)))
            .chain(state.features.iter().map(|feature| Target::Feature(feature.id)))
            .chain(state.folders.iter().map(|folder| Target::Folder(folder.id)))
    });
    shifts_of(Members::new([before, after]), sorted(targets))
}

fn shifts_of(mut members: Members, targets: Vec<Target>) -> Vec<Shift> {
    let mut diffs: FxHashMap<(Crowd, Crowd), CrowdDiff> = FxHashMap::default();
    let (mut shifts, mut subtractor) = (Vec::with_capacity(targets.len()), Subtractor::default());
    let (mut old_named, mut new_named) = (Vec::new(), Vec::new());
    for target in targets {
        let old_crowd = members.sides[0].audience(target, &mut old_named);
        let new_crowd = members.sides[1].audience(target, &mut new_named);
        let diff = diffs.entry((old_crowd, new_crowd)).or_insert_with(|| {
            CrowdDiff::new(members.crowd(0, old_crowd), members.crowd(1, new_crowd), &mut subtractor)
        });
        let mut corrections = [(Vec::new(), Vec::new()), (Vec::new(), Vec::new())];
        let merged = (old_named != new_named).then(|| sorted(old_named.iter().chain(&new_named).copied()));
        for &user in merged.as_ref().unwrap_or(&old_named) {
            let [was_in, is_in] =
                [&diff.before, &diff.after].map(|sets| sets.iter().any(|set| set.people.contains(user)));
            let had = was_in || merged.is_none() || old_named.binary_search(&user).is_ok();
            let has = is_in || merged.is_none() || new_named.binary_search(&user).is_ok();
            // For each direction: whether the person really moves that way, and whether the crowd counts them as doing
            // so.
            let (gains, crowd_gains) = (has && !had, is_in && !was_in);
            let (loses, crowd_loses) = (had && !has, was_in && !is_in);
            for ((added, excepted), moves) in corrections.iter_mut().zip([(gains, crowd_gains), (loses, crowd_loses)]) {
                match moves {
                    (true, false) => added.push(user),
                    (false, true) => excepted.push(user),
                    _ => {}
                }
            }
        }
        let sides = [(Direction::Gain, &diff.gain), (Direction::Lose, &diff.lose)];
        for ((direction, crowd), (added, excepted)) in sides.into_iter().zip(corrections) {
            let size = crowd.as_ref().map(|crowd| crowd.size).unwrap_or_default();
            let count = size.count + added.len() as u64 - excepted.len() as u64;
            if count > 0 {
                let [plus, minus] = [&added, &excepted].map(|people| IdSet::fingerprint_of(people));
                let fingerprint = size.fingerprint.wrapping_add(plus).wrapping_sub(minus);
                shifts.push(Shift { target, direction, count, fingerprint, crowd: crowd.clone(), added, excepted });
            }
        }
    }
    shifts
}

/// The targets whose audience the changes can have altered.
fn candidates<'c>(members: &mut Members, changes: impl Iterator<Item = &'c Change>) -> Vec<Target> {
    let (mut roles, mut features, mut folders) = (IdSet::default(), IdSet::default(), IdSet::default());
    // Folders that did not change are the same in both states, so the indexes of either will do.
    let state = members.sides[1].state;
    let index = &state.index;
    let mut activity_changed = false;
    for change in changes {
        match change {
            Change::Role(delta) => roles.set(delta.id(), true),
            Change::Feature(delta) => features.set(delta.id(), true),
            Change::Folder(delta) => folders.set(delta.id(), true),
            Change::User(delta) => {
                roles.extend(delta.sides().flat_map(|user| &user.assignments).map(|assignment| assignment.role));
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
    // A role's reach can change while its holders stay the same.
    for opened in roles.iter().filter_map(|role| index.role_folders.get(role)) {
        folders.extend(index.campus_bound.iter().filter(|folder| opened.contains(*folder)));
    }
    if members.sides[0].state.campuses.is_empty() != state.campuses.is_empty() {
        folders.add(&index.campus_bound);
    }
    let has_moved =
        |role: &RoleId| matches!(members.of(Some(*role), CampusNeed::None), [old, new] if !Rc::ptr_eq(old, new));
    let roles: Vec<RoleId> = roles.iter().filter(has_moved).collect();
    roles.iter().filter_map(|role| index.role_folders.get(*role)).for_each(|set| folders.add(set));
    let through_roles = state.features.iter().filter(|row| row.roles.iter().any(|role| roles.contains(role)));
    features.extend(through_roles.map(|feature| feature.id));
    (roles.into_iter().map(Target::Role))
        .chain(features.iter().map(Target::Feature))
        .chain(folders.iter().map(Target::Folder))
        .collect()
}
