//! The access report: every pair of a folder and a reader, as CSV.

use campuscore_shared::Action;

use super::{path, readers, within};
use crate::{Result, Viewer, exports::Sheet};

/// Hands the report to `send` in chunks, so that memory stays flat, until `send` answers false.
pub fn write(viewer: &Viewer, send: impl FnMut(Vec<u8>) -> bool) -> Result<()> {
    let Viewer { state, now, .. } = *viewer;
    let scope = viewer.scope(Action::ReadFolders)?;
    let seen = viewer.seen_among(state.active_users().clone());
    let mut sheet = Sheet::new(b"folder,user,reason\n".to_vec(), send);
    for folder in within(state, &scope) {
        let mut readers = readers(state, folder, now);
        readers.keep(&seen);
        for user in readers.iter() {
            if let (Some(person), Some(path)) = (state.people.get(user), path(state, user, folder.id, now))
                && !sheet.row([folder.key.as_str(), &person.email, path.code()])
            {
                return Ok(());
            }
        }
    }
    sheet.finish()
}
