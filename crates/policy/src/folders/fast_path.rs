//! The usual folder decision from two flat records, one of the person and one of the folder.
//!
//! On the tables, a decision waits for half a dozen loads from memory, each behind the last. Here it waits for two at
//! once. Whatever does not fit a record is marked so, and left to [`super::paths`], which is the definition.

use std::sync::Arc;

use super::{Folder, Path};
use crate::{
    Change,
    ids::{FolderId, Id, RoleId, UserId},
    people::User,
};

const CHUNK: usize = 512;
const NAMES: usize = 6;

/// A bit for each role whose id is below 64. Ids count from 1, which leaves the lowest bit free for [`FITS`].
type Roles = u64;
const FITS: Roles = 1;

fn bit(role: RoleId) -> Option<Roles> {
    Roles::checked_shl(1, role.0).filter(|bit| *bit != FITS)
}

/// A value for each id. A change copies one chunk, so its cost hardly grows with the tenant.
#[derive(Clone, Debug, Default)]
struct Column<T>(Arc<[Arc<[T; CHUNK]>]>);

impl<T: Copy + Default + PartialEq> Column<T> {
    #[inline]
    fn get(&self, id: impl Id) -> Option<&T> {
        Some(&self.0.get(id.index() / CHUNK)?[id.index() % CHUNK])
    }

    fn set(&mut self, id: impl Id, value: T) {
        if self.get(id).copied().unwrap_or_default() == value {
            return;
        }
        if self.0.len() <= id.index() / CHUNK {
            let mut chunks = self.0.to_vec();
            chunks.resize(id.index() / CHUNK + 1, Arc::new([T::default(); CHUNK]));
            self.0 = chunks.into();
        }
        Arc::make_mut(&mut Arc::make_mut(&mut self.0)[id.index() / CHUNK])[id.index() % CHUNK] = value;
    }
}

/// An id of 0 is nobody.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct FolderRecord {
    roles: Roles,
    owner: UserId,
    /// Plain numbers, which the standard library compares several at a time.
    users: [u32; NAMES],
    is_public: bool,
}

impl FolderRecord {
    fn of(folder: &Folder) -> Option<Self> {
        if folder.roles_need_campus {
            return None;
        }
        let mut users = [UserId(0); NAMES];
        users.get_mut(..folder.users.len())?.copy_from_slice(&folder.users);
        let roles = folder.roles.iter().try_fold(FITS, |roles, role| Some(roles | bit(*role)?))?;
        Some(Self {
            roles,
            owner: folder.owner.unwrap_or_default(),
            users: users.map(u32::from),
            is_public: folder.is_public,
        })
    }
}

/// The roles of someone who is active, if none of them depends on the time. No folder record asks for a role that has
/// no bit.
fn person_record(user: &User) -> Option<Roles> {
    let fits = user.is_active
        && user.assignments.iter().all(|assignment| assignment.expires_at.or(assignment.starts_at).is_none());
    fits.then(|| {
        user.assignments.iter().filter_map(|assignment| bit(assignment.role)).fold(FITS, |roles, bit| roles | bit)
    })
}

#[derive(Clone, Debug, Default)]
pub struct FastPath {
    people: Column<Roles>,
    folders: Column<FolderRecord>,
    active_roles: Roles,
}

impl FastPath {
    pub(crate) fn apply(&mut self, change: &Change) {
        match change {
            Change::User(delta) if delta.id() != UserId(0) => {
                self.people.set(delta.id(), delta.after.as_deref().and_then(person_record).unwrap_or_default());
            }
            Change::Folder(delta) => {
                self.folders.set(delta.id(), delta.after.as_deref().and_then(FolderRecord::of).unwrap_or_default());
            }
            Change::Role(delta) => {
                let bit = bit(delta.id()).unwrap_or_default();
                let is_active = delta.after.as_ref().is_some_and(|role| role.is_active);
                self.active_roles = if is_active { self.active_roles | bit } else { self.active_roles & !bit };
            }
            _ => {}
        }
    }

    /// What [`super::path`] answers, or `None` if the records cannot tell.
    #[inline]
    pub(super) fn path(&self, user: UserId, folder: FolderId) -> Option<Option<Path>> {
        let (person_record, folder_record) = (self.people.get(user)?, self.folders.get(folder)?);
        let shared = person_record & folder_record.roles;
        let held = shared & self.active_roles;
        if shared & FITS == 0 {
            return None;
        }
        Some(if folder_record.owner == user {
            Some(Path::Owner)
        } else if folder_record.is_public {
            Some(Path::Public)
        } else if folder_record.users.contains(&user.0) {
            Some(Path::Named)
        } else {
            (held != 0).then(|| Path::Role(RoleId(held.trailing_zeros())))
        })
    }
}
