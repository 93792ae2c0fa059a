//! The real code against the obvious model, on seeded random histories.

#![cfg(test)]

use std::collections::BTreeSet;

use campuscore_audit::{Event, replay};
use campuscore_model::{History, obvious};
use campuscore_policy::{
    Actor, Authority, Change, Reach, State, Viewer, checks, folders,
    ids::UserId,
    impact::{self, diff::Target},
    people::{Source, User},
    roles::INSTITUTION_ADMIN,
    support, undo,
};
use campuscore_shared::{
    Action,
    checks::Question,
    impact::{Direction, WriteOptions},
    support::NewSupportToken,
};

fn histories(writes: usize) -> impl Iterator<Item = History> {
    (0..40).map(move |seed| {
        let mut history = History::new(seed).unwrap();
        history.advance(writes);
        history
    })
}

#[test]
fn replaying_the_log_gives_the_live_state() {
    let mut events_seen = 0;
    for history in histories(500) {
        let events: Vec<Event> = history.lines.iter().map(|line| Event::from_line(line).unwrap()).collect();
        let replayed = replay(&events);
        assert!(replayed.same_access_as(&history.state));
        for folder in history.state.folders.iter() {
            let [live, again] = [&history.state, &replayed].map(|state| folders::readers(state, folder, history.now));
            assert_eq!(live, again);
        }
        assert!(history.lines.iter().all(|line| !line.contains("example.edu") && !line.contains("group ")));
        events_seen += events.len();
    }
    assert!(events_seen > 4000, "only {events_seen} events: the histories are too tame");
}

#[test]
fn a_preview_equals_the_real_difference() {
    let mut pairs_seen = 0;
    for mut history in histories(150) {
        for _ in 0..200 {
            let Some(plan) = history.propose(Actor::System) else { continue };
            let [before, after] = [&plan.before, &plan.after].map(|state| obvious::pairs(state, plan.now));
            let shifts = impact::diff::shifts(&plan.before, &plan.after, plan.changes(), plan.now);
            let impact = impact::of(&plan, &WriteOptions::default());
            for (direction, expected, count, people) in [
                (Direction::Gain, &after - &before, impact.gained, impact.people_gaining),
                (Direction::Lose, &before - &after, impact.lost, impact.people_losing),
            ] {
                let counted =
                    shifts.iter().filter(|it| it.direction == direction && !matches!(it.target, Target::Role(_)));
                let pairs_of =
                    |it: &impact::diff::Shift| it.people().iter().map(|user| (it.target, user)).collect::<Vec<_>>();
                assert_eq!(counted.flat_map(pairs_of).collect::<BTreeSet<_>>(), expected);
                assert_eq!(count, expected.len() as u64);
                assert_eq!(people, expected.iter().map(|(_, user)| user).collect::<BTreeSet<_>>().len() as u64);
                pairs_seen += count;
            }
            history.commit(&plan);
        }
    }
    assert!(pairs_seen > 2000, "only {pairs_seen} pairs moved: the histories are too tame");
}

#[test]
fn check_lists_explanation_and_report_agree_with_the_model() {
    for History { state, now, .. } in histories(400) {
        let authority = Authority::of(&state, Actor::System, now);
        let viewer = Viewer::new(&state, &authority, now);
        let mut expected_report = "folder,user,reason\n".to_owned();
        for folder in state.folders.iter() {
            for user in state.users.iter() {
                let email = state.people.get(user.id).unwrap().email.clone();
                let reason = obvious::reasons(&state, user, folder, now).first().copied();
                let question =
                    Question { user: email.clone(), folder: Some(folder.key.clone()), ..Question::default() };
                let decision = checks::check(&viewer, &question).unwrap();
                assert_eq!(decision.allowed.then_some(&*decision.code), reason);
                assert_eq!(folders::readers(&state, folder, now).contains(user.id), reason.is_some());
                assert_eq!(folders::readable_by(&state, user.id, now).contains(folder.id), reason.is_some());
                let explained = folders::explain::explain(&viewer, &folder.key, &email).unwrap();
                let codes = ["owner", "public", "allowed_user", "allowed_role"].into_iter().zip(&explained.rules);
                let applying: Vec<_> = codes.filter(|(_, rule)| rule.applies).collect();
                assert_eq!(
                    applying.iter().map(|(code, _)| *code).collect::<Vec<_>>(),
                    obvious::reasons(&state, user, folder, now)
                );
                assert!(applying.first().map_or(&explained.rules[4], |(_, rule)| rule).decides);
                assert_eq!(explained.rules.iter().filter(|rule| rule.decides).count(), 1);
                expected_report.extend(reason.map(|reason| format!("{},{email},{reason}\n", folder.key)));
            }
        }
        let mut report = Vec::new();
        campuscore_formats::folders::access_report(&viewer, |chunk| {
            report.extend(chunk);
            true
        })
        .unwrap();
        assert_eq!(String::from_utf8(report).unwrap().replace("\r\n", "\n"), expected_report);

        for (feature, user) in state.features.iter().flat_map(|it| state.users.iter().map(move |user| (it, user))) {
            let slug = Some(feature.definition.slug.clone());
            let question = Question { user: user.id.0.to_string(), feature: slug, ..Question::default() };
            assert_eq!(
                checks::check(&viewer, &question).unwrap().allowed,
                obvious::has_feature(&state, user, feature, now)
            );
        }
    }
}

