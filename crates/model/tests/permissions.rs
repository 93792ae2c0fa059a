//! Allow and Block rules against the obvious model.

#![cfg(test)]

use std::collections::BTreeSet;

use campuscore_model::{History, obvious};
use campuscore_policy::{
    Actor, Plan, State,
    ids::UserId,
    impact,
    permissions::{self, Group, decide},
};
use campuscore_shared::{
    impact::{Direction, ImpactGroup, WriteOptions},
    permissions::{Clause, Condition, Effect, Filter, GroupSettings, Invariant, Resource, Rule, TypeSettings},
};
use rand::{Rng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

/// What a host does with a filter.
fn passes(filter: &Filter, email: &str, id: &str, resource: &Resource) -> bool {
    let fits = |clause: &&Clause| {
        clause.id.as_deref().is_none_or(|only| only == id)
            && clause.when.owner.is_none_or(|owns| owns == (resource.owner.as_deref() == Some(email)))
            && (clause.when.states.is_empty() || clause.when.states.contains(resource.state.as_ref().unwrap()))
            && clause
                .campuses
                .as_ref()
                .is_none_or(|all| resource.campus.as_ref().map_or(clause.or_no_campus, |it| all.contains(it)))
    };
    filter.clauses.iter().find(fits).unwrap().effect == Effect::Allow
}

#[test]
fn filter_check_and_explanation_agree_with_the_model() {
    let mut outcomes = [0; 2];
    for seed in 0..25 {
        let mut history = History::new(seed).unwrap();
        history.advance(400);
        let History { state, now, .. } = history;
        let Some(kind) = state.resource_types.by_key("app.doc") else { continue };
        for (user, action) in state.users.iter().flat_map(|user| [(user, "view"), (user, "edit")]) {
            let email = &state.people.get(user.id).unwrap().email;
            let filter = decide::filter(&state, Some(user.id), &format!("app.doc.{action}"), now);
            for campus in state.campuses.iter().map(|campus| Some(campus.slug.clone())).chain([None]) {
                for (id, owner, stage) in [
                    ("1", &**email, "draft"),
                    ("2", "p0@example.edu", "final"),
                    ("3", email, "old"),
                    ("1", "p0@example.edu", "old"),
                ] {
                    let resource =
                        Resource { owner: Some(owner.into()), state: Some(stage.into()), campus: campus.clone() };
                    let permission = format!("app.doc.{id}.{action}");
                    let expected = obvious::permits(&state, user, kind, action, id, &resource, now);
                    assert_eq!(decide::decide(&state, user.id, &permission, &resource, now).allowed, expected);
                    assert_eq!(passes(&filter, email, id, &resource), expected);
                    let steps = decide::trace(&state, user.id, &permission, &resource, now).steps;
                    assert_eq!(steps.iter().any(|step| step.decides && step.rule.effect == Effect::Allow), expected);
                    // Leaving out a fact never turns a refusal into an allow.
                    let vague = Resource { owner: None, state: None, ..resource };
                    assert!(expected || !decide::decide(&state, user.id, &permission, &vague, now).allowed);
                    outcomes[usize::from(expected)] += 1;
                }
            }
        }
    }
    assert!(outcomes.iter().all(|count| *count > 1000), "{outcomes:?}");
}

#[test]
fn a_preview_names_everyone_whose_answer_changes() {
    let mut moves = 0;
    for seed in 0..25 {
        let mut history = History::new(seed).unwrap();
        for _ in 0..300 {
            let Some(plan) = history.propose(Actor::System) else { continue };
            history.commit(&plan);
            let groups = impact::of(&plan, &WriteOptions::default()).groups;
            let knows = |state: &State, slug| state.campuses.is_empty() || state.campuses.by_key(slug).is_some();
            let campuses =
                ["north", "south"].into_iter().filter(|it| knows(&plan.before, it) && knows(&plan.after, it));
            for campus in campuses.map(|slug| Some(slug.to_owned())).chain([None]) {
                for person in plan.after.people.iter() {
                    let resource = Resource {
                        owner: Some(person.email.clone()),
                        state: Some("draft".into()),
                        campus: campus.clone(),
                    };
                    let [was, is] = [&plan.before, &plan.after].map(|state| {
                        let known = state.users.get(person.id).zip(state.resource_types.by_key("app.doc"));
                        known.is_some_and(|(user, kind)| {
                            obvious::permits(state, user, kind, "view", "1", &resource, plan.now)
                        })
                    });
                    let tells = |group: &ImpactGroup| {
                        group.direction == if is { Direction::Gain } else { Direction::Lose }
                            && group.targets.iter().any(|it| ["app.doc.view", "app.doc.1.view"].contains(&&*it.key))
                            && group.people.named.iter().any(|named| named.key == person.email)
                    };
                    assert!(was == is || groups.iter().any(tells), "seed {seed}: {:?}", plan.steps);
                    moves += u32::from(was != is);
                }
            }
        }
    }
    assert!(moves > 200, "only {moves} answers changed");
}

/// Larger and more varied rules than [`History`] makes, on its people, roles and campuses.
fn tangle(history: &mut History) -> Option<Plan> {
    let mut draft = history.draft(Actor::System);
    let random = &mut history.random;
    let some = |random: &mut ChaCha8Rng, all: &[&str], most: usize| -> Vec<String> {
        let count = random.gen_range(0..=most);
        all.choose_multiple(random, count).map(|it| (*it).to_owned()).collect()
    };
    let when = |random: &mut ChaCha8Rng| Condition {
        owner: random.gen_bool(0.3).then(|| random.gen_bool(0.5)),
        states: some(random, &STATES[1..], 2),
    };
    let effect = |random: &mut ChaCha8Rng| if random.gen_bool(0.6) { Effect::Allow } else { Effect::Block };
    if random.gen_bool(0.2) || draft.state().resource_types.is_empty() {
        let actions = [vec!["view".to_owned()], some(random, &ACTIONS[1..], 3)].concat();
        let invariant = Invariant { action: (*["view", "all"].choose(random)?).to_owned(), when: when(random) };
        let (invariants, by_campus) = (Vec::from_iter(random.gen_bool(0.3).then_some(invariant)), random.gen_bool(0.5));
        let settings = TypeSettings { actions, default: effect(random), by_campus, invariants };
        permissions::put_type(&mut draft, "app.doc", &settings).ok()?;
    } else {
        let rule = |_| {
            let id = ["", "", "1.", "2.", "4."].choose(random).unwrap();
            let permission = format!("app.doc.{id}{}", ["view", "edit", "all"].choose(random).unwrap());
            Rule { permission, effect: effect(random), when: when(random) }
        };
        let rules = (0..6).map(rule).collect();
        let slug = *["everyone", "g1", "g2", "g3"].choose(random)?;
        let roles = some(random, &["student", "faculty", "advisor"], if slug == "everyone" { 0 } else { 2 });
        permissions::put_group(&mut draft, slug, &GroupSettings { rules, roles, ..Default::default() }).ok()?;
    }
    draft.finish().ok()
}

const ACTIONS: [&str; 4] = ["view", "edit", "share", "print"];
/// No rule names the first.
const STATES: [&str; 4] = ["other", "draft", "final", "old"];

/// What one person gains and loses by a plan, found by asking about every kind of resource.
fn moves_by_asking(plan: &Plan, user: UserId, email: &str) -> BTreeSet<(Direction, String)> {
    let states = [&plan.before, &plan.after];
    let campuses = || plan.after.campuses.iter().map(|campus| Some(campus.slug.clone())).chain([None]);
    let mut moves = BTreeSet::new();
    // No rule names the object 0, which so stands for the general permission.
    for (id, action) in ["0", "1", "2", "3", "4"].into_iter().flat_map(|id| ACTIONS.map(|action| (id, action))) {
        let is_their_group = |state: &State, group: &Group| {
            state.is_active(user)
                && (group.slug == "everyone"
                    || group.users.contains(&user)
                    || group.roles.iter().any(|role| state.holds(user, *role, plan.now)))
        };
        let names_it = |state: &&State| {
            let mut rules = state.groups.iter().filter(|it| is_their_group(state, it)).flat_map(|it| &it.rules);
            rules.any(|it| it.permission.id.as_deref() == Some(id) && [action, "all"].contains(&&*it.permission.action))
        };
        let name = match id {
            "0" => format!("app.doc.{action}"),
            _ if states.iter().any(names_it) => format!("app.doc.{id}.{action}"),
            _ => continue,
        };
        for (campus, stage) in campuses().flat_map(|campus| STATES.map(|stage| (campus.clone(), stage))) {
            for owner in [email, "other@example.edu"] {
                let resource =
                    Resource { owner: Some(owner.into()), state: Some(stage.into()), campus: campus.clone() };
                let [was, is] = states.map(|state| {
                    let kind =
                        state.resource_types.by_key("app.doc").filter(|it| it.actions.iter().any(|it| it == action));
                    let known = state.users.get(user).zip(kind);
                    known.is_some_and(|(user, kind)| {
                        obvious::permits(state, user, kind, action, id, &resource, plan.now)
                    })
                });
                moves.extend((was != is).then(|| (if is { Direction::Gain } else { Direction::Lose }, name.clone())));
            }
        }
    }
    moves
}

#[test]
fn a_preview_has_exactly_the_permissions_whose_answer_changes() {
    let mut count = 0;
    for seed in 0..3 {
        let mut history = History::new(seed).unwrap();
        history.advance(200);
        for step in 0..60 {
            let plan = if step % 2 == 0 { tangle(&mut history) } else { history.propose(Actor::System) };
            let Some(plan) = plan else { continue };
            history.commit(&plan);
            let impact = impact::of(&plan, &WriteOptions::default());
            // A campus that only one side knows is no resource's on the other.
            if plan.before.campuses != plan.after.campuses || impact.more_targets > 0 {
                continue;
            }
            for person in plan.after.people.iter() {
                let theirs = impact.groups.iter().filter(|it| it.people.named.iter().any(|it| it.key == person.email));
                let told = theirs.flat_map(|group| group.targets.iter().map(|it| (group.direction, it.key.clone())));
                let told: BTreeSet<_> = told.filter(|(_, key)| key.starts_with("app.doc.")).collect();
                assert_eq!(told, moves_by_asking(&plan, person.id, &person.email), "seed {seed}: {:?}", plan.steps);
                count += told.len();
            }
        }
    }
    assert!(count > 1000, "only {count} answers changed");
}

#[test]
fn a_rule_is_marked_when_one_block_holds_wherever_it_does() {
    let (mut history, mut marked) = (History::new(0).unwrap(), 0);
    for _ in 0..300 {
        let plan = tangle(&mut history).unwrap();
        history.commit(&plan);
        let kind = plan.after.resource_types.by_key("app.doc").unwrap();
        for group in plan.after.groups.iter().filter(|it| it.slug == "everyone" || !it.roles.is_empty()) {
            for (rule, why) in
                group.rules.iter().zip(permissions::group_view(&plan.viewer(), &group.slug).unwrap().never_applies)
            {
                let (own, states) = (&rule.permission, &rule.when.states);
                let hides = |action: &str, when: &Condition| {
                    ["all", &own.action].contains(&action)
                        && when.owner.is_none_or(|owns| rule.when.owner == Some(owns))
                        && (when.states.is_empty()
                            || !states.is_empty() && states.iter().all(|it| when.states.contains(it)))
                };
                let mut tied = group.rules.iter().filter(|it| it.effect < rule.effect && it.permission.id == own.id);
                let expected = (own.action != "all" && !kind.actions.contains(&own.action))
                    || kind.invariants.iter().any(|it| hides(&it.action, &it.when))
                    || tied.any(|it| hides(&it.permission.action, &it.when));
                assert_eq!(why.is_some(), expected, "{rule:?} in {group:?}");
                marked += u32::from(why.is_some_and(|why| why.contains("tie")));
            }
        }
    }
    assert!(marked > 50, "only {marked} ties");
}
