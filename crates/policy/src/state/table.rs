//! A copy-on-write table: cloning one is cheap, and a change copies a single chunk.

use std::sync::Arc;

use super::Entity;
use crate::ids::{Id, Ref, sorted};

const CHUNK: usize = 256;

type Chunk<T> = [Option<Arc<T>>; CHUNK];

/// All objects of one kind in one tenant, by id and by key.
#[derive(Debug)]
pub struct Table<T> {
    chunks: Arc<Vec<Arc<Chunk<T>>>>,
    by_key: imbl::HashMap<Arc<str>, u32>,
    /// The rows whose key is not in its canonical spelling, by that spelling.
    respelled: imbl::HashMap<Arc<str>, u32>,
    /// The last names of deleted rows, since old events still point at them.
    retired: imbl::HashMap<u32, Arc<str>>,
    highest: u32,
    len: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        let (chunks, by_key, respelled, retired) = Default::default();
        Self { chunks, by_key, respelled, retired, highest: 0, len: 0 }
    }
}

impl<T> Clone for Table<T> {
    fn clone(&self) -> Self {
        let (by_key, respelled) = (self.by_key.clone(), self.respelled.clone());
        Self { chunks: self.chunks.clone(), by_key, respelled, retired: self.retired.clone(), ..*self }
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
        self.chunks.get(id.index() / CHUNK)?[id.index() % CHUNK].as_ref()
    }

    /// The exact spelling comes first, since a database may hold two rows from before spellings were told apart.
    pub fn by_key(&self, key: &str) -> Option<&Arc<T>> {
        let in_any_spelling = || {
            let canonical = T::canonical(key);
            self.by_key.get(&*canonical).or_else(|| self.respelled.get(&*canonical))
        };
        self.get((*self.by_key.get(key).or_else(in_any_spelling)?).into())
    }

    /// In the order of their ids.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Arc<T>> {
        self.chunks.iter().flat_map(|chunk| chunk.iter().flatten())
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
        let chunks = Arc::make_mut(&mut self.chunks);
        if chunks.len() <= id.index() / CHUNK {
            chunks.resize(id.index() / CHUNK + 1, Arc::new([const { None }; CHUNK]));
        }
        let slot = &mut Arc::make_mut(&mut chunks[id.index() / CHUNK])[id.index() % CHUNK];
        let old = std::mem::replace(slot, row.clone());

        let (old_key, new_key) = (old.as_deref().and_then(T::key), row.as_deref().and_then(T::key));
        if old_key != new_key {
            // When rows are read in no order, another may have taken the key already.
            if let Some(key) = old_key.filter(|key| self.by_key.get(*key) == Some(&id.into())) {
                self.by_key.remove(key);
            }
            if let Some(key) = new_key {
                self.by_key.insert(key.into(), id.into());
            }
            let unusual = |key: &str| Some(T::canonical(key)).filter(|it| it != key).map(Arc::<str>::from);
            if let Some(key) = old_key.and_then(unusual).filter(|key| self.respelled.get(key) == Some(&id.into())) {
                self.respelled.remove(&key);
            }
            if let Some(key) = new_key.and_then(unusual) {
                self.respelled.insert(key, id.into());
            }
        }
        if let (Some(old), None) = (&old, &row) {
            self.retire(id.into(), old.name());
        }
        self.highest = self.highest.max(id.into());
        self.len = self.len + usize::from(row.is_some()) - usize::from(old.is_some());
    }
}
