//! From a table's keys to its ids.
//!
//! Every check looks up a person among a hundred thousand, and most of that time goes to waiting for memory. A
//! persistent tree waits once for each of its levels. This is a fixed number of plain hash maps, of which a change
//! copies one.

use std::{collections::HashMap, hash::BuildHasher, sync::Arc};

use rustc_hash::FxBuildHasher;

const SHARDS: usize = 512;

type Shard = HashMap<Arc<str>, u32>;

/// Most tables are empty or small, and pay only for the shards that they use.
#[derive(Clone, Default)]
pub(super) struct KeyMap(Option<Arc<[Option<Arc<Shard>>; SHARDS]>>);

/// Keys that are chosen to share a shard only make its copy dearer: each shard has a keyed hash of its own.
fn place_of(key: &str) -> usize {
    FxBuildHasher.hash_one(key) as usize % SHARDS
}

impl KeyMap {
    pub fn get(&self, key: &str) -> Option<u32> {
        self.0.as_ref()?[place_of(key)].as_ref()?.get(key).copied()
    }

    fn shard_mut(&mut self, key: &str) -> &mut Shard {
        let shards = self.0.get_or_insert_with(|| Arc::new([const { None }; SHARDS]));
        Arc::make_mut(Arc::make_mut(shards)[place_of(key)].get_or_insert_default())
    }

    pub fn insert(&mut self, key: &str, id: u32) {
        self.shard_mut(key).insert(key.into(), id);
    }

    /// Unless another row has the key by now, as can happen when rows are read in no order.
    pub fn remove(&mut self, key: &str, id: u32) {
        if self.get(key) == Some(id) {
            self.shard_mut(key).remove(key);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_leaves_earlier_copies_as_they_were() {
        let mut map = KeyMap::default();
        (0..2000).for_each(|id| map.insert(&id.to_string(), id));
        let old = map.clone();
        map.remove("1", 1);
        map.remove("2", 7);
        map.insert("3", 7);
        assert_eq!(["1", "2", "3"].map(|key| map.get(key)), [None, Some(2), Some(7)]);
        assert!((0..2000).all(|id| old.get(&id.to_string()) == Some(id)));
    }
}
