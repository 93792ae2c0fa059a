//! Which writes go first. This is read from what a plan does, so that no route can forget to say that it revokes.

use campuscore_policy::{
    Actor, Change, Delta, Plan, Step,
    features::{Feature, rollout},
    folders::Folder,
    people::{RoleAssignment, User},
    permissions::Group,
};
use campuscore_shared::permissions::Effect;

use super::PlannedWrite;
use crate::store::Priority;

/// A write of no more rows than this commits in well under a second, and is never asked to give way.
const SMALL_ROWS: usize = 2000;

pub fn is_large(writes: &[PlannedWrite]) -> bool {
    let rows = |change: &Change| match change {
        Change::Folder(delta) => 1 + delta.sides().map(|folder| folder.users.len()).sum::<usize>(),
        Change::Group(delta) => 1 + delta.sides().map(|group| group.users.len() + group.rules.len()).sum::<usize>(),
        _ => 1,
    };
    let of_plan = |plan: &Plan| plan.steps.len() + plan.changes().take(SMALL_ROWS).map(rows).sum::<usize>();
    writes.iter().map(|write| of_plan(&write.plan)).sum::<usize>() > SMALL_ROWS
}

pub fn of(writes: &[PlannedWrite], is_large: bool) -> Priority {
    let steps = || writes.iter().flat_map(|write| &write.plan.steps);
    let revokes = |step: &&Step| step.changes.iter().any(takes_away);
    // A login that a host reports ends sign-ins also when it only adds a role.
    let ends_sign_ins =
        |write: &PlannedWrite| write.pending.ends_sign_ins && !matches!(write.plan.actor, Actor::Service(_));
    match is_large {
        false if steps().any(|step| revokes(&step)) || writes.iter().any(ends_sign_ins) => Priority::Revocation,
        // An import that happens to drop a few roles is still an import.
        true if 2 * steps().filter(revokes).count() >= steps().count() => Priority::BulkRevocation,
        _ => Priority::Ordinary,
    }
}

/// Whether anyone may have less after this change. A wrong yes only lets a write go sooner.
fn takes_away(change: &Change) -> bool {
    fn edit<T>(delta: &Delta<T>, narrows: impl Fn(&T, &T) -> bool) -> bool {
        delta.before.as_deref().zip(delta.after.as_deref()).is_some_and(|(old, new)| narrows(old, new))
    }
    change.deletes().is_some()
        || match change {
            Change::User(delta) => edit(delta, narrows_person),
            Change::Folder(delta) => edit(delta, narrows_folder),
            Change::Feature(delta) => edit(delta, narrows_feature),
            Change::Role(delta) => edit(delta, |old, new| old.is_active && !new.is_active),
            Change::Settings(delta) => edit(delta, |old, new| new.is_suspended && !old.is_suspended),
            Change::SupportToken(delta) => edit(delta, |old, new| old.ending != new.ending),
            Change::ServiceKey(delta) => delta.before.is_some(),
            Change::Provider(delta) => delta.before.is_some(),
            Change::Mapping(delta) => delta.before.is_some(),
            Change::ResourceType(delta) => delta.before.is_some(),
            // Under a Block rule, a new group or a new member loses something.
            Change::Group(delta) => delta.after.as_deref().is_some_and(blocks) || edit(delta, narrows_group),
            _ => false,
        }
}

/// Whether a sorted list lacks something that it had.
fn drops<T: Ord>(old: &[T], new: &[T]) -> bool {
    old.iter().any(|item| new.binary_search(item).is_err())
}

fn narrows_person(old: &User, new: &User) -> bool {
    let is_kept = |held: &RoleAssignment| {
        let kept = new.assignment(held.role, held.source);
        kept.is_some_and(|kept| kept.covers(held, User::EVER))
    };
    (old.is_active && !new.is_active) || drops(&old.campuses, &new.campuses) || !old.assignments.iter().all(is_kept)
}

fn blocks(group: &Group) -> bool {
    group.rules.iter().any(|rule| rule.effect == Effect::Block)
}

/// A host adds members and Allow rules all day, and those must not keep an import from landing.
fn narrows_group(old: &Group, new: &Group) -> bool {
    drops(&old.users, &new.users) || drops(&old.roles, &new.roles) || !new.rules.starts_with(&old.rules)
}

fn narrows_feature(old: &Feature, new: &Feature) -> bool {
    let percent = |feature: &Feature| feature.rollout_percent.unwrap_or(rollout::EVERYONE);
    drops(old.effective_roles(), new.effective_roles()) || percent(new) < percent(old)
}

fn narrows_folder(old: &Folder, new: &Folder) -> bool {
    // All but the name and the three ways in that only add readers, such as the owner and the campus.
    let rest = |folder: &Folder| Folder {
        name: String::new(),
        is_public: false,
        roles: Vec::new(),
        users: Vec::new(),
        ..folder.clone()
    };
    (old.is_public && !new.is_public)
        || drops(&old.roles, &new.roles)
        || drops(&old.users, &new.users)
        || rest(old) != rest(new)
}
