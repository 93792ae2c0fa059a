//! Who gains and loses which permission by a plan: whoever's answer changes for some resource.

use std::collections::{BTreeMap, BTreeSet};

use campuscore_shared::{impact::Direction, permissions::Effect};

use super::{
    EVERYONE, Group, Permission, covers,
    decide::{Facts, Memberships, clauses, memberships},
};
use crate::{
    Change, Plan, State,
    ids::{IdSet, UserId},
};

pub fn shifts(plan: &Plan) -> BTreeMap<(Direction, Permission), IdSet<UserId>> {
    let mut shifts: BTreeMap<_, IdSet<UserId>> = BTreeMap::new();
    let states = [&plan.before, &plan.after];
    let (mut people, mut concerns_all) = (IdSet::default(), false);
    for change in plan.changes().filter(|_| states.iter().any(|state| !state.resource_types.is_empty())) {
        match change {
            Change::User(delta) => people.set(delta.id(), true),
            Change::Group(_) | Change::ResourceType(_) | Change::Role(_) => concerns_all = true,
            // Without campuses every role reaches everything, so the first and the last alter each one's reach.
            Change::Campus(_) => concerns_all |= plan.before.campuses.is_empty() != plan.after.campuses.is_empty(),
            _ => {}
        }
    }
    if concerns_all {
        people.extend(plan.after.users.iter().map(|user| user.id));
    }

    // People of the same groups, with the same reach, get the same answers.
    let mut alike = BTreeMap::new();
    for user in people.iter() {
        let groups = states.map(|state| memberships(state, user, plan.now));
        let signature = groups
            .each_ref()
            .map(|side| side.iter().map(|(group, reach)| (group.id, reach.clone())).collect::<Vec<_>>());
        alike.entry(signature).or_insert_with(|| (groups, Vec::new())).1.push(user);
    }
    for (groups, people) in alike.into_values().filter(|(groups, _)| concerns_all || groups[0] != groups[1]) {
        for permission in permissions(states, &groups) {
            for direction in directions(states, &groups, &permission) {
                shifts.entry((direction, permission.clone())).or_default().extend(people.iter().copied());
            }
        }
    }
    shifts
}

fn rules<'a>(groups: &'a [Memberships; 2]) -> impl Iterator<Item = &'a super::Rule> {
    groups.iter().flatten().flat_map(|(group, _): &(&Group, _)| &group.rules)
}

/// Each action in general, and for each object that one of these groups has a rule on.
fn permissions(states: [&State; 2], groups: &[Memberships; 2]) -> BTreeSet<Permission> {
    let mut permissions = BTreeSet::new();
    for (kind, action) in states
        .iter()
        .flat_map(|state| state.resource_types.iter())
        .flat_map(|it| it.actions.iter().map(move |action| (it, action)))
    {
        let named = rules(groups)
            .map(|rule| &rule.permission)
            .filter(|it| it.resource_type == kind.key && covers(&it.action, action));
        let ids = named.map(|permission| permission.id.clone()).chain([None]);
        permissions.extend(ids.map(|id| Permission { resource_type: kind.key.clone(), id, action: action.clone() }));
    }
    permissions
}

/// Tries every kind of resource that the rules can tell apart.
fn directions(states: [&State; 2], groups: &[Memberships; 2], permission: &Permission) -> BTreeSet<Direction> {
    let sides = [0, 1].map(|side| {
        let is_active = groups[side].iter().any(|(group, _)| group.id == EVERYONE);
        let kind = states[side].resource_types.by_key(&permission.resource_type);
        let kind = kind.filter(|kind| is_active && kind.actions.contains(&permission.action))?;
        Some((kind, clauses(kind, &groups[side], &permission.action)))
    });
    let invariants = sides.iter().flatten().flat_map(|(kind, _)| &kind.invariants).map(|invariant| &invariant.when);
    let relevant = rules(groups).filter(|rule| rule.permission.resource_type == permission.resource_type);
    let named_states = relevant.map(|rule| &rule.when).chain(invariants).flat_map(|when| &when.states);
    let resource_states: BTreeSet<&str> = named_states.map(String::as_str).chain(["any other"]).collect();
    let mut directions = BTreeSet::new();
    let campuses = if states[1].campuses.is_empty() { &states[0].campuses } else { &states[1].campuses };
    for campus in campuses.iter().map(|campus| Some(campus.id)).chain([None]) {
        for (state, owns) in resource_states.iter().flat_map(|state| [(*state, true), (*state, false)]) {
            let facts = Facts { id: permission.id.as_deref(), owns: Some(owns), state: Some(state), campus };
            let [was, is] = sides.each_ref().map(|side| {
                let first = side
                    .as_ref()
                    .and_then(|(kind, all)| all.iter().find(|it| it.why_not(&facts, kind.by_campus).is_none()));
                first.is_some_and(|clause| clause.effect == Effect::Allow)
            });
            directions.extend((was != is).then_some(if is { Direction::Gain } else { Direction::Lose }));
        }
    }
    directions
}
