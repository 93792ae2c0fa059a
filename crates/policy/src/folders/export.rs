//! What the export of folders and the access report hold for a caller.

use std::ops::ControlFlow;

use campuscore_shared::Action;

use super::{Folder, Path, path, readers, within};
use crate::{Result, Viewer, ids::UserId, people::Person};

/// A folder, with the emails of those of its people whom the caller may see. Importing it again keeps the others.
pub struct ExportedFolder<'a> {
    /// The folder whole. Its `owner` and `users` include people whom the caller may not see.
    pub folder: &'a Folder,
    /// `None` also if the owner is outside the caller's reach.
    pub owner: Option<&'a str>,
    /// The people who are named on it.
    pub named_people: Vec<&'a str>,
}

/// The folders within the caller's reach, in the order of their ids.
pub fn rows<'a>(viewer: &'a Viewer) -> Result<impl Iterator<Item = ExportedFolder<'a>>> {
    let email_if_seen = move |user: UserId| {
        viewer.state.people.get(user).filter(|_| viewer.sees(user)).map(|person| person.email.as_str())
    };
    Ok(within(viewer.state, &viewer.scope(Action::ReadFolders)?).map(move |folder| ExportedFolder {
        folder,
        owner: folder.owner.and_then(email_if_seen),
        named_people: folder.users.iter().copied().filter_map(email_if_seen).collect(),
    }))
}

/// Hands `visit` every pair of a folder and a reader that are both within the caller's reach, with the first rule that
/// lets the reader in, until it breaks.
pub fn for_each_reader(
    viewer: &Viewer,
    mut visit: impl FnMut(&Folder, &Person, Path) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    let Viewer { state, now, .. } = *viewer;
    let scope = viewer.scope(Action::ReadFolders)?;
    let seen = viewer.seen_among(state.active_users().clone());
    for folder in within(state, &scope) {
        let mut readers = readers(state, folder, now);
        readers.keep(&seen);
        for user in readers.iter() {
            if let (Some(person), Some(path)) = (state.people.get(user), path(state, user, folder.id, now))
                && visit(folder, person, path).is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
        }
    }
    Ok(ControlFlow::Continue(()))
}
