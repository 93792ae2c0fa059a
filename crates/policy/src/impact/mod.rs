//! What a plan does to people's access, told so that its author can read it and sees nobody whom they may not.

pub mod diff;
mod sets;
mod still_in;
mod terms;

use std::{cmp::Reverse, collections::BTreeMap};

use campuscore_shared::{
    Action, Impact, Named,
    impact::{self as wire, Crowd, Direction, ImpactGroup, Tally, TargetKind, WriteOptions},
};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use self::diff::{Shift, Target};
use crate::{
    Entity, Plan, State, Viewer,
    ids::{IdSet, UserId},
    listing::{Search, alphabetical},
    roles::Role,
    viewer::short_digest,
};

const MAX_GROUPS: usize = 25;
const MAX_TARGETS_IN_GROUP: usize = 1000;
const DEFAULT_NAMES: u32 = 20;
const MAX_NAMES: u32 = 1000;
const MAX_ROLES_IN_CROWD: usize = 4;

/// Who gains and who loses by the plan. Its digest covers all of them, so a commit can tell that a preview is outdated.
pub fn of(plan: &Plan, options: &WriteOptions) -> Impact {
    let shifts = diff::shifts(&plan.before, &plan.after, plan.changes(), plan.now);
    let describer =
        ImpactDescriber { before: Viewer::new(&plan.before, &plan.authority, plan.now), after: plan.viewer(), options };
    let pairs = |direction| {
        let counted = move |shift: &&Shift| shift.direction == direction && !matches!(shift.target, Target::Role(_));
        shifts.iter().filter(counted)
    };
    let (mut groups, more_targets) = describer.groups(&shifts);
    let mut digest = Sha256::new();
    let more_permissions = describer.add_permissions(plan, &mut groups, &mut digest);
    for shift in &shifts {
        let (kind, id) = match shift.target {
            Target::Role(id) => (0, id.0),
            Target::Feature(id) => (1, id.0),
            Target::Folder(id) => (2, id.0),
        };
        digest.update([kind, shift.direction as u8]);
        digest.update(id.to_le_bytes());
        digest.update(shift.fingerprint.to_le_bytes());
    }
    let forecast = crate::logins::next_login::forecast(plan);
    let of_the_cap = Vec::from_iter(forecast.sentence(plan));
    let next_login = forecast.shifts.into_iter().map(|((direction, role), people)| {
        digest.update([3, direction as u8]);
        people.iter().map(u32::from).chain([role.0]).for_each(|id| digest.update(id.to_le_bytes()));
        let viewer = &describer.after;
        ImpactGroup {
            direction,
            targets: vec![target(viewer, Target::Role(role))],
            people: crowd(viewer, people, options),
        }
    });
    let gaining = crowd(&describer.after, diff::everyone_in(pairs(Direction::Gain)), options);
    let losing = crowd(&describer.before, diff::everyone_in(pairs(Direction::Lose)), options);
    let orphaned = Vec::from_iter(crate::people::orphaned_folders(plan));
    Impact {
        next_login: next_login.collect(),
        gained: pairs(Direction::Gain).map(|shift| shift.count).sum(),
        lost: pairs(Direction::Lose).map(|shift| shift.count).sum(),
        people_gaining: gaining.count,
        people_losing: losing.count,
        gaining,
        losing,
        groups,
        more_targets: more_targets + more_permissions,
        keeping_unmapped: plan.keeping_unmapped,
        edits: Vec::new(),
        more_edited: 0,
        notes: [plan.notes.clone(), of_the_cap, terms::sentences(plan), still_in::sentences(plan), orphaned].concat(),
        digest: short_digest(digest),
    }
}

struct ImpactDescriber<'a> {
    before: Viewer<'a>,
    after: Viewer<'a>,
    options: &'a WriteOptions,
}

