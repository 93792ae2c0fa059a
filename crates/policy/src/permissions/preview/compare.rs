//! A cohort's answers before and after, for all states and owners at once.

use std::collections::{BTreeMap, BTreeSet};

use campuscore_shared::{impact::Direction, permissions::Effect};

use super::{
    Budget,
    cohorts::{Cohort, Groups},
    rulebook::{Entry, GENERAL, Mask, Rulebook},
};
use crate::{
    Reach, State,
    ids::CampusId,
    permissions::{EVERYONE, ResourceType, decide::reaches},
};

/// For a direction, a scope and a class of actions: the places of the cohorts whose answer moves that way.
pub type Moves = BTreeMap<(Direction, usize, usize), Vec<u32>>;

/// For each of a cohort's groups, whether its Allow rules hold at some campus.
type AllowsHold = [Vec<bool>; 2];

pub fn moves(
    states: [&State; 2],
    book: &Rulebook,
    cohorts: &[Cohort],
    reach_at: &[Reach],
    budget: &mut Budget,
) -> Option<Moves> {
    let campuses = if states[1].campuses.is_empty() { &states[0].campuses } else { &states[1].campuses };
    let campuses: Vec<Option<CampusId>> = campuses.iter().map(|campus| Some(campus.id)).chain([None]).collect();
    let mut moves = Moves::new();
    for (cohort, number) in cohorts.iter().zip(0..) {
        let scopes = scopes_to_try(book, cohort, budget)?;
        if scopes.is_empty() {
            continue;
        }
        let is_limited = cohort.groups.iter().flatten().any(|(_, reach)| reach_at[*reach as usize] != Reach::All);
        let campuses = if is_limited { &campuses[..] } else { &[None] };
        budget.spend(campuses.len() * (50 + 5 * (cohort.groups[0].len() + cohort.groups[1].len())))?;
        let holds_at = |campus: &Option<CampusId>| {
            [0, 1].map(|side| {
                let by_campus = book.kinds[side].is_some_and(|kind| kind.by_campus);
                cohort.groups[side].iter().map(|(_, at)| reaches(&reach_at[*at as usize], *campus, by_campus)).collect()
            })
        };
        for holds in campuses.iter().map(holds_at).collect::<BTreeSet<AllowsHold>>() {
            compare(book, cohort, &holds, &scopes, budget, |key| {
                let movers = moves.entry(key).or_default();
                movers.extend((movers.last() != Some(&number)).then_some(number));
            })?;
        }
    }
    Some(moves)
}

/// The general rules, and the objects that one of the cohort's groups has a rule on, less those that cannot differ.
fn scopes_to_try(book: &Rulebook, cohort: &Cohort, budget: &mut Budget) -> Option<Vec<usize>> {
    let any_may_differ = book.is_redeclared || book.scopes[GENERAL].is_changed || cohort.groups[0] != cohort.groups[1];
    let mut scopes = Vec::from_iter(any_may_differ.then_some(GENERAL));
    for own in cohort.groups.iter().flatten().filter_map(|(group, _)| book.scopes_of.get(group)) {
        budget.spend(4 * own.len())?;
        scopes.extend(own.iter().filter(|scope| any_may_differ || book.scopes[**scope].is_changed));
    }
    scopes.sort_unstable();
    scopes.dedup();
    Some(scopes)
}

/// The entries of these groups, each with whether it holds here, from the weakest to the strongest.
fn theirs<'a>(entries: &'a [Entry], groups: &Groups, holds: &[bool]) -> Vec<(&'a Entry, bool)> {
    let mut found = Vec::new();
    for ((group, _), holds) in groups.iter().zip(holds) {
        let own = entries[entries.partition_point(|it| it.group < *group)..].iter().take_while(|it| it.group == *group);
        found.extend(own.map(|entry| (entry, *holds || entry.effect == Effect::Block)));
    }
    found.sort_by_key(|(entry, _)| (entry.group != EVERYONE, entry.effect == Effect::Block));
    found
}

/// Lets each entry overrule what is allowed so far. Answers with how many are on this action.
fn overrule(allowed: &mut Mask, entries: &[(&Entry, bool)], action: usize) -> usize {
    let mut count = 0;
    for (entry, holds) in entries.iter().filter(|(entry, _)| entry.action.is_none_or(|own| own == action)) {
        count += 1;
        let words = allowed.iter_mut().zip(&entry.when);
        match entry.effect {
            _ if !holds => {}
            Effect::Allow => words.for_each(|(word, when)| *word |= when),
            Effect::Block => words.for_each(|(word, when)| *word &= !when),
        }
    }
    count
}

fn compare(
    book: &Rulebook,
    cohort: &Cohort,
    holds: &AllowsHold,
    scopes: &[usize],
    budget: &mut Budget,
    mut moved: impl FnMut((Direction, usize, usize)),
) -> Option<()> {
    let entries_in = |scope: usize, budget: &mut Budget| {
        let entries = [0, 1].map(|side| theirs(&book.scopes[scope].entries[side], &cohort.groups[side], &holds[side]));
        let count = entries[0].len() + entries[1].len();
        let finding = 50 + 5 * (cohort.groups[0].len() + cohort.groups[1].len()) + 10 * count;
        budget.spend(finding + book.actions.len() * (10 + count)).map(|()| entries)
    };
    let (entries, mut general) = (entries_in(GENERAL, budget)?, Vec::new());
    for action in 0..book.actions.len() {
        let by_default = |kind: Option<&ResourceType>| kind.is_some_and(|it| it.default == Effect::Allow);
        let mut allowed = book.kinds.map(|kind| vec![if by_default(kind) { u64::MAX } else { 0 }; book.words]);
        let count = overrule(&mut allowed[0], &entries[0], action) + overrule(&mut allowed[1], &entries[1], action);
        budget.spend(40 + (2 + count) * book.words)?;
        general.push(allowed);
    }
    let mut allowed = [Mask::new(), Mask::new()];
    for &scope in scopes {
        let entries = if scope == GENERAL { Default::default() } else { entries_in(scope, budget)? };
        for (action, actions) in book.actions.iter().enumerate() {
            let mut count = 0;
            for (side, allowed) in allowed.iter_mut().enumerate() {
                allowed.clone_from(&general[action][side]);
                count += overrule(allowed, &entries[side], action);
                let can_act = actions.is_declared[side] && !cohort.groups[side].is_empty();
                let words = allowed.iter_mut().zip(&actions.invariants[side]);
                words.for_each(|(word, barred)| *word &= if can_act { !barred } else { 0 });
            }
            budget.spend(10 + (3 + count) * book.words)?;
            // With no rule of its own on this action, an object goes with the general permission.
            if scope != GENERAL && count == 0 {
                continue;
            }
            for (direction, from, to) in [(Direction::Gain, 0, 1), (Direction::Lose, 1, 0)] {
                if allowed[from].iter().zip(&allowed[to]).any(|(from, to)| !from & to != 0) {
                    budget.spend(100)?;
                    moved((direction, scope, action));
                }
            }
        }
    }
    Some(())
}
