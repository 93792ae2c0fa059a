//! Keys that differ only in case. They are two folders, since a host may mean two, but more often one is a slip.

use std::borrow::Cow;

use campuscore_shared::mappings::Match;
use rustc_hash::FxHashMap;

use super::Folder;
use crate::{Change, Delta, Draft, Reach, State, ids::FolderId, mappings::form};

const MAX_WARNINGS: usize = 5;

/// Each folder within the scope whose key is like an older one's, with that older one.
pub fn all<'a>(state: &'a State, scope: &Reach) -> Vec<(&'a Folder, &'a Folder)> {
    let mut first: FxHashMap<Cow<str>, &Folder> = FxHashMap::default();
    first.reserve(state.folders.len());
    let like_an_older = |folder: &'a Folder| {
        let key = &folder.key;
        let folded = match key.is_ascii() {
            true if !key.bytes().any(|byte| byte.is_ascii_uppercase()) => Cow::from(key),
            true => key.to_ascii_lowercase().into(),
            false => form(key, Match::Iexact).into(),
        };
        let older = *first.entry(folded).or_insert(folder);
        (older.id != folder.id).then_some((folder, older))
    };
    super::within(state, scope).map(|folder| &**folder).filter_map(like_an_older).collect()
}

pub fn sentence(newer: &Folder, older: &Folder) -> String {
    format!("The keys “{}” and “{}” differ only in case or spelling, and are two folders.", newer.key, older.key)
}

/// Warns of the folders that this draft creates.
pub fn warn_of_new_ones(draft: &mut Draft) {
    let created = |change: &Change| match change {
        Change::Folder(Delta { before: None, after: Some(folder) }) => Some(folder.id),
        _ => None,
    };
    let Some(first): Option<FolderId> = draft.changes().filter_map(created).min() else { return };
    let Some(scope) = draft.authority().reach(campuscore_shared::Action::ReadFolders) else { return };
    let state = draft.state().clone();
    for (newer, older) in all(&state, &scope).into_iter().filter(|(it, _)| it.id >= first).take(MAX_WARNINGS) {
        draft.add_preview_note(sentence(newer, older));
    }
}
