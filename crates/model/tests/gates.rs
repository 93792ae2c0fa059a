//! The quick folder decision is the first of the rules that applies, also where its flat records run out.

#![cfg(test)]

use std::{collections::BTreeSet, sync::Arc};

use campuscore_policy::{
    Delta, Entity, Reach, State,
    folders::{self, Folder},
    ids::{FolderId, Id, RoleId, UserId, sorted},
    people::{RoleAssignment, User},
    roles::Role,
};
use campuscore_shared::Timestamp;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

/// On both sides of a mask's width, and of a chunk's end.
const ROLES: &[u32] = &[1, 2, 3, 31, 32, 63, 64, 65];
const USERS: &[u32] = &[1, 2, 3, 4, 5, 6, 7, 8, 511, 512, 513, 2000];
const FOLDERS: &[u32] = &[1, 2, 3, 511, 512, 2000];
const NOW: Timestamp = Timestamp(100);

fn one<I: Id>(pool: &[u32], random: &mut impl Rng) -> I {
    (*pool.choose(random).unwrap()).into()
}

fn some<I: Id>(pool: &[u32], most: usize, random: &mut impl Rng) -> Vec<I> {
    let count = random.gen_range(0..=most);
    sorted(pool.choose_multiple(random, count).map(|id| I::from(*id)))
}

/// Stores the row or, now and then, deletes the one of its id.
fn put<T: Entity>(state: &mut State, row: T, random: &mut impl Rng) {
    let before = T::table(state).get(row.id()).cloned();
    let after = (before.is_none() || random.gen_bool(0.9)).then(|| Arc::new(row));
    state.apply(&T::change(Delta { before, after }));
}

fn change(state: &mut State, random: &mut impl Rng) {
    let is_active = random.gen_bool(0.8);
    match random.gen_range(0..3) {
        0 => {
            let (id, name): (RoleId, _) = (one(ROLES, random), String::new);
            let slug = id.0.to_string();
            put(
                state,
                Role {
                    id,
                    slug,
                    name: name(),
                    description: name(),
                    is_system: false,
                    campus_giving: Default::default(),
                    is_active,
                },
                random,
            );
        }
        1 => {
            let expiry = random.gen_bool(0.2).then(|| NOW + random.gen_range(-1..=1));
            let assignments =
                some(ROLES, 4, random).into_iter().map(|role| RoleAssignment::manual(role, Reach::All, NOW, expiry));
            let user = User { is_active, assignments: assignments.collect(), ..User::blank(one(USERS, random)) };
            put(state, user, random);
        }
        _ => {
            let id: FolderId = one(FOLDERS, random);
            let (owner, is_public) = (is_active.then(|| one(USERS, random)), random.gen_bool(0.1));
            let (roles, users) = (some(ROLES, 3, random), some(USERS, 8, random));
            put(
                state,
                Folder { id, key: id.0.to_string(), owner, is_public, roles, users, ..Folder::default() },
                random,
            );
        }
    }
}

#[test]
fn the_quick_decision_is_the_first_path_in_every_snapshot() {
    let (mut random, mut state, mut codes) = (ChaCha8Rng::seed_from_u64(0), State::default(), BTreeSet::new());
    for _ in 0..1500 {
        let snapshot = state.clone();
        change(&mut state, &mut random);
        for state in [&snapshot, &state] {
            for (user, id) in USERS.iter().chain(&[0]).flat_map(|user| FOLDERS.iter().map(move |id| (*user, *id))) {
                let (user, id) = (UserId(user), FolderId(id));
                let first = state.folders.get(id).and_then(|folder| folders::paths(state, user, folder, NOW).next());
                assert_eq!(folders::path(state, user, id, NOW), first, "{user:?}, {:?}", state.folders.get(id));
                codes.insert(first.map(folders::Path::code));
            }
        }
    }
    assert_eq!(codes.len(), 5);
}
