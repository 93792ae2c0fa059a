//! Exports of random histories: nothing in one can change unseen, and its past is the past that was.

#![cfg(test)]

use std::{collections::BTreeSet, io::Write};

use campuscore_audit::archive::Archive;
use campuscore_model::{History, obvious};
use campuscore_policy::{Actor, State, folders, impact::diff::Target};
use campuscore_shared::{
    ListQuery, Timestamp,
    archive::{Period, Trust},
    impact::{Direction, TargetKind},
};
use rand::Rng;

fn open(bytes: &[u8]) -> Option<Archive> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    Archive::open(file.path(), |_, _| true).ok()
}

fn is_intact(bytes: &[u8]) -> bool {
    open(bytes).is_some_and(|archive| archive.info.trust == Trust::UnknownKey)
}

#[test]
fn any_single_mutation_fails_to_verify() {
    for seed in 0..4 {
        let mut history = History::new(seed).unwrap();
        history.advance(60);
        let count = history.lines.len();
        let file = history.export(if seed % 2 == 0 { 0..count } else { count / 3..count / 2 }).unwrap();
        assert!(is_intact(&file));
        let lines: Vec<&[u8]> = file.split_inclusive(|byte| *byte == b'\n').collect();
        let random = &mut history.random;
        for round in 0..300 {
            // The seal protects everything else, so half of the bytes are picked from it.
            let start = if round % 2 == 0 { 0 } else { file.len() - lines[lines.len() - 1].len() };
            let (byte, line) = (random.gen_range(start..file.len() - 1), random.gen_range(0..lines.len()));
            let (mut bytes, mut reordered) = (file.clone(), lines.clone());
            match round % 7 {
                0 => bytes[byte] ^= 1 << random.gen_range(0..8),
                1 => drop(bytes.remove(byte)),
                2 => bytes.insert(byte, b" \r\n0="[random.gen_range(0..5)]),
                3 => bytes.truncate(byte),
                4 => drop(reordered.remove(line)),
                5 => reordered.insert(random.gen_range(0..=lines.len()), lines[line]),
                _ => reordered.swap(line, (line + random.gen_range(1..lines.len())) % lines.len()),
            }
            assert!(!is_intact(&if round % 7 < 4 { bytes } else { reordered.concat() }), "seed {seed}, round {round}");
        }
    }
}

#[test]
fn the_file_knows_each_past_moment_and_what_led_from_one_to_another() {
    let (mut turns, mut roles_named) = (0, 0);
    for seed in 0..8 {
        let mut history = History::new(seed).unwrap();
        history.advance(100);
        let (start, mut past) = (history.lines.len(), Vec::<(Timestamp, State)>::new());
        for _ in 0..300 {
            let before = history.now;
            let plan = history.propose(Actor::System);
            // Between two writes, roles start and expire.
            let starts = history.state.users.iter().flat_map(|user| &user.assignments).filter_map(|it| it.starts_at);
            let starts: BTreeSet<_> = starts.filter(|start| before < *start && *start < history.now - 1).collect();
            past.extend(starts.into_iter().map(|start| (start, history.state.clone())));
            past.extend((before + 1 < history.now).then(|| (history.now - 1, history.state.clone())));
            plan.inspect(|plan| history.commit(plan));
            past.retain(|(at, _)| *at < history.now);
            past.push((history.now, history.state.clone()));
        }
        let archive =
            open(&history.export(if seed % 2 == 0 { 0 } else { start }..history.lines.len()).unwrap()).unwrap();
        let file = archive.export_covering(&[]).unwrap();
        for _ in 0..6 {
            let first = history.random.gen_range(0..past.len() - 1);
            let period = &past[first..=history.random.gen_range(first + 1..past.len())];
            let ((from, before), (to, after)) = (&period[0], &period[period.len() - 1]);
            let (was, is) = (obvious::pairs(before, *from), obvious::pairs(after, *to));
            assert_eq!(obvious::pairs(&file.state_at(*from).unwrap(), *from), was);

            let moved = file.compare(*from, *to, &ListQuery::rows(0, 1000)).unwrap().items;
            let count = |direction| {
                moved.iter().filter(|it| it.direction == direction && it.target.kind != TargetKind::Role).count()
            };
            assert_eq!((count(Direction::Gain), count(Direction::Lose)), ((&is - &was).len(), (&was - &is).len()));
            for turn in moved.iter().map(|movement| movement.turn.as_ref().unwrap()) {
                assert!(
                    *from < turn.at
                        && turn.at <= *to
                        && (turn.by_expiry || turn.by_start || turn.event.as_ref().unwrap().at == turn.at)
                );
                turns += 1;
            }

            for key in after.folders.iter().map(|folder| &folder.key) {
                let readers_at = |(at, state): &(Timestamp, State)| {
                    let folder = state.folders.by_key(key).map(|folder| Target::Folder(folder.id));
                    obvious::pairs(state, *at)
                        .into_iter()
                        .filter(move |(target, _)| Some(*target) == folder)
                        .map(|(_, user)| user)
                };
                let email = |user| history.state.people.get(user).unwrap().email.clone();
                let expected: BTreeSet<String> = period.iter().flat_map(readers_at).map(email).collect();
                let spells = file.spells(key, *from, *to, &ListQuery::rows(0, 1000)).unwrap().items;
                assert_eq!(spells.iter().map(|spell| spell.person.key.clone()).collect::<BTreeSet<_>>(), expected);
                for role in spells.iter().filter_map(|spell| Some((&spell.reason, spell.role.as_ref()?))) {
                    let role_id = after.roles.by_key(&role.1.key).unwrap().id;
                    let folders = period.iter().filter_map(|(_, state)| state.folders.by_key(key));
                    assert!(role.0 == "allowed_role" && folders.into_iter().any(|it| it.roles.contains(&role_id)));
                    roles_named += 1;
                }
                let still_in = folders::readers(after, after.folders.by_key(key).unwrap(), *to).count();
                assert_eq!(spells.iter().filter(|spell| spell.ended.is_none()).count() as u64, still_in);
            }
        }
    }
    assert!(turns > 200 && roles_named > 20, "only {turns} pairs moved, and {roles_named} roles were named");
}

#[test]
fn a_period_without_events_answers_for_no_earlier_moment() {
    let mut history = History::new(0).unwrap();
    history.advance(60);
    let (end, from) = (history.lines.len(), history.now + 1);
    let archive = open(&history.export_period(end..end, Period { from: Some(from), to: None }).unwrap()).unwrap();
    assert_eq!(archive.info.trust, Trust::UnknownKey);
    assert_eq!(archive.export_covering(&[from - 1]).err().unwrap().code, "outside_export");
    let state = archive.export_covering(&[from]).unwrap().state_at(from).unwrap();
    assert_eq!(obvious::pairs(&state, from), obvious::pairs(&history.state, from));
}
