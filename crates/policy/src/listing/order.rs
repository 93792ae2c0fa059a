//! A table's ids in a kept order, from which a page is read without sorting.

use std::cmp::Ordering;

use campuscore_shared::{ListQuery, Page};
use serde::{Serialize, de::DeserializeOwned};

use super::{Start, cursor, limit, start};
use crate::{
    Result,
    ids::{Id, IdSet},
};

/// Ids in the order of some key, and those with equal keys in their own.
#[derive(Clone)]
pub(crate) struct KeptOrder<I> {
    ids: Vec<I>,
    members: IdSet<I>,
}

impl<I> Default for KeptOrder<I> {
    fn default() -> Self {
        Self { ids: Vec::new(), members: IdSet::default() }
    }
}

impl<I: Id> KeptOrder<I> {
    /// Puts these ids where their keys now belong, and drops those that have none. No other key may have changed.
    pub fn update<K>(&mut self, moved: &IdSet<I>, key: impl Fn(I) -> Option<K>, compare: impl Fn(&K, &K) -> Ordering) {
        if moved.is_empty() {
            return;
        }
        let mut arriving: Vec<(K, I)> = moved.iter().filter_map(|id| Some((key(id)?, id))).collect();
        arriving.sort_by(|one, other| compare(&one.0, &other.0));
        self.members.remove(moved);
        self.members.extend(arriving.iter().map(|(_, id)| *id));
        self.ids.retain(|id| !moved.contains(*id));

        let (mut merged, mut rest) = (Vec::with_capacity(self.ids.len() + arriving.len()), &self.ids[..]);
        for (its_key, id) in arriving {
            let is_before =
                |other: &I| key(*other).is_some_and(|it| compare(&it, &its_key).then(other.cmp(&id)).is_lt());
            let before;
            (before, rest) = rest.split_at(rest.partition_point(is_before));
            merged.extend_from_slice(before);
            merged.push(id);
        }
        merged.extend_from_slice(rest);
        self.ids = merged;
    }

    /// One page of the ids in `wanted`. `key` and `compare` must give the order that is kept.
    pub fn page<K: Serialize + DeserializeOwned>(
        &self,
        wanted: &IdSet<I>,
        query: &ListQuery,
        is_descending: bool,
        key: impl Fn(I) -> K,
        compare: impl Fn(&K, &K) -> Ordering,
    ) -> Result<Page<I>> {
        let (ids, skipped) = match start::<(K, u64)>(query)? {
            Start::Skipping(count) => (&self.ids[..], count),
            Start::After((last_key, last_id)) => {
                let side = |id: &I| compare(&key(*id), &last_key).then((id.index() as u64).cmp(&last_id));
                match is_descending {
                    true => (&self.ids[..self.ids.partition_point(|id| side(id).is_lt())], 0),
                    false => (&self.ids[self.ids.partition_point(|id| side(id).is_le())..], 0),
                }
            }
        };
        let (limit, found) = (limit(query), ids.iter().copied().filter(|id| wanted.contains(*id)));
        let mut items: Vec<I> = match is_descending {
            true => found.rev().skip(skipped).take(limit + 1).collect(),
            false => found.skip(skipped).take(limit + 1).collect(),
        };
        let has_more = items.len() > limit;
        items.truncate(limit);
        let next = items.last().filter(|_| has_more).map(|id| cursor(&(key(*id), id.index())));
        Ok(Page { items, total: wanted.count_shared(&self.members), next })
    }
}
