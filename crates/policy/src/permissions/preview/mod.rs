//! Who gains and loses which permission by a plan: whoever's answer changes for some resource.
//!
//! What the rules cannot tell apart is worked out once: people of the same groups (a *cohort*), objects with the same
//! rules, actions that no rule names, and states that are always named together. Pairs of things are `[before, after]`.

mod cohorts;
mod compare;
mod rulebook;

use std::collections::{BTreeMap, BTreeSet};

use campuscore_shared::{Timestamp, impact::Direction};

use self::{
    cohorts::{Cohort, Cohorts},
    rulebook::Rulebook,
};
use super::{Group, Rule, private_names::id_as_written};
use crate::{
    Change, Plan, State,
    ids::{IdSet, UserId},
};

/// The work that one preview may do, in steps of a nanosecond or two. Memory is paid for in the same steps.
struct Budget(usize);

const STEPS: usize = 250_000_000;

impl Budget {
    fn spend(&mut self, steps: usize) -> Option<()> {
        let left = self.0.checked_sub(steps);
        self.0 = left.unwrap_or(0);
        left.map(drop)
    }
}

/// Permissions that the same people gain, or lose.
struct Shift {
    direction: Direction,
    permissions: Vec<String>,
    people: IdSet<UserId>,
}

/// Each permission that is gained or lost, and by whom. Where there are too many to list or to work out, one line
/// stands for a resource type, and says so.
pub fn shifts(plan: &Plan) -> impl Iterator<Item = ((Direction, String), IdSet<UserId>)> {
    let (shifts, _) = work_out([&plan.before, &plan.after], plan.changes(), plan.now, &mut Budget(STEPS));
    shifts.into_iter().flat_map(|Shift { direction, permissions, people }| {
        permissions.into_iter().map(move |permission| ((direction, permission), people.clone()))
    })
}

/// Whether it can be worked out who gains and loses by these changes.
pub(super) fn is_exact<'a>(states: [&State; 2], changes: impl Iterator<Item = &'a Change>, now: Timestamp) -> bool {
    work_out(states, changes, now, &mut Budget(0)).1
}

/// The shifts, and whether they are exact. `room` is for naming the permissions one by one.
fn work_out<'a>(
    states: [&State; 2],
    changes: impl Iterator<Item = &'a Change>,
    now: Timestamp,
    room: &mut Budget,
) -> (Vec<Shift>, bool) {
    if states.iter().all(|state| state.resource_types.is_empty()) {
        return (Vec::new(), true);
    }
    let (people, rules_changed) = concerned(states, changes, now);
    let mut budget = Budget(STEPS);
    let Some(cohorts) = Cohorts::of(states, &people, rules_changed, now, &mut budget) else {
        return (unknown("host applications", people), false);
    };
    if cohorts.all.is_empty() {
        return (Vec::new(), true);
    }
    let keys: BTreeSet<&str> = states.iter().flat_map(|it| it.resource_types.iter()).map(|it| &*it.key).collect();
    let (mut shifts, mut given_up, mut rules) = (Vec::new(), Vec::new(), rules_by_type(states));
    let memberships_changed = cohorts.all.iter().any(|cohort| cohort.groups[0] != cohort.groups[1]);
    for key in keys {
        let (kinds, rules) = (states.map(|it| it.resource_types.by_key(key).map(|it| &**it)), rules.remove(key));
        let rules = rules.unwrap_or_default();
        let [before, after] = rules.each_ref().map(|side| side.iter().map(|(group, rule)| (group.id, rule)));
        if !memberships_changed && kinds[0] == kinds[1] && before.eq(after) {
            continue;
        }
        let compared = Rulebook::of(key, kinds, &rules, &mut budget).and_then(|book| {
            let cohorts_here = cohorts.as_seen_by(&book, &mut budget)?;
            let moves = compare::moves(states, &book, &cohorts_here, &cohorts.reaches, &mut budget)?;
            Some(named(states[1], &book, &cohorts_here, moves, room))
        });
        compared.map_or_else(|| given_up.push(key), |more| shifts.extend(more));
    }
    if !given_up.is_empty() {
        let people = cohorts.all.iter().flat_map(|cohort| &cohort.people).copied().collect();
        shifts.extend(unknown(if let [only] = given_up[..] { only } else { "host applications" }, people));
    }
    (shifts, given_up.is_empty())
}