impl ImpactDescriber<'_> {
    /// The largest groups, and the number of targets that they leave out.
    fn groups(&self, shifts: &[Shift]) -> (Vec<ImpactGroup>, u64) {
        let mut alike: FxHashMap<(Direction, u128), Vec<&Shift>> = FxHashMap::default();
        for shift in shifts {
            alike.entry((shift.direction, shift.fingerprint)).or_default().push(shift);
        }
        let mut alike: Vec<Vec<&Shift>> = alike.into_values().collect();
        // A role leads its consequences; after that, the most pairs come first.
        alike.sort_by_cached_key(|group| {
            let Shift { target, direction, count, .. } = *group[0];
            (!matches!(target, Target::Role(_)), Reverse(count * group.len() as u64), target, direction)
        });
        // Both directions get their share, so that many losses cannot push a gain out of sight.
        let mut room = [MAX_GROUPS; 2];
        alike.retain(|group| {
            let room = &mut room[group[0].direction as usize];
            room.checked_sub(1).map(|less| *room = less).is_some()
        });
        let groups: Vec<ImpactGroup> = alike.iter().map(|group| self.group(group)).collect();
        let told: usize = groups.iter().map(|group| group.targets.len()).sum();
        (groups, (shifts.len() - told) as u64)
    }

    /// Adds host applications' permissions. Answers with the number that did not fit.
    fn add_permissions(&self, plan: &Plan, groups: &mut Vec<ImpactGroup>, digest: &mut Sha256) -> u64 {
        let mut alike: BTreeMap<_, (IdSet<UserId>, Vec<wire::Target>)> = BTreeMap::new();
        for ((direction, name), people) in crate::permissions::preview::shifts(plan) {
            let fingerprint = people.fingerprint();
            digest.update(format!("{direction:?} {name} {fingerprint}"));
            let group = alike.entry((direction, Reverse(people.count()), fingerprint)).or_insert((people, Vec::new()));
            group.1.push(wire::Target { kind: TargetKind::Permission, key: name.clone(), name });
        }
        let (mut room, mut left_out) = ([MAX_GROUPS; 2], 0);
        for ((direction, ..), (people, mut targets)) in alike {
            let viewer = if direction == Direction::Gain { &self.after } else { &self.before };
            match room[direction as usize].checked_sub(1).filter(|_| viewer.may(Action::ReadConfiguration)) {
                Some(less) => {
                    room[direction as usize] = less;
                    left_out += targets.len().saturating_sub(MAX_TARGETS_IN_GROUP) as u64;
                    targets.truncate(MAX_TARGETS_IN_GROUP);
                    groups.push(ImpactGroup { direction, targets, people: crowd(viewer, people, self.options) });
                }
                None => left_out += targets.len() as u64,
            }
        }
        left_out
    }

    fn group(&self, shifts: &[&Shift]) -> ImpactGroup {
        let direction = shifts[0].direction;
        // Those who lose something are described as they were; those who gain, as they will be.
        let viewer = if direction == Direction::Gain { &self.after } else { &self.before };
        let targets = shifts.iter().take(MAX_TARGETS_IN_GROUP).map(|shift| target(viewer, shift.target)).collect();
        ImpactGroup { direction, targets, people: crowd(viewer, shifts[0].people(), self.options) }
    }
}

/// The target's name. A folder outside the caller's reach gets a stand-in.
pub fn target(viewer: &Viewer, target: Target) -> wire::Target {
    fn named<T: Entity>(state: &State, id: T::Id) -> Option<Named> {
        T::table(state).get(id).map(|row| row.named())
    }
    let state = viewer.state;
    let (kind, named) = match target {
        Target::Role(id) => (TargetKind::Role, named::<Role>(state, id)),
        Target::Feature(id) => (TargetKind::Feature, named::<crate::features::Feature>(state, id)),
        Target::Folder(id) => {
            let scope = viewer.authority.reach(Action::ReadFolders);
            let seen = state.folders.get(id).filter(|folder| scope.is_some_and(|scope| scope.includes(folder.campus)));
            (TargetKind::Folder, seen.map(|folder| folder.named()))
        }
    };
    let Named { key, name } = named.unwrap_or_else(|| Named::new("", "A folder outside your reach"));
    wire::Target { kind, key, name }
}

