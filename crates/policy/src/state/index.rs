//! Sets derived from the tables, kept in step with every change, so that questions are answered on sets.

use std::sync::Arc;

use super::{
    assignees::{Assignees, Term},
    directory::Directory,
    entries::EntryIndex,
};
use crate::{
    directory::KeptGroupMappings,
    findings::watchlist::Watchlist,
    folders::{FastPath, Folder, keys::KeptFolderKeys},
    ids::{CampusId, FolderId, Id, IdSet, UserId},
    logins::MappingsByGroup,
    people::{User, last_login::KeptTimeline},
};

/// One copy-on-write value for each id.
#[derive(Clone, Debug, Default)]
pub struct ById<T>(Arc<Vec<Arc<T>>>);

impl<T: Clone + Default> ById<T> {
    pub fn get(&self, id: impl Id) -> Option<&T> {
        self.0.get(id.index()).map(|value| &**value)
    }

    pub(super) fn edit(&mut self, id: impl Id) -> &mut T {
        let values = Arc::make_mut(&mut self.0);
        if values.len() <= id.index() {
            values.resize(id.index() + 1, Arc::default());
        }
        Arc::make_mut(&mut values[id.index()])
    }
}

#[derive(Clone, Debug, Default)]
pub struct Index {
    pub everyone: Arc<IdSet<UserId>>,
    pub active: Arc<IdSet<UserId>>,
    pub assignees: ById<Assignees>,
    pub campus_members: ById<Assignees>,
    pub public_folders: Arc<IdSet<FolderId>>,
    pub role_folders: ById<IdSet<FolderId>>,
    /// The folders that a person owns or is named on, sorted.
    pub direct_folders: imbl::HashMap<UserId, Arc<Vec<FolderId>>>,
    /// The folders that have `roles_need_campus`.
    pub campus_bound: Arc<IdSet<FolderId>>,
    /// The campuses that deleted folders had.
    pub last_campuses: imbl::HashMap<FolderId, Option<CampusId>>,
    pub fast_path: FastPath,
    pub directory: Directory,
    pub entries: EntryIndex,
    // These are mended when they are read, and not with each change.
    pub timeline: Arc<KeptTimeline>,
    pub folder_keys: Arc<KeptFolderKeys>,
    pub watchlist: Arc<Watchlist>,
    pub mappings_by_group: Arc<MappingsByGroup>,
    pub group_mappings: Arc<KeptGroupMappings>,
}

impl Index {
    pub(super) fn replace_user(&mut self, id: UserId, old: Option<&User>, new: Option<&User>) {
        if old.is_some() != new.is_some() {
            Arc::make_mut(&mut self.everyone).set(id, new.is_some());
        }
        let is_active = new.is_some_and(|user| user.is_active);
        if self.active.contains(id) != is_active {
            Arc::make_mut(&mut self.active).set(id, is_active);
        }
        for role in old.into_iter().chain(new).flat_map(|user| &user.assignments).map(|assignment| assignment.role) {
            let term = Term::of_role(new, role);
            if term != Term::of_role(old, role) {
                self.assignees.edit(role).set(id, term);
            }
        }
        let end = |user: Option<&User>, campus: CampusId| user.and_then(|user| user.member_until(campus));
        for campus in old.into_iter().chain(new).flat_map(User::all_campuses) {
            if end(new, campus) != end(old, campus) {
                self.campus_members.edit(campus).set(id, Term::until(end(new, campus)));
            }
        }
    }

    pub(super) fn replace_folder(&mut self, id: FolderId, old: Option<&Folder>, new: Option<&Folder>) {
        let is_public = new.is_some_and(|folder| folder.is_public);
        if self.public_folders.contains(id) != is_public {
            Arc::make_mut(&mut self.public_folders).set(id, is_public);
        }
        let is_bound = new.is_some_and(|folder| folder.roles_need_campus);
        if self.campus_bound.contains(id) != is_bound {
            Arc::make_mut(&mut self.campus_bound).set(id, is_bound);
        }
        let [old_roles, new_roles] = [old, new].map(|folder| folder.map_or(&[][..], |folder| &folder.roles));
        for role in crate::ids::differing(old_roles, new_roles) {
            self.role_folders.edit(role).set(id, new_roles.contains(&role));
        }
        for user in Folder::individuals_differing(old, new) {
            let folders = Arc::make_mut(self.direct_folders.entry(user).or_default());
            match folders.binary_search(&id) {
                Ok(place) => drop(folders.remove(place)),
                Err(place) => folders.insert(place, id),
            }
        }
    }
}
