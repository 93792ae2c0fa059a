//! Lists that are read from kept orders and sets, against filtering and sorting every row, on seeded random histories.

#![cfg(test)]

use std::cmp::Ordering;

use campuscore_model::History;
use campuscore_policy::{
    Actor, Authority, Change, Delta, Draft, Entity, Reach, Result, State, Viewer, findings, folders,
    ids::UserId,
    listing::{Search, alphabetical},
    logins, mappings,
    people::{self, last_login},
    state::{Labelled, Table},
};
use campuscore_shared::{
    ListQuery, Page, Timestamp,
    page::MAX_LIMIT,
    people::{PeopleFilter, PeopleNarrowing},
    time::DAY,
};
use rand::{Rng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use serde_json::{from_value, json};

/// A list's `sort`, and the order that it should give.
type Order<'a, T> = (&'a str, &'a dyn Fn(&T, &T) -> Ordering);

const NAMES: [&str; 10] = ["", "Zoe", "zoe", "Émile Roy", "Emile", "Łukasz Møller", "Luke", "Li Wei", "张伟", "Weiß"];
const SEARCHES: [&str; 8] = ["", "", "", "e", "ROY emile", "lukasz", "p1 weiss", "edu 伟"];

fn one<T: Copy>(random: &mut ChaCha8Rng, pool: &[T]) -> T {
    *pool.choose(random).unwrap()
}

/// A request's body, from its JSON.
macro_rules! body {
    ($json:expr) => {
        from_value($json).unwrap()
    };
}

/// The changes that histories do not make: to names, addresses and logins.
fn change_someone(draft: &mut Draft, random: &mut ChaCha8Rng) -> Result<()> {
    let highest = draft.state().users.len();
    let [user, other] = [(); 2].map(|()| {
        // Mostly the few people whom the history also changes.
        let among = if random.gen_bool(0.7) { highest.min(15) } else { highest };
        random.gen_range(1..=among).to_string()
    });
    let (name, number) = (one(random, &NAMES), random.gen_range(0..6));
    match random.gen_range(0..12) {
        0..3 => people::update(draft, &user, &body!(json!({"name": name}))).map(drop),
        3 => people::update(draft, &user, &body!(json!({"email": format!("é{other}@example.edu")}))).map(drop),
        4 => people::merge::merge(draft, &user, &body!(json!({"into": other}))).map(drop),
        5 => folders::update(draft, one(random, &["a", "b", "c"]), &body!(json!({"name": name}))).map(drop),
        6 => logins::links::unlink(draft, &user, None).map(drop),
        7 => {
            let rule = json!({"provider": "idp", "group": format!("group {number}"), "role": "faculty"});
            mappings::create(draft, &body!(rule)).map(drop)
        }
        _ => {
            let email = draft.viewer().person_named(UserId(user.parse().unwrap())).key;
            let mut claims = json!({"sub": user, "email": email, "groups": [format!("group {number}")]});
            if number == 0 {
                claims["_claim_names"] = json!({"groups": "src1"});
            }
            logins::log_in(draft, "idp", &body!(claims)).map(drop)
        }
    }
}

/// Has `check` look at the live state as it changes, and at earlier and unsaved ones, which share what is kept.
fn on_many_states(check: impl Fn(&Viewer, &mut ChaCha8Rng)) {
    for seed in 0..6 {
        let mut history = History::new(seed).unwrap();
        history.advance(150);
        // Enough to fill more than one chunk of a table.
        let mut draft = history.draft(Actor::System);
        for number in 0..if seed % 3 == 0 { 300 } else { 10 } {
            let new = json!({"email": format!("x{number}@example.edu"), "name": one(&mut history.random, &NAMES)});
            people::create(&mut draft, &body!(new)).unwrap();
        }
        let mut earlier = vec![(history.state.clone(), history.now)];
        history.commit(&draft.finish().unwrap());
        for _ in 0..120 {
            history.advance(2);
            history.now = history.now + one(&mut history.random, &[0, 0, 0, 1, 20]) * DAY;
            let mut draft = history.draft(Actor::System);
            if let Ok(plan) = change_someone(&mut draft, &mut history.random).and_then(|()| draft.finish()) {
                earlier.push((plan.after.clone(), plan.now));
                if history.random.gen_bool(0.8) {
                    history.commit(&plan);
                }
            }
            let past = earlier.choose(&mut history.random).filter(|_| history.random.gen_bool(0.3));
            for (state, now) in
                past.map(|(state, now)| (state, *now)).into_iter().chain([(&history.state, history.now)])
            {
                check(&Viewer::new(state, &Authority::unlimited(Actor::System), now), &mut history.random);
            }
        }
    }
}

/// Reads the list by its cursors, and one page by its row number.
fn assert_lists(
    expected: &[u32],
    mut query: ListQuery,
    random: &mut ChaCha8Rng,
    list: impl Fn(&ListQuery) -> Page<u32>,
) {
    let limit = random.gen_range(1..5) + expected.len() / 4;
    query.limit = Some(limit as u32);
    let skipped = random.gen_range(0..expected.len() + 2);
    let page = list(&ListQuery { cursor: Some(skipped.to_string()), ..query.clone() });
    assert_eq!(page.items, Vec::from_iter(expected.iter().copied().skip(skipped).take(limit)), "{query:?}");
    let mut all = Vec::new();
    loop {
        let page = list(&query);
        assert_eq!(page.total, expected.len() as u64, "{query:?}");
        all.extend(page.items);
        query.cursor = page.next;
        if query.cursor.is_none() {
            return assert_eq!(all, expected, "{query:?}");
        }
    }
}

/// A random search and order, and the ids that it must give of these rows.
fn searched_and_sorted<T: Entity>(
    mut rows: Vec<&T>,
    random: &mut ChaCha8Rng,
    (field, compare): Order<'_, T>,
) -> (ListQuery, Vec<u32>) {
    let (words, sign) = (one(random, &SEARCHES), one(random, &["", "-"]));
    rows.retain(|row| Search::new(Some(words)).finds(*row));
    rows.sort_by(|one, other| compare(one, other).then(one.id().cmp(&other.id())));
    if sign == "-" {
        rows.reverse();
    }
    let query = ListQuery { q: Some(words.into()), sort: Some(format!("{sign}{field}")), ..ListQuery::default() };
    (query, rows.iter().map(|row| row.id().into()).collect())
}

fn by_name<T: Labelled>(one: &T, other: &T) -> Ordering {
    alphabetical(one.name(), other.name())
}

fn by_key<T: Labelled>(one: &T, other: &T) -> Ordering {
    alphabetical(one.key().unwrap(), other.key().unwrap())
}

fn any_row<'a, T: Entity>(table: &'a Table<T>, random: &mut ChaCha8Rng) -> Option<&'a T> {
    let rows: Vec<&T> = table.iter().map(|row| &**row).collect();
    rows.choose(random).copied().filter(|_| random.gen_bool(0.25))
}

