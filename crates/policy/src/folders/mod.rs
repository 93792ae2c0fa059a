//! Knowledge folders, and the five rules that decide who reads one.

mod commands;
pub mod import;
pub mod report;
mod views;

use std::sync::Arc;

use campuscore_shared::{Action, Decision, Timestamp};
use serde::{Deserialize, Serialize};

pub use self::{commands::*, views::*};
use crate::{
    Reach, Result, State, Viewer,
    authority::out_of_reach,
    ids::{CampusId, FolderId, IdSet, RoleId, UserId, sorted},
    people,
    state::labelled,
    text,
    viewer::missing,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Folder {
    pub id: FolderId,
    pub key: String,
    pub name: String,
    /// Limits who may administer and review the folder. It plays no part in reading.
    pub campus: Option<CampusId>,
    pub owner: Option<UserId>,
    pub is_public: bool,
    pub roles: Vec<RoleId>,
    pub users: Vec<UserId>,
}

labelled!(Folder, key, name);

impl Folder {
    /// The owner and the named people.
    pub fn individuals(&self) -> Vec<UserId> {
        sorted(self.users.iter().copied().chain(self.owner))
    }
}

/// A way into a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    Owner,
    Public,
    Named,
    Role(RoleId),
}

impl Path {
    pub fn code(self) -> &'static str {
        match self {
            Self::Owner => "owner",
            Self::Public => "public",
            Self::Named => "allowed_user",
            Self::Role(_) => "allowed_role",
        }
    }
}

/// The first rule that lets the person in, if any does.
pub fn path(state: &State, user: UserId, folder: &Folder, now: Timestamp) -> Option<Path> {
    if !state.is_active(user) {
        None
    } else if folder.owner == Some(user) {
        Some(Path::Owner)
    } else if folder.is_public {
        Some(Path::Public)
    } else if folder.users.binary_search(&user).is_ok() {
        Some(Path::Named)
    } else {
        folder.roles.iter().find(|role| state.holds(user, **role, now)).map(|role| Path::Role(*role))
    }
}

/// [`path`], in words.
pub fn decide(state: &State, user: UserId, folder: &Folder, now: Timestamp) -> Decision {
    let Some(path) = path(state, user, folder, now) else {
        let why = "Cannot read: not the owner, not named, and holds none of the folder's roles.";
        return people::inactive(state, user).unwrap_or(Decision::deny("no_matching_rule", why));
    };
    match path {
        Path::Owner => Decision::allow(path.code(), "Can read, as the owner."),
        Path::Public => Decision::allow(path.code(), "Can read, because the folder is public."),
        Path::Named => Decision::allow(path.code(), "Can read, being named on the folder."),
        Path::Role(role) => {
            Decision::allow(path.code(), format!("Can read, {}", people::through(state, user, role, now)))
        }
    }
}

/// Everyone for whom there is a [`path`].
pub fn readers(state: &State, folder: &Folder, now: Timestamp) -> IdSet<UserId> {
    if folder.is_public {
        return state.active_users().clone();
    }
    let mut readers = IdSet::default();
    folder.roles.iter().for_each(|role| readers.add(&state.holders(*role, now)));
    readers.extend(folder.individuals().into_iter().filter(|user| state.is_active(*user)));
    readers
}

/// Every folder to which the person has a [`path`].
pub fn readable_by(state: &State, user: UserId, now: Timestamp) -> IdSet<FolderId> {
    let Some(user) = state.users.get(user).filter(|user| user.is_active) else { return IdSet::default() };
    let index = &state.index;
    let mut folders = IdSet::clone(&index.public_folders);
    let held = user.grants.iter().filter(|grant| state.holds(user.id, grant.role, now));
    held.filter_map(|grant| index.role_folders.get(grant.role)).for_each(|set| folders.add(set));
    folders.extend(index.direct_folders.get(&user.id).into_iter().flat_map(|direct| direct.iter().copied()));
    folders
}

pub fn within<'a>(state: &'a State, scope: &Reach) -> impl Iterator<Item = &'a Arc<Folder>> {
    state.folders.iter().filter(move |folder| scope.includes(folder.campus))
}

/// The folder with this key. A caller of limited reach cannot tell a missing folder from a hidden one.
pub fn find(viewer: &Viewer, key: &str) -> Result<Arc<Folder>> {
    let scope = viewer.scope(Action::ReadFolders)?;
    viewer.state.folders.by_key(key).filter(|folder| scope.includes(folder.campus)).cloned().ok_or_else(
        || match scope {
            Reach::All => missing::<Folder>(key),
            Reach::Campuses(_) => {
                out_of_reach(format!("There is no folder “{}” within your reach.", text::excerpt(key)))
            }
        },
    )
}
