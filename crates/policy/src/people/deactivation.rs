//! Deactivating people, and what becomes of the folders that they own.

use std::sync::Arc;

use campuscore_shared::{Action, AuditAction, count_of, first_few, people as wire};

use super::{resolve, resolve_even_former, update};
use crate::{
    Change, Draft, Plan, Reach, Result, State,
    folders::{self, Folder},
    ids::{UserId, sorted},
    text::invalid,
};

const FOLDERS_NAMED: usize = 3;

pub(crate) fn owned(state: &State, user: UserId) -> impl Iterator<Item = &Arc<Folder>> {
    let direct = state.index.direct_folders.get(&user).into_iter().flat_map(|direct| direct.iter());
    direct.filter_map(|id| state.folders.get(*id)).filter(move |folder| folder.owner == Some(user))
}

/// Deactivates all of the people or none. With a new owner, it first transfers those of their folders that the caller
/// administers.
pub fn deactivate(draft: &mut Draft, request: &wire::Deactivation) -> Result<()> {
    let viewer = draft.viewer();
    let leaving = request.users.iter().map(|key| resolve_even_former(&viewer, "users", key));
    let leaving = sorted(leaving.collect::<Result<Vec<_>>>()?);
    if let Some(key) = request.new_owner.as_deref().filter(|key| !key.is_empty()) {
        let heir = resolve(&viewer, "new_owner", key)?;
        if leaving.contains(&heir) || !viewer.state.is_active(heir) {
            return Err(invalid("new_owner", "The new owner would be deactivated too. Choose someone who stays."));
        }
        let theirs = leaving.iter().flat_map(|user| owned(viewer.state, *user));
        let theirs: Vec<_> = theirs.filter(|folder| folders::may_scope(&viewer, folder).is_ok()).cloned().collect();
        for folder in theirs {
            draft.save(AuditAction::FolderUpdated, Folder { owner: Some(heir), ..Folder::clone(&folder) })?;
        }
    }
    let patch = wire::PersonPatch { is_active: Some(false), ..Default::default() };
    request.users.iter().try_for_each(|key| update(draft, key, &patch).map(drop))
}

/// Warns of the folders that a plan leaves with a deactivated owner, by whatever command it came about.
pub(crate) fn orphaned_folders(plan: &Plan) -> Option<String> {
    let leaving = plan.changes().filter_map(|change| match change {
        Change::User(delta) if delta.alters(|user| user.is_active) => Some(delta.id()),
        _ => None,
    });
    let leaving = sorted(leaving.filter(|user| plan.before.is_active(*user) && !plan.after.is_active(*user)));
    let orphans: Vec<_> = leaving.iter().flat_map(|user| owned(&plan.after, *user)).collect();
    let scope = plan.authority.reach(Action::ReadFolders).unwrap_or(Reach::NOWHERE);
    let seen = orphans.iter().filter(|folder| scope.includes(folder.campus));
    let names: Vec<&str> = seen.take(FOLDERS_NAMED).map(|folder| folder.name.as_str()).collect();
    let count = orphans.len() as u64;
    let which =
        if names.is_empty() { " outside your reach".to_owned() } else { format!(": {}", first_few(&names, count)) };
    let them = if count == 1 { "it" } else { "them" };
    (count > 0).then(|| {
        format!(
            "This leaves {} with no active owner{which}. Have {them} transferred.",
            count_of(count, "folder", "folders")
        )
    })
}
