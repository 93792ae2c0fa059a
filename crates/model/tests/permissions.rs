//! Allow and Block rules against the obvious model.

#![cfg(test)]

use campuscore_model::{History, obvious};
use campuscore_policy::{Actor, State, impact, permissions::decide};
use campuscore_shared::{
    impact::{Direction, ImpactGroup, WriteOptions},
    permissions::{Clause, Effect, Filter, Resource},
};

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
