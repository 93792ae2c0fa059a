//! Creating, editing and scoping folders.

use campuscore_shared::{Action, AuditAction, ErrorCode, Problem, folders as wire, service_keys::Registration};

use super::{Folder, find};
use crate::{
    Draft, Result, State, Viewer,
    authority::out_of_reach,
    campuses::Campus,
    ids::{CampusId, FolderId, UserId, sorted},
    people,
    roles::Role,
    text,
    viewer::as_field,
};

const MAX_KEY_CHARS: usize = 200;
/// Bounds the size of a folder's audit events. Beyond this, use a role.
const MAX_NAMED_PEOPLE: usize = 100_000;
/// These could not be addressed as `/folders/{key}`.
const RESERVED_KEYS: [&str; 3] = [".", "..", "import"];

/// The next folder of this tenant, which nobody can read.
pub(super) fn blank(state: &State, key: &str) -> Result<Folder> {
    let key = text::required("key", text::exact("key", key, MAX_KEY_CHARS)?)?;
    if RESERVED_KEYS.contains(&key.as_str()) {
        return Err(text::invalid("key", format!("“{key}” cannot be a folder's key. Choose another.")));
    }
    Ok(Folder { id: state.folders.next_id(), name: key.clone(), key, ..Folder::default() })
}

/// A folder with no name goes by its key.
pub(super) fn rename(folder: &mut Folder, name: &str) -> Result<()> {
    // A name that was taken from the key is not in the form that names are put in, and must come back from an export.
    if name == folder.name {
        return Ok(());
    }
    folder.name = Some(text::optional_name(name)?).filter(|name| !name.is_empty()).unwrap_or(folder.key.clone());
    Ok(())
}

pub(super) fn campus(viewer: &Viewer, slug: Option<&str>) -> Result<Option<CampusId>> {
    slug.filter(|slug| !slug.is_empty()).map(|slug| viewer.resolve::<Campus>("campus", slug)).transpose()
}

pub(super) fn owner(viewer: &Viewer, key: Option<&str>) -> Result<Option<UserId>> {
    key.filter(|key| !key.is_empty()).map(|key| people::resolve(viewer, "owner", key)).transpose()
}

/// The people that a request names, and those named before whom the caller cannot see and so could not list.
pub(super) fn named<'a>(viewer: &Viewer, old: &Folder, keys: impl Iterator<Item = &'a str>) -> Result<Vec<UserId>> {
    let listed = keys.map(|key| people::resolve(viewer, "allowed_users", key)).collect::<Result<Vec<_>>>()?;
    let users = sorted(old.users.iter().copied().filter(|user| !viewer.sees(*user)).chain(listed));
    within_limit(users)
}

fn within_limit(users: Vec<UserId>) -> Result<Vec<UserId>> {
    if users.len() > MAX_NAMED_PEOPLE {
        let problem = Problem::of(ErrorCode::TooManyPeople, "A folder names at most 100,000 people. Use a role.");
        return Err(problem.in_field("allowed_users"));
    }
    Ok(users)
}

pub(crate) fn may_scope(viewer: &Viewer, folder: &Folder) -> Result<()> {
    match viewer.scope(Action::ScopeFolders)?.includes(folder.campus) {
        true => Ok(()),
        false => {
            Err(out_of_reach("You review this folder's campus, but do not administer it. Ask an admin of that campus."))
        }
    }
}

fn open(draft: &mut Draft, key: &str) -> Result<Folder> {
    let folder = find(&draft.viewer(), key)?;
    may_scope(&draft.viewer(), &folder)?;
    draft.open(folder)
}

fn described(viewer: &Viewer, mut folder: Folder, details: &wire::NewFolder) -> Result<Folder> {
    rename(&mut folder, &details.name)?;
    Ok(Folder {
        campus: campus(viewer, details.campus.as_deref())?,
        owner: owner(viewer, details.owner.as_deref())?,
        ..folder
    })
}

fn scoped(viewer: &Viewer, old: Folder, access: &wire::FolderAccess) -> Result<Folder> {
    Ok(Folder {
        is_public: access.is_public,
        roles: viewer.resolve_all::<Role>("allowed_roles", &access.allowed_roles)?,
        users: named(viewer, &old, access.allowed_users.iter().map(String::as_str))?,
        ..old
    })
}

/// Adds a folder that only its owner reads, if it has one.
pub fn create(draft: &mut Draft, new: &wire::NewFolder) -> Result<FolderId> {
    let folder = described(&draft.viewer(), blank(draft.state(), &new.key)?, new)?;
    let id = folder.id;
    draft.save(AuditAction::FolderCreated, folder).map(|_| id)
}

/// Sets all of a folder, which is created if need be.
pub(crate) fn put(
    draft: &mut Draft,
    details: &wire::NewFolder,
    access: &wire::FolderAccess,
    roles_need_campus: Option<bool>,
) -> Result<FolderId> {
    // As it would be stored, or the folder that this made last time would not be found.
    let key = details.key.trim();
    let (old, action) = match draft.state().folders.by_key(key) {
        Some(_) => (open(draft, key)?, AuditAction::FolderUpdated),
        None => (blank(draft.state(), key)?, AuditAction::FolderCreated),
    };
    let (id, viewer) = (old.id, draft.viewer());
    let old = Folder { roles_need_campus: roles_need_campus.unwrap_or(old.roles_need_campus), ..old };
    let folder = scoped(&viewer, described(&viewer, old, details)?, access)?;
    draft.save(action, folder).map(|_| id)
}

