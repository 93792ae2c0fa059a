//! Who loses one way into a folder and keeps another. The counts of an impact cannot show them, since for them
//! nothing changes, yet they are whom the author most wrongly believes to be out.

use campuscore_shared::{Action, count_of};

use crate::{
    Change, Delta, Plan, Viewer,
    folders::{self, Folder},
    ids::{IdSet, UserId},
    people::User,
    text,
};

/// A larger write is told in counts alone.
const MAX_OBJECTS: usize = 10;
const MAX_NAMED: usize = 3;

pub fn sentences(plan: &Plan) -> Vec<String> {
    let viewer = plan.viewer();
    let changes = || plan.changes().filter(|change| matches!(change, Change::Folder(_) | Change::User(_)));
    if changes().nth(MAX_OBJECTS).is_some() {
        return Vec::new();
    }
    let tell = |change: &Change| match change {
        Change::Folder(delta) => of_folder(plan, &viewer, delta),
        Change::User(delta) => of_person(plan, &viewer, delta),
        _ => None,
    };
    changes().filter_map(tell).flatten().collect()
}

fn of_folder(plan: &Plan, viewer: &Viewer, delta: &Delta<Folder>) -> Option<Vec<String>> {
    let (before, after) = (delta.before.as_deref()?, plan.after.folders.get(delta.id())?);
    let removed = Folder {
        owner: before.owner.filter(|_| before.owner != after.owner),
        roles: before.roles.iter().copied().filter(|role| !after.roles.contains(role)).collect(),
        users: before.users.iter().copied().filter(|user| after.users.binary_search(user).is_err()).collect(),
        campus: before.campus,
        roles_need_campus: before.roles_need_campus,
        ..Folder::default()
    };
    let mut staying: IdSet<UserId> = folders::readers(&plan.before, &removed, plan.now);
    staying.keep(&folders::readers(&plan.after, after, plan.now));
    let (count, seen) = (staying.count(), viewer.seen_among(staying));
    let named = |user| {
        let way = folders::path(&plan.after, user, after.id, plan.now)?.in_words(&plan.after, user, after, plan.now);
        Some(format!("{} still gets into {}. {way}", viewer.person_named(user).name, after.name))
    };
    Some(match count {
        _ if count as usize <= MAX_NAMED && count == seen.count() => seen.iter().filter_map(named).collect(),
        _ => vec![format!(
            "{} who lose this way into {} can still read it by another.",
            count_of(count, "person", "people"),
            after.name
        )],
    })
}

fn of_person(plan: &Plan, viewer: &Viewer, delta: &Delta<User>) -> Option<Vec<String>> {
    let (before, after) = (delta.before.as_deref()?, delta.after.as_deref()?);
    let scope = viewer.authority.reach(Action::ReadFolders).filter(|_| viewer.sees(after.id))?;
    let who = viewer.person_named(after.id).name;
    let readable = folders::readable_by(&plan.after, after.id, plan.now);
    let removed =
        before.assignments.iter().filter(|assignment| after.assignment(assignment.role, assignment.source).is_none());
    let tell = |assignment: &crate::people::RoleAssignment| {
        let role = plan.before.roles.name(assignment.role)?;
        if plan.after.holds(after.id, assignment.role, plan.now) {
            return Some(format!("{who} still holds {role} by another assignment."));
        }
        let opened =
            plan.after.index.role_folders.get(assignment.role)?.iter().filter(|folder| readable.contains(*folder));
        let kept = opened.filter_map(|id| plan.after.folders.get(id)).filter(|folder| scope.includes(folder.campus));
        let mut names: Vec<String> = kept.map(|folder| folder.name.clone()).collect();
        if names.len() > MAX_NAMED + 1 {
            let more = names.drain(MAX_NAMED..).count();
            names.push(format!("{more} more of the folders of {role}"));
        }
        (!names.is_empty()).then(|| format!("{who} still reads {} by another way.", text::list(&names)))
    };
    Some(removed.filter_map(tell).collect())
}