/// The people whose answers may change, and whether any rule or type did.
fn concerned<'a>(
    states: [&State; 2],
    changes: impl Iterator<Item = &'a Change>,
    now: Timestamp,
) -> (IdSet<UserId>, bool) {
    let (mut people, mut roles) = (IdSet::default(), BTreeSet::new());
    let (mut everyone, mut rules_changed) = (false, false);
    for change in changes {
        match change {
            Change::User(delta) => people.set(delta.id(), true),
            Change::Group(delta) => {
                rules_changed = true;
                everyone |= delta.id() == super::EVERYONE;
                people.extend(delta.sides().flat_map(|group| &group.users).copied());
                roles.extend(delta.sides().flat_map(|group| &group.roles).copied());
            }
            Change::ResourceType(_) => (everyone, rules_changed) = (true, true),
            Change::Role(delta) => drop(roles.insert(delta.id())),
            // Without campuses every role reaches everything, so the first and the last alter each one's reach.
            Change::Campus(_) => everyone |= states[0].campuses.is_empty() != states[1].campuses.is_empty(),
            _ => {}
        }
    }
    for role in roles {
        states.iter().for_each(|state| people.add(&state.holders(role, now)));
    }
    if everyone {
        people.extend(states[1].users.iter().map(|user| user.id));
    }
    (people, rules_changed)
}

/// In the order of their groups' ids.
type Rules<'a> = [Vec<(&'a Group, &'a Rule)>; 2];

fn rules_by_type(states: [&State; 2]) -> BTreeMap<&str, Rules<'_>> {
    let mut by_type: BTreeMap<_, Rules> = BTreeMap::new();
    for (side, state) in states.into_iter().enumerate() {
        for group in state.groups.iter() {
            for rule in &group.rules {
                by_type.entry(&*rule.permission.resource_type).or_default()[side].push((group, rule));
            }
        }
    }
    by_type
}

/// Resource ids and actions, of which every pair is decided alike.
type Class<'a> = (&'a Vec<&'a str>, &'a Vec<&'a str>);

fn unknown(what: &str, people: IdSet<UserId>) -> Vec<Shift> {
    let permissions = vec![format!("Possibly permissions of {what} (too many to work out)")];
    let shift = |direction| Shift { direction, permissions: permissions.clone(), people: people.clone() };
    [Direction::Gain, Direction::Lose].map(shift).into()
}

/// From classes of objects, actions and people to their names.
fn named(state: &State, book: &Rulebook, cohorts: &[Cohort], moves: compare::Moves, room: &mut Budget) -> Vec<Shift> {
    let mut alike: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for ((direction, objects, actions), movers) in moves {
        alike.entry((direction, movers)).or_default().push((&book.scopes[objects].ids, &book.actions[actions].names));
    }
    let people_of = |movers: &mut dyn Iterator<Item = &u32>| -> IdSet<UserId> {
        movers.flat_map(|cohort| &cohorts[*cohort as usize].people).copied().collect()
    };
    // Each permission is handed over with its own copy of the set of people.
    let set_words = cohorts.iter().flat_map(|it| &it.people).map(|user| user.0 as usize / 64).max().unwrap_or(0);
    let mut cost = 0;
    for ((_, movers), classes) in &alike {
        cost += 24 * set_words + movers.iter().map(|cohort| 2 * cohorts[*cohort as usize].people.len()).sum::<usize>();
        for (ids, actions) in classes {
            let longest = |names: &[&str]| names.iter().map(|name| id_as_written(state, name).len()).max().unwrap_or(0);
            let length = book.key.len() + longest(ids) + longest(actions);
            cost += ids.len() * actions.len() * (700 + 12 * length + 4 * set_words);
        }
    }
    if room.spend(cost).is_none() {
        let summed = |direction| {
            let movers = alike.keys().filter(|(its, _)| *its == direction).flat_map(|(_, movers)| movers);
            let people = people_of(&mut movers.collect::<BTreeSet<_>>().into_iter());
            let permissions = vec![format!("Permissions of {} (too many to list)", book.key)];
            (!people.is_empty()).then_some(Shift { direction, permissions, people })
        };
        return [Direction::Gain, Direction::Lose].into_iter().filter_map(summed).collect();
    }
    let shift = |((direction, movers), classes): ((Direction, Vec<u32>), Vec<Class>)| {
        let mut pairs = Vec::new();
        for (ids, actions) in classes {
            pairs.extend(ids.iter().flat_map(|id| actions.iter().map(move |action| (*id, *action))));
        }
        pairs.sort_unstable();
        let name = |(id, action): (&str, &str)| match id {
            "" => format!("{}.{action}", book.key),
            _ => format!("{}.{}.{action}", book.key, id_as_written(state, id)),
        };
        Shift { direction, permissions: pairs.into_iter().map(name).collect(), people: people_of(&mut movers.iter()) }
    };
    alike.into_iter().map(shift).collect()
}