/// For a host application. Of a folder that is known it may change the name alone, since the rest decides access.
pub fn register(draft: &mut Draft, key: &str, registration: &Registration) -> Result<()> {
    draft.viewer().require(Action::RegisterFolders)?;
    let Registration { name, campus, owner } = registration.clone();
    let key = key.trim();
    let new_owner = owner.as_deref().filter(|_| draft.state().folders.by_key(key).is_none());
    if new_owner.is_some_and(|owner| owner.contains('@') && draft.state().is_contested(&text::email_key(owner))) {
        return Err(people::in_doubt().in_field("owner"));
    }
    // The usual refusal would tell the host their present address.
    if new_owner.is_some_and(|owner| draft.state().by_former_email(&text::email_key(owner)).is_some()) {
        let detail = "This is someone's former address. Name the owner by their id, or by their present email.";
        return Err(Problem::of(ErrorCode::FormerAddress, detail).in_field("owner"));
    }
    draft.as_server(|draft| match draft.state().folders.by_key(key) {
        Some(_) => update(draft, key, &wire::FolderPatch { name: Some(name), ..Default::default() }).map(drop),
        None => create(draft, &wire::NewFolder { key: key.to_owned(), name, campus, owner }).map(drop),
    })
}

/// Changes a folder's name, campus, owner or `roles_need_campus`.
pub fn update(draft: &mut Draft, key: &str, patch: &wire::FolderPatch) -> Result<FolderId> {
    let mut folder = open(draft, key)?;
    if let Some(name) = &patch.name {
        rename(&mut folder, name)?;
    }
    if let Some(slug) = &patch.campus {
        folder.campus = campus(&draft.viewer(), slug.as_deref())?;
    }
    if let Some(key) = &patch.owner {
        folder.owner = owner(&draft.viewer(), key.as_deref())?;
    }
    folder.roles_need_campus = patch.roles_need_campus.unwrap_or(folder.roles_need_campus);
    if patch.roles_need_campus == Some(true) && folder.need(draft.state()) == super::CampusNeed::Includes(None) {
        draft.add_preview_note("The folder has no campus, so only roles that reach all campuses open it.");
    }
    let id = folder.id;
    draft.save(AuditAction::FolderUpdated, folder).map(|_| id)
}

/// Replaces whether a folder is public, its roles and its named people. Named people whom the caller cannot see stay.
pub fn set_access(draft: &mut Draft, key: &str, access: &wire::FolderAccess) -> Result<FolderId> {
    let old = open(draft, key)?;
    let (id, folder) = (old.id, scoped(&draft.viewer(), old, access)?);
    draft.save(AuditAction::FolderAccessUpdated, folder).map(|_| id)
}

/// Deletes a folder. Its history and its closed reviews stay with the campus that it had.
pub fn delete(draft: &mut Draft, key: &str) -> Result<()> {
    let id = open(draft, key)?.id;
    draft.delete::<Folder>(AuditAction::FolderDeleted, id)
}

/// Makes one edit to several folders: to all of them, or to none.
pub fn edit_many(draft: &mut Draft, edit: &wire::BulkAccess) -> Result<()> {
    let viewer = draft.viewer();
    let people = |field, keys: &[String], resolve: fn(&Viewer, &str, &str) -> Result<UserId>| {
        keys.iter().map(|key| resolve(&viewer, field, key)).collect::<Result<Vec<_>>>().map(sorted)
    };
    let add_users = people("add_users", &edit.add_users, people::resolve)?;
    let remove_users = people("remove_users", &edit.remove_users, people::resolve_even_former)?;
    let add_roles = viewer.resolve_all::<Role>("add_roles", &edit.add_roles)?;
    let remove_roles = viewer.resolve_all::<Role>("remove_roles", &edit.remove_roles)?;
    let owner = owner(&viewer, edit.owner.as_deref())?;
    for key in &edit.folders {
        let old = find(&draft.viewer(), key).map_err(|problem| as_field::<Folder>(problem, "folders"))?;
        let folder = Folder {
            id: old.id,
            key: old.key.clone(),
            name: old.name.clone(),
            campus: old.campus,
            owner: owner.or(old.owner),
            is_public: edit.is_public.unwrap_or(old.is_public),
            roles: edited(&old.roles, &add_roles, &remove_roles),
            users: within_limit(edited(&old.users, &add_users, &remove_users))?,
            roles_need_campus: old.roles_need_campus,
        };
        draft.save(AuditAction::FolderAccessUpdated, folder)?;
    }
    Ok(())
}

/// What is both added and removed is removed.
fn edited<T: Copy + Ord>(old: &[T], added: &[T], removed: &[T]) -> Vec<T> {
    let mut items = if added.is_empty() { old.to_vec() } else { sorted([old, added].concat()) };
    items.retain(|item| removed.binary_search(item).is_err());
    items
}
