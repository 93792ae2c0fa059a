//! A copy-on-write table: cloning one is cheap, and a change copies a single chunk.

use std::{fmt, sync::Arc};

use super::{Entity, key_map::KeyMap};
use crate::{
    ids::{Id, Ref, sorted},
    listing::Catalogue,
};

const CHUNK: usize = 256;

type Chunk<T> = [Option<Arc<T>>; CHUNK];

/// A table's rows at one moment. Two are equal only if they are the same in memory, and then nothing has changed.
pub(crate) struct Rows<T>(Arc<Vec<Arc<Chunk<T>>>>);

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Rows<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Rows<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T: Entity> Rows<T> {
    pub fn get(&self, id: T::Id) -> Option<&Arc<T>> {
        self.0.get(id.index() / CHUNK)?[id.index() % CHUNK].as_ref()
    }

    /// The ids whose row was stored or deleted between the two, in either direction. Shared chunks are not looked at.
    pub fn changed_since<'a>(&'a self, old: &'a Self) -> impl Iterator<Item = T::Id> + 'a {
        let differs = |chunk: &usize| self.0.get(*chunk).map(Arc::as_ptr) != old.0.get(*chunk).map(Arc::as_ptr);
        let chunks = (0..self.0.len().max(old.0.len())).filter(differs);
        let ids = chunks.flat_map(|chunk| chunk * CHUNK..(chunk + 1) * CHUNK).map(|id| T::Id::from(id as u32));
        ids.filter(|id| self.get(*id).map(Arc::as_ptr) != old.get(*id).map(Arc::as_ptr))
    }
}

/// All objects of one kind in one tenant, by id and by key.
pub struct Table<T> {
    rows: Rows<T>,
    /// Shared with every copy of the table.
    catalogue: Arc<Catalogue<T>>,
    by_key: KeyMap,
    /// The rows whose key is not in its canonical spelling, by that spelling.
    respelled: KeyMap,
    /// The last names of deleted rows, since old events still point at them.
    retired: imbl::HashMap<u32, Arc<str>>,
    highest: u32,
    len: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        let (rows, catalogue, by_key, respelled, retired) = Default::default();
        Self { rows, catalogue, by_key, respelled, retired, highest: 0, len: 0 }
    }
}

impl<T> Clone for Table<T> {
    fn clone(&self) -> Self {
        let (by_key, respelled) = (self.by_key.clone(), self.respelled.clone());
        let (rows, catalogue) = (self.rows.clone(), self.catalogue.clone());
        Self { rows, catalogue, by_key, respelled, retired: self.retired.clone(), ..*self }
    }
}

impl<T: Entity> fmt::Debug for Table<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.iter()).finish()
    }
}

impl<T: Entity> PartialEq for Table<T> {
    fn eq(&self, other: &Self) -> bool {
        self.highest == other.highest && self.iter().eq(other.iter())
    }
}

impl<T: Entity> Table<T> {
    /// `None` if there is no such row, or it was deleted.
    pub fn get(&self, id: T::Id) -> Option<&Arc<T>> {
        self.rows.get(id)
    }

    pub(crate) fn rows(&self) -> &Rows<T> {
        &self.rows
    }

    pub(crate) fn catalogue(&self) -> &Catalogue<T> {
        &self.catalogue
    }

    /// The exact spelling comes first, since a database may hold two rows from before spellings were told apart.
    pub fn by_key(&self, key: &str) -> Option<&Arc<T>> {
        self.get(self.id_of(key)?)
    }

    /// As [`Table::by_key`], with no look at the row.
    pub(crate) fn id_of(&self, key: &str) -> Option<T::Id> {
        let in_any_spelling = || {
            let canonical = T::canonical(key);
            self.by_key.get(&canonical).or_else(|| self.respelled.get(&canonical))
        };
        self.by_key.get(key).or_else(in_any_spelling).map(T::Id::from)
    }

    /// In the order of their ids.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Arc<T>> {
        self.rows.0.iter().flat_map(|chunk| chunk.iter().flatten())
    }

    /// How many rows it has, not counting deleted ones.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no row.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The id for a new row. That of a deleted row is never given out again.
    pub fn next_id(&self) -> T::Id {
        (self.highest + 1).into()
    }

    /// The row's name, also after it was deleted.
    pub fn name(&self, id: T::Id) -> Option<&str> {
        self.get(id).map(|row| row.name()).or_else(|| self.retired.get(&id.into()).map(|name| &**name))
    }

    pub(super) fn retired(&self) -> Vec<(Ref, String)> {
        let gone = sorted(self.retired.iter().filter(|(id, _)| self.get((**id).into()).is_none()));
        gone.into_iter().map(|(id, name)| (Ref { kind: T::KIND, id: *id }, name.to_string())).collect()
    }

    pub(super) fn retire(&mut self, id: u32, name: &str) {
        self.highest = self.highest.max(id);
        self.retired.insert(id, name.into());
    }

    /// Stores or deletes a row.
    pub(super) fn set(&mut self, id: T::Id, row: Option<Arc<T>>) {
        let chunks = Arc::make_mut(&mut self.rows.0);
        if chunks.len() <= id.index() / CHUNK {
            chunks.resize(id.index() / CHUNK + 1, Arc::new([const { None }; CHUNK]));
        }
        let slot = &mut Arc::make_mut(&mut chunks[id.index() / CHUNK])[id.index() % CHUNK];
        let old = std::mem::replace(slot, row.clone());

        let (old_key, new_key) = (old.as_deref().and_then(T::key), row.as_deref().and_then(T::key));
        if old_key != new_key {
            let unusual = |key: &str| Some(T::canonical(key)).filter(|it| it != key).map(String::from);
            old_key.inspect(|key| self.by_key.remove(key, id.into()));
            new_key.inspect(|key| self.by_key.insert(key, id.into()));
            old_key.and_then(unusual).inspect(|key| self.respelled.remove(key, id.into()));
            new_key.and_then(unusual).inspect(|key| self.respelled.insert(key, id.into()));
        }
        if let (Some(old), None) = (&old, &row) {
            self.retire(id.into(), old.name());
        }
        self.highest = self.highest.max(id.into());
        self.len = self.len + usize::from(row.is_some()) - usize::from(old.is_some());
    }
}