#[test]
fn a_list_of_people_is_everyone_who_fits_in_order() {
    on_many_states(|viewer @ &Viewer { state, now, .. }, random| {
        let (campus, role) = (any_row(&state.campuses, random), any_row(&state.roles, random));
        let filter = PeopleFilter {
            campus: campus.map(|campus| campus.slug.clone()),
            role: role.map(|role| role.slug.clone()),
            is_active: one(random, &[None, None, None, Some(true), Some(false)]),
        };
        let more = PeopleNarrowing {
            source: None,
            has_logged_in: one(random, &[None, None, None, Some(true), Some(false)]),
            no_login_for_days: one(random, &[None, None, None, Some(1), Some(30)]),
        };
        let fitting = state.users.iter().filter(|user| {
            let last = last_login::of(state, user.id);
            campus.is_none_or(|campus| user.is_within(&Reach::Campuses(vec![campus.id]), now))
                && role.is_none_or(|role| user.assignments.iter().any(|it| it.role == role.id && it.is_current(now)))
                && filter.is_active.is_none_or(|wanted| wanted == user.is_active)
                && more.has_logged_in.is_none_or(|wanted| wanted == last.is_some())
                && more.no_login_for_days.is_none_or(|days| last <= Some(Timestamp(now.0 - i64::from(days) * DAY)))
        });
        let rows = fitting.map(|user| &**state.people.get(user.id).unwrap()).collect();
        let by_login = |one: &people::Person, other: &people::Person| {
            last_login::of(state, one.id).cmp(&last_login::of(state, other.id))
        };
        let orders: [Order<people::Person>; 3] = [("name", &by_name), ("email", &by_key), ("last_login_at", &by_login)];
        let order = one(random, &orders);
        let (query, expected) = searched_and_sorted(rows, random, order);
        assert_lists(&expected, query, random, |query| {
            people::list(viewer, query, &filter, &more).unwrap().map(|it| it.id)
        });
    });
}

#[test]
fn a_list_of_folders_is_all_that_are_found_in_order() {
    on_many_states(|viewer, random| {
        let rows = viewer.state.folders.iter().map(|folder| &**folder).collect();
        let orders: [Order<folders::Folder>; 2] = [("name", &by_name), ("key", &by_key)];
        let order = one(random, &orders);
        let (query, expected) = searched_and_sorted(rows, random, order);
        let list = |query: &ListQuery| folders::list(viewer, query, &Default::default(), None).unwrap().map(|it| it.id);
        assert_lists(&expected, query, random, list);
    });
}

/// The same tenant, with nothing kept from earlier reads.
fn loaded_afresh(state: &State) -> State {
    fn copy<T: Entity>(table: &Table<T>) -> impl Iterator<Item = Change> {
        table.iter().map(|row| T::change(Delta { before: None, after: Some(row.clone()) }))
    }
    let private = (copy(&state.people).chain(copy(&state.idp_groups)).chain(copy(&state.issuers)))
        .chain(copy(&state.links))
        .chain(copy(&state.login_issues))
        .chain(copy(&state.source_groups))
        .chain(copy(&state.entries))
        .chain(copy(&state.source_statuses));
    let mut fresh = State::default();
    state.as_changes().chain(private).for_each(|change| fresh.apply(&change));
    fresh
}

#[test]
fn findings_are_those_of_a_state_that_was_just_loaded() {
    let kinds = std::cell::RefCell::new(std::collections::BTreeSet::new());
    on_many_states(|viewer, _| {
        let all = |viewer: &Viewer| findings::list(viewer, &ListQuery::rows(0, MAX_LIMIT), None, None).unwrap();
        let (found, fresh) = (all(viewer), loaded_afresh(viewer.state));
        assert_eq!(found, all(&Viewer::new(&fresh, viewer.authority, viewer.now)));
        kinds.borrow_mut().extend(found.kinds.into_iter().map(|kind| kind.key));
    });
    for kind in ["stale_sso_role", "expiring_grant", "unmapped_role"] {
        assert!(kinds.borrow().contains(kind), "no {kind} among {kinds:?}: the histories are too tame");
    }
}
