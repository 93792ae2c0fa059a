//! What a large table keeps so that a page of it costs little: its orders, and its text as a search compares it.

use std::{ops::Range, sync::Arc};

use campuscore_shared::{ListQuery, Page};
use memchr::memmem::Finder;

use super::{
    KeptOrder, Search, alphabetical,
    search::{fields_of, fold},
    sort_field,
};
use crate::{
    Entity, Result,
    ids::{Id, IdSet, sorted},
    state::{Derived, Rows, Table},
};

/// A change to a row folds the text of this many again.
const ROWS_IN_BLOCK: usize = 256;

/// Each part is worked out when it is first needed.
pub(crate) struct Catalogue<T> {
    /// By name, and by key.
    orders: [Derived<Rows<T>, KeptOrder<u32>>; 2],
    text: Derived<Rows<T>, Vec<Arc<Block>>>,
}

impl<T> Default for Catalogue<T> {
    fn default() -> Self {
        Self { orders: Default::default(), text: Derived::default() }
    }
}

/// The folded fields of some rows, end to end. A line end follows each field, and no search word holds one.
#[derive(Default)]
struct Block {
    text: Vec<u8>,
    rows: Vec<Entry>,
}

struct Entry {
    id: u32,
    start: u32,
    end_of_name: u32,
    end: u32,
}

impl Block {
    fn of<T: Entity>(table: &Table<T>, number: usize) -> Self {
        let mut block = Self::default();
        let ids = (number * ROWS_IN_BLOCK..(number + 1) * ROWS_IN_BLOCK).map(|id| id as u32);
        for row in ids.filter_map(|id| table.get(id.into())) {
            let start = block.text.len() as u32;
            let [end_of_name, _, end] = fields_of(&**row).map(|field| {
                block.text.extend_from_slice(fold(field).as_bytes());
                block.text.push(b'\n');
                block.text.len() as u32
            });
            block.rows.push(Entry { id: row.id().into(), start, end_of_name, end });
        }
        block.text.shrink_to_fit();
        block
    }

    /// Adds the rows in whose `part` each word occurs.
    fn find<I: Id>(&self, words: &[Finder], part: fn(&Entry) -> Range<u32>, found: &mut IdSet<I>) {
        let (mut rows, mut from) = (self.rows.iter(), 0);
        let next_hit = |from: usize| words.first().map_or(Some(0), |word| word.find(&self.text[from..]));
        while let Some(row) = next_hit(from).and_then(|hit| rows.find(|row| from + hit < row.end as usize)) {
            let Range { start, end } = part(row);
            if words.iter().all(|word| word.find(&self.text[start as usize..end as usize]).is_some()) {
                found.set(row.id.into(), true);
            }
            from = row.end as usize;
        }
    }
}

/// The row's name for field 0, and its key for field 1.
fn sort_text<T: Entity>(rows: &Rows<T>, id: u32, field: usize) -> Option<&str> {
    rows.get(id.into()).map(|row| fields_of(&**row)[field])
}

impl<T: Entity> Table<T> {
    fn order(&self, field: usize) -> Arc<KeptOrder<u32>> {
        let rows = self.rows();
        self.catalogue().orders[field].get(rows.clone(), |order, old| {
            let has_moved = |id: &u32| sort_text(old, *id, field) != sort_text(rows, *id, field);
            let moved = rows.changed_since(old).map(Into::into).filter(has_moved).collect();
            order.update(&moved, |id| sort_text(rows, id, field), |one, other| alphabetical(one, other));
        })
    }

    fn text(&self) -> Arc<Vec<Arc<Block>>> {
        self.catalogue().text.get(self.rows().clone(), |blocks, old| {
            for number in sorted(self.rows().changed_since(old).map(|id| id.index() / ROWS_IN_BLOCK)) {
                blocks.resize(blocks.len().max(number + 1), Arc::default());
                blocks[number] = Arc::new(Block::of(self, number));
            }
        })
    }

    fn find_in(&self, search: &Search, part: fn(&Entry) -> Range<u32>) -> IdSet<T::Id> {
        let words: Vec<Finder> = search.words().iter().map(Finder::new).collect();
        let mut found = IdSet::default();
        self.text().iter().for_each(|block| block.find(&words, part, &mut found));
        found
    }

    /// The rows in whose name each word occurs.
    pub fn found_by_name(&self, search: &Search) -> IdSet<T::Id> {
        self.find_in(search, |row| row.start..row.end_of_name)
    }

    /// Those of `ids` that [`Search::finds`]. With no word, that is all of them.
    pub fn found_among(&self, mut ids: IdSet<T::Id>, search: &Search) -> IdSet<T::Id> {
        if !search.is_empty() {
            ids.keep(&self.find_in(search, |row| row.start..row.end));
        }
        ids
    }

    /// Brings the orders and the text up to date, so that the next list need not.
    pub(crate) fn prepare_lists(&self) {
        drop((self.order(0), self.text(), self.order(1)));
    }
}

/// As [`entities`](super::entities), for the rows of a large table that have these ids. It sorts nothing.
pub(crate) fn among<'a, T: Entity>(
    table: &'a Table<T>,
    ids: IdSet<T::Id>,
    query: &ListQuery,
    key_field: &'static str,
) -> Result<Page<&'a T>> {
    let (field, is_descending) = sort_field(query, &["name", key_field])?;
    let found = table.found_among(ids, &Search::new(query.q.as_deref())).into_numbers();
    let key = |id| sort_text(table.rows(), id, field).unwrap_or_default().to_owned();
    let Page { items, total, next } =
        table.order(field).page(&found, query, is_descending, key, |one, other| alphabetical(one, other))?;
    Ok(Page { items: items.into_iter().filter_map(|id| Some(&**table.get(id.into())?)).collect(), total, next })
}
