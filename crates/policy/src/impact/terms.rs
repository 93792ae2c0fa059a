//! Changes to who administers, and to the reach or the dates of a role. They move no pair today, and matter all the
//! same.

use std::collections::BTreeMap;

use campuscore_shared::{Action, Timestamp, count_of};

use crate::{
    Change, Delta, Plan, Reach,
    ids::{IdSet, RoleId},
    people::RoleAssignment,
    roles::{INSTITUTION_ADMIN, REGISTRAR},
};

pub fn sentences(plan: &Plan) -> Vec<String> {
    let mut counts: BTreeMap<(_, &str), u64> = BTreeMap::new();
    let mut sentences = Vec::new();
    for change in plan.changes() {
        match change {
            Change::User(delta) => {
                let (Some(before), Some(after)) = (&delta.before, &delta.after) else { continue };
                for (old, new) in
                    after.assignments.iter().filter_map(|new| Some((before.assignment(new.role, new.source)?, new)))
                {
                    effects(old, new, plan.now).for_each(|effect| *counts.entry((new.role, effect)).or_default() += 1);
                }
            }
            Change::Mapping(delta) if sentences.len() < MAX_MAPPINGS => {
                let (Some(before), Some(after)) = (&delta.before, &delta.after) else { continue };
                let (from, to) = (before.reach.in_words(&plan.before), after.reach.in_words(&plan.after));
                // Before the first campus, every reach reads as all campuses.
                if before.reach != after.reach && !(plan.before.campuses.is_empty() && from == to) {
                    let role = plan.after.roles.name(after.role).unwrap_or_default();
                    sentences.push(format!("From its members' next login, a mapped group gives {role} with the reach “{to}” instead of “{from}”."));
                }
            }
            _ => {}
        }
    }
    let told = counts.into_iter().map(|((role, effect), count)| {
        format!(
            "{} {effect} for {}.",
            plan.after.roles.name(role).unwrap_or_default(),
            count_of(count, "person", "people")
        )
    });
    admins(plan).chain(stranded(plan)).chain(starts(plan)).chain(sentences).chain(told).collect()
}

/// Being an admin opens no folder, so the counts would pass over the change that matters most.
fn admins(plan: &Plan) -> impl Iterator<Item = String> {
    let [before, after] = [&plan.before, &plan.after].map(|state| state.holders(INSTITUTION_ADMIN, plan.now));
    let kept = before.count_shared(&after);
    let moves = [(after.count() - kept, "will be"), (before.count() - kept, "will no longer be")];
    // A new tenant's first admin is no news.
    let is_new = plan.before.users.is_empty();
    let moves = moves.into_iter().filter(move |(count, _)| *count > 0 && !is_new);
    moves.map(|(count, verb)| {
        format!("{} {verb} able to administer this institution.", count_of(count, "person", "people"))
    })
}

/// A registrar or an admin whose role lists no campus sees nobody, which is seldom what was meant.
fn stranded(plan: &Plan) -> Option<String> {
    let reaches_nothing =
        |it: &&RoleAssignment| [REGISTRAR, INSTITUTION_ADMIN].contains(&it.role) && it.reach == Reach::NOWHERE;
    let is_stranded = |change: &&Change| {
        let Change::User(Delta { before, after: Some(after) }) = change else { return false };
        let is_new = |it: &RoleAssignment| before.as_ref().is_none_or(|before| !before.assignments.contains(it));
        after.assignments.iter().filter(reaches_nothing).any(is_new)
    };
    let count = plan.changes().filter(is_stranded).count() as u64;
    (count > 0 && !plan.after.campuses.is_empty()).then(|| {
        let people = count_of(count, "person", "people");
        format!(
            "For {people}, a registrar's or an admin's role reaches no campus, and so shows them no people or folders."
        )
    })
}

/// A role that starts later opens nothing yet, so the counts would pass over it.
fn starts(plan: &Plan) -> impl Iterator<Item = String> {
    let mut to_come: BTreeMap<RoleId, (u64, Timestamp, Timestamp)> = BTreeMap::new();
    for change in plan.changes() {
        let Change::User(Delta { before, after: Some(after) }) = change else { continue };
        let is_new = |it: &&RoleAssignment| before.as_ref().is_none_or(|before| !before.assignments.contains(it));
        for new in after.assignments.iter().filter(|it| plan.now < it.from()).filter(is_new) {
            let (count, first, last) = to_come.entry(new.role).or_insert((0, new.from(), new.from()));
            (*count, *first, *last) = (*count + 1, new.from().min(*first), new.from().max(*last));
        }
    }
    to_come.into_iter().map(|(role, (count, first, last))| {
        let (state, people) = (&plan.after, count_of(count, "person", "people"));
        let [first, last] = [first, last].map(|start| state.day_of(start));
        let when = if first == last { format!("on {first}") } else { format!("between {first} and {last}") };
        let folders = state.index.role_folders.get(role).map_or(0, IdSet::count);
        let opens = match plan.authority.reach(Action::ReadFolders) {
            Some(Reach::All) => format!(" From then on it opens {}.", count_of(folders, "folder", "folders")),
            _ => String::new(),
        };
        format!("{} starts {when} for {people}.{opens}", state.roles.name(role).unwrap_or_default())
    })
}

const MAX_MAPPINGS: usize = 10;

fn effects(old: &RoleAssignment, new: &RoleAssignment, now: Timestamp) -> impl Iterator<Item = &'static str> {
    let effects = [
        (!old.reach.covers(&new.reach), "reaches more campuses"),
        (!new.reach.covers(&old.reach), "loses a campus"),
        (old.expires_at.is_some() && new.expires_at.is_none(), "no longer expires"),
        (new.expires_at.is_some() && old.until() < new.until(), "lasts longer"),
        (new.until() < old.until(), "ends sooner"),
        (new.from().max(now) < old.from(), "starts sooner"),
        (old.from().max(now) < new.from(), "starts later"),
    ];
    effects.into_iter().filter_map(|(applies, effect)| applies.then_some(effect))
}
