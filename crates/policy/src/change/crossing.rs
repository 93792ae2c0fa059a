//! Which changes reach across campuses. The audit log marks those.

use super::Change;
use crate::{Reach, State, folders::Folder};

pub(super) fn crosses_campuses(state: &State, change: &Change) -> bool {
    if state.campuses.len() < 2 {
        return false;
    }
    let is_several = |reach: Reach| reach == Reach::All || reach.listed().len() > 1;
    match change {
        Change::User(delta) => {
            let is_on_both_sides =
                |assignment: &&_| delta.sides().filter(|side| side.assignments.contains(assignment)).count() == 2;
            let changed =
                delta.sides().flat_map(|side| &side.assignments).filter(|assignment| !is_on_both_sides(assignment));
            let changed_reaches = changed.map(|assignment| assignment.reach.clone());
            let own_campuses = delta.sides().map(|side| Reach::Campuses(side.all_campuses()));
            let touched = own_campuses.chain(changed_reaches).fold(Reach::NOWHERE, |all, reach| all.union(&reach));
            is_several(touched)
        }
        Change::Mapping(delta) => is_several(delta.sides().fold(Reach::NOWHERE, |all, side| all.union(&side.reach))),
        Change::Folder(delta) => {
            let Some(after) = &delta.after else { return false };
            let is_from_elsewhere = |user| {
                let campuses = state.users.get(user).map(|user| user.all_campuses()).unwrap_or_default();
                after.campus.is_some_and(|campus| !campuses.is_empty() && !campuses.contains(&campus))
            };
            let moves_campus = delta.before.is_some() && delta.alters(|folder| folder.campus);
            let added_or_removed = || Folder::individuals_differing(delta.before.as_deref(), Some(after));
            moves_campus || added_or_removed().into_iter().any(is_from_elsewhere)
        }
        _ => false,
    }
}