/// Counts these people, and names the first few whom the caller may see.
pub(crate) fn crowd(viewer: &Viewer, people: IdSet<UserId>, options: &WriteOptions) -> Crowd {
    let count = people.count();
    let seen = viewer.seen_among(people);
    let search = Search::new(options.impact_q.as_deref());
    let found = viewer.state.people.found_among(seen.clone(), &search);
    let found = found.iter().filter_map(|user| viewer.state.people.get(user));
    let limit = options.impact_names.unwrap_or(DEFAULT_NAMES).min(MAX_NAMES) as usize;
    let mut named: Vec<Named> = found.take(limit).map(|person| person.named()).collect();
    named.sort_by(|one, other| alphabetical(&one.name, &other.name));
    // Tallies describe a crowd that is too large to name.
    let roles =
        if seen.count() > u64::from(DEFAULT_NAMES) { commonest_roles(viewer, seen.clone()) } else { Vec::new() };
    Crowd { count, named, hidden: count - seen.count(), roles_once: counted_once(viewer, seen, &roles), roles }
}

/// The same roles, with each of the people under the first that they hold.
fn counted_once(&Viewer { state, now, .. }: &Viewer, mut people: IdSet<UserId>, roles: &[Tally]) -> Vec<Tally> {
    let once = |tally: &Tally| {
        let holders = state.holders(state.roles.by_key(&tally.key)?.id, now);
        let count = holders.count_shared(&people);
        people.remove(&holders);
        (count > 0).then(|| Tally { count, ..tally.clone() })
    };
    roles.iter().filter_map(once).collect()
}

/// The few roles that most of these people hold, most first.
fn commonest_roles(&Viewer { state, now, .. }: &Viewer, mut people: IdSet<UserId>) -> Vec<Tally> {
    people.keep(state.active_users());
    let with_size = |role: &Role| Some((state.index.assignees.get(role.id)?.unexpired(now).count, role.id));
    let mut roles: Vec<_> = state.roles.iter().filter_map(|role| with_size(role)).collect();
    roles.sort_unstable_by_key(|(size, _)| Reverse(*size));
    let mut commonest = Vec::new();
    for (size, role) in roles {
        // Neither this role nor any after it has the holders to get among them.
        if commonest.get(MAX_ROLES_IN_CROWD - 1).is_some_and(|(Reverse(count), _)| size < *count) {
            break;
        }
        commonest.push((Reverse(state.count_holders(role, &people, now)), role));
        commonest.sort_unstable();
        commonest.truncate(MAX_ROLES_IN_CROWD);
    }
    let tally = |(Reverse(count), role)| {
        let Named { key, name } = state.roles.get(role).filter(|_| count > 0)?.named();
        Some(Tally { key, name, count })
    };
    commonest.into_iter().filter_map(tally).collect()
}

/// The impact of a write to several tenants, in counts only.
pub fn total(impacts: impl IntoIterator<Item = Impact>) -> Impact {
    let mut digest = Sha256::new();
    let mut total = Impact::default();
    for impact in impacts {
        total.gained += impact.gained;
        total.lost += impact.lost;
        total.people_gaining += impact.people_gaining;
        total.people_losing += impact.people_losing;
        total.notes.extend(impact.notes);
        digest.update(impact.digest);
    }
    Impact { digest: short_digest(digest), ..total }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Actor, folders,
        testing::{Tenant, body},
    };

    #[test]
    fn a_preview_names_only_those_whom_its_author_may_see_and_counts_the_rest() {
        let mut tenant = Tenant::new();
        let campus_admin = Actor::User(tenant.holder("institution_admin", "north"));
        tenant.holder("student", "north");
        tenant.holder("student", "south");
        let folder = tenant.folder("north", |_| {});

        let access = body(json!({"is_public": false, "allowed_roles": ["student"], "allowed_users": []}));
        let plan = tenant.write(campus_admin, |draft| folders::set_access(draft, &folder.key, &access)).unwrap();
        let gaining = of(&plan, &WriteOptions::default()).gaining;
        let named: Vec<&str> = gaining.named.iter().map(|person| &*person.key).collect();
        assert_eq!((gaining.count, named, gaining.hidden), (2, vec!["student.north@example.edu"], 1));
    }
}
