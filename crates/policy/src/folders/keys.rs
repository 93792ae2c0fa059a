//! The folders' keys in order, and a mark for any set of them that takes no look at their text.

use std::sync::Arc;

use campuscore_shared::mappings::Match;

use super::Folder;
use crate::{
    State,
    ids::{FolderId, Id, IdSet},
    state::{Derived, Rows},
};

pub(crate) type KeptFolderKeys = Derived<(Rows<Folder>, [u8; 32]), FolderKeys>;

#[derive(Clone, Default)]
pub(crate) struct FolderKeys {
    /// By the bytes of their keys.
    order: Vec<FolderId>,
    /// The keys in that order, end to end, and where each one starts. An answer then reads memory in one sweep.
    text: String,
    bounds: Vec<usize>,
    /// By id. They are hashes of the keys and not of the ids, which a restored backup gives out again. The hash is
    /// keyed, so that whoever names folders cannot make two sets add up alike.
    marks: Vec<u64>,
}

impl FolderKeys {
    pub fn of(state: &State) -> Arc<Self> {
        let sources = (state.folders.rows().clone(), state.group_key.0);
        state.index.folder_keys.get(sources, |kept, (rows, secret)| match *secret == state.group_key.0 {
            true => kept.mend(state, rows),
            false => {
                *kept = Self::default();
                kept.mend(state, &Rows::default());
            }
        })
    }

    fn mend(&mut self, state: &State, old: &Rows<Folder>) {
        let rows = state.folders.rows();
        let key = |id: FolderId| rows.get(id).map(|folder| &folder.key);
        let rekeyed: IdSet<FolderId> =
            rows.changed_since(old).filter(|id| key(*id) != old.get(*id).map(|folder| &folder.key)).collect();
        if rekeyed.is_empty() {
            return;
        }
        self.order.retain(|id| !rekeyed.contains(*id));
        for (id, key) in rekeyed.iter().filter_map(|id| Some((id, key(id)?))) {
            self.marks.resize(self.marks.len().max(id.index() + 1), 0);
            self.marks[id.index()] = state.group_key.hash(key, Match::Exact);
            self.order.push(id);
        }
        // All but the end is in order already, which this sort makes use of.
        self.order.sort_by_key(|id| key(*id));
        (self.text, self.bounds) = (String::new(), vec![0]);
        for key in self.order.iter().filter_map(|id| key(*id)) {
            self.text.push_str(key);
            self.bounds.push(self.text.len());
        }
    }

    /// The keys of these folders, sorted.
    pub fn in_order(&self, folders: &IdSet<FolderId>) -> Vec<&str> {
        let places = self.order.iter().enumerate().filter(|(_, id)| folders.contains(**id));
        places.map(|(place, _)| &self.text[self.bounds[place]..self.bounds[place + 1]]).collect()
    }

    /// Equal for equal sets of keys.
    pub fn mark(&self, folders: &IdSet<FolderId>) -> u64 {
        folders.iter().filter_map(|id| self.marks.get(id.index())).fold(0, |sum, mark| sum.wrapping_add(*mark))
    }
}
