//! The access report: every pair of a folder and a reader, as CSV.

use campuscore_shared::Action;
use campuscore_tabular::write_row;

use super::{path, readers, within};
use crate::{Result, Viewer};

const CHUNK_BYTES: usize = 64 * 1024;

/// Hands the report to `send` in chunks, so that memory stays flat, until `send` answers false.
pub fn write(viewer: &Viewer, mut send: impl FnMut(Vec<u8>) -> bool) -> Result<()> {
    let Viewer { state, now, .. } = *viewer;
    let scope = viewer.scope(Action::ReadFolders)?;
    let seen = viewer.seen_among(state.active_users().clone());
    let mut chunk = Vec::new();
    write_row(&mut chunk, ["folder", "user", "reason"]);
    for folder in within(state, &scope) {
        let mut readers = readers(state, folder, now);
        readers.keep(&seen);
        for user in readers.iter() {
            if let (Some(person), Some(path)) = (state.people.get(user), path(state, user, folder, now)) {
                write_row(&mut chunk, [folder.key.as_str(), &person.email, path.code()]);
            }
            if chunk.len() >= CHUNK_BYTES && !send(std::mem::take(&mut chunk)) {
                return Ok(());
            }
        }
    }
    send(chunk);
    Ok(())
}
