//! Folders as a caller sees them.

use campuscore_shared::{Action, ListQuery, Named, Page, access::Can, folders as wire};

use super::{Folder, commands::may_scope, decide, explain::ways, find, readers, within};
use crate::{
    Entity, Result, Viewer, campuses,
    ids::sorted,
    listing, paths, people,
    roles::Role,
    viewer::{etag, rights},
};

/// A folder without the list of its named people.
fn summary(viewer: &Viewer, folder: &Folder) -> wire::Folder {
    let state = viewer.state;
    wire::Folder {
        id: folder.id.0,
        key: folder.key.clone(),
        name: folder.name.clone(),
        campus: folder.campus.and_then(|id| state.campuses.get(id)).map(|campus| campus.named()),
        owner: folder.owner.map(|owner| viewer.person_named(owner)),
        is_public: folder.is_public,
        allowed_roles: state.keys::<Role>(&folder.roles),
        roles: state.all_named::<Role>(&folder.roles),
        roles_need_campus: folder.roles_need_campus,
        allowed_users: Vec::new(),
        users: Vec::new(),
        named_count: folder.users.len() as u64,
        readers: readers(state, folder, viewer.now).count(),
        rights: rights(etag(folder), [Can::Edit, Can::Delete].map(|can| (can, may_scope(viewer, folder)))),
    }
}

/// A folder, with those of its named people whom the caller may see.
pub fn view(viewer: &Viewer, folder: &Folder) -> wire::Folder {
    let seen = folder.users.iter().filter(|user| viewer.sees(**user));
    let users: Vec<Named> = seen.map(|user| viewer.person_named(*user)).collect();
    wire::Folder {
        allowed_users: users.iter().map(|user| user.key.clone()).collect(),
        users,
        ..summary(viewer, folder)
    }
}

/// One page of the folders within the caller's reach, without their lists of named people.
pub fn list(
    viewer: &Viewer,
    query: &ListQuery,
    filter: &wire::FolderFilter,
    owner: Option<&str>,
) -> Result<Page<wire::Folder>> {
    let scope = campuses::narrowed(viewer, Action::ReadFolders, filter.campus.as_deref())?;
    let role = filter.role.as_deref().map(|slug| viewer.find::<Role>(slug)).transpose()?;
    let owner = owner.filter(|key| !key.is_empty()).map(|key| people::find_even_former(viewer, key)).transpose()?;
    let folders = within(viewer.state, &scope).filter(|folder| {
        filter.is_public.is_none_or(|wanted| wanted == folder.is_public)
            && role.as_ref().is_none_or(|role| folder.roles.contains(&role.id))
            && owner.as_ref().is_none_or(|owner| folder.owner == Some(owner.id))
    });
    let ids = folders.map(|folder| folder.id).collect();
    Ok(listing::among(&viewer.state.folders, ids, query, "key")?.map(|folder| summary(viewer, folder)))
}

/// One page of the folder's readers, each with every way in. Those whom the caller may not see are only counted,
/// and not even that under one path.
pub fn list_readers(viewer: &Viewer, key: &str, query: &ListQuery, via: Option<&str>) -> Result<wire::Readers> {
    let Viewer { state, now, .. } = *viewer;
    let folder = find(viewer, key)?;
    let all = match paths::resolve(viewer, via)? {
        Some(path) => paths::people_by(viewer, &folder, path),
        None => readers(state, &folder, now),
    };
    let count = all.count();
    let seen = viewer.seen_among(all);
    let page = listing::among(&state.people, seen.clone(), query, "email")?;
    let page = page.map(|person| {
        let Named { key: email, name } = person.named();
        let assigned = state.users.get(person.id).into_iter().flat_map(|user| &user.assignments).map(|it| it.role);
        let held = sorted(assigned.filter(|role| state.holds(person.id, *role, now)));
        wire::Reader {
            roles: state.all_named::<Role>(&held),
            email,
            name,
            decision: decide(state, person.id, &folder, now),
            ways: ways(state, person.id, &folder, now),
        }
    });
    Ok(wire::Readers { page, hidden: count - seen.count() })
}