#[test]
fn undoing_a_write_restores_all_access() {
    let mut undone = 0;
    for mut history in histories(150) {
        for _ in 0..100 {
            let Some(plan) = history.propose(Actor::System) else { continue };
            history.commit(&plan);
            if undo::can_undo(&plan) {
                let changes: Vec<Change> = plan.changes().filter(|change| !change.is_private()).cloned().collect();
                let mut draft = history.draft(Actor::System);
                match undo::undo(&mut draft, 1, &changes) {
                    // The first campus cannot go while it limits someone.
                    Err(problem) if problem.code == "would_widen_reach" => continue,
                    outcome => outcome.unwrap(),
                };
                assert_eq!(obvious::pairs(draft.state(), plan.now), obvious::pairs(&plan.before, plan.now));
                undone += 1;
            }
        }
    }
    assert!(undone > 500, "only {undone} writes were undone");
}

/// Less the other roles that a directory gives them, which follow the mappings as those from a login do.
fn admins(state: &State) -> Vec<User> {
    let own = |user: &User| {
        let mut user = user.clone();
        user.assignments.retain(|it| it.source != Source::Directory || it.role == INSTITUTION_ADMIN);
        user
    };
    state.users.iter().filter(|user| user.assigned_until(INSTITUTION_ADMIN).is_some()).map(|user| own(user)).collect()
}

#[test]
fn no_command_under_a_support_grant_touches_an_admin() {
    let vendor = Actor::Vendor(UserId(1));
    let mut accepted = 0;
    for mut history in histories(200) {
        for _ in 0..200 {
            if support::active_grant_of(&history.state, UserId(1), history.now).is_none() {
                let mut draft = history.draft(Actor::System);
                let id = support::issue(
                    &mut draft,
                    &NewSupportToken { hours: 24, reason: "Ticket".into(), read_only: false },
                )
                .unwrap();
                history.commit(&draft.finish().unwrap());
                let mut draft = history.draft(vendor);
                support::activate(&mut draft, id).unwrap();
                history.commit(&draft.finish().unwrap());
            }
            let Some(plan) = history.propose(vendor) else { continue };
            assert_eq!(admins(&plan.before), admins(&plan.after));
            assert!(plan.changes().all(|change| match change {
                Change::Mapping(delta) => delta.sides().all(|mapping| mapping.role != INSTITUTION_ADMIN),
                Change::SupportToken(_) | Change::ServiceKey(_) | Change::Provider(_) => false,
                _ => true,
            }));
            accepted += plan.steps.len();
            history.commit(&plan);
        }
    }
    assert!(accepted > 1000, "only {accepted} steps were accepted");
}

#[test]
fn no_command_of_a_campus_admin_leaves_their_reach() {
    let mut accepted = 0;
    for mut history in histories(500) {
        let candidates: Vec<Actor> = admins(&history.state).iter().map(|user| Actor::User(user.id)).collect();
        for actor in candidates.into_iter().flat_map(|actor| std::iter::repeat_n(actor, 300)) {
            let start = history.now;
            let plan = history.propose(actor);
            history.now = start;
            let Some(plan) = plan else { continue };
            let reach = plan.authority.reach(Action::ManagePeople).unwrap_or(Reach::NOWHERE);
            for change in plan.changes().filter(|_| reach != Reach::All) {
                assert_eq!(admins(&plan.before), admins(&plan.after));
                match change {
                    Change::Folder(delta) => assert!(delta.sides().all(|folder| reach.includes(folder.campus))),
                    Change::User(delta) => {
                        assert!(delta.sides().next().unwrap().is_within(&reach, plan.now));
                        let beyond = |user: Option<&User>| -> Vec<_> {
                            user.iter()
                                .flat_map(|user| &user.assignments)
                                .filter(|it| !reach.covers(&it.reach))
                                .cloned()
                                .collect()
                        };
                        assert_eq!(beyond(delta.before.as_deref()), beyond(delta.after.as_deref()));
                    }
                    Change::Person(_) => {}
                    other => panic!("a campus admin made {other:?}"),
                }
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100, "only {accepted} changes were accepted");
}
