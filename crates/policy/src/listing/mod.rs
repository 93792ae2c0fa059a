//! Searching, sorting and paging of lists.

mod catalogue;
mod collation;
mod order;
mod search;

use std::{ops::Range, sync::Arc};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use campuscore_shared::{
    ErrorCode, ListQuery, Page, Problem,
    page::{DEFAULT_LIMIT, MAX_LIMIT},
};
use serde::{Serialize, de::DeserializeOwned};

pub(crate) use self::{
    catalogue::{Catalogue, among},
    order::KeptOrder,
};
pub use self::{collation::alphabetical, search::Search};
use crate::{Entity, Result, ids::Id, text};

/// Where a page starts.
enum Start<K> {
    /// For a table that jumps to where it is scrolled, and for a list that never changes.
    Skipping(usize),
    /// After the row of this key, whether or not that row is still there.
    After(K),
}

fn foreign_cursor() -> Problem {
    Problem::of(ErrorCode::InvalidQuery, "The cursor is not one that this list gave out. Start again without it.")
        .in_field("cursor")
}

fn start<K: DeserializeOwned>(query: &ListQuery) -> Result<Start<K>> {
    let Some(cursor) = query.cursor.as_deref().filter(|cursor| !cursor.is_empty()) else {
        return Ok(Start::Skipping(0));
    };
    let key = || serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(cursor.strip_prefix('k')?).ok()?).ok();
    cursor.parse().ok().map(Start::Skipping).or_else(|| key().map(Start::After)).ok_or_else(foreign_cursor)
}

fn cursor(key: &impl Serialize) -> String {
    format!("k{}", BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(key).unwrap_or_default()))
}

fn limit(query: &ListQuery) -> usize {
    query.limit.unwrap_or(DEFAULT_LIMIT).clamp(1, MAX_LIMIT) as usize
}

fn rows_from(start: usize, query: &ListQuery, total: usize) -> Range<usize> {
    start.min(total)..start.saturating_add(limit(query)).min(total)
}

/// Which of the fields the query sorts by, the first by default, and whether in descending order.
pub(crate) fn sort_field(query: &ListQuery, fields: &[&str]) -> Result<(usize, bool)> {
    let asked = query.sort.as_deref().unwrap_or_default();
    let (field, is_descending) = asked.strip_prefix('-').map_or((asked, false), |field| (field, true));
    let Some(place) = fields.iter().position(|name| field.is_empty() || *name == field) else {
        let detail = format!("This list sorts by {}, not by “{}”.", fields.join(" or "), text::excerpt(field));
        return Err(Problem::of(ErrorCode::InvalidQuery, detail).in_field("sort"));
    };
    Ok((place, is_descending))
}

/// The rows that a query asks for of a list that never changes, and the cursor of the page after them.
pub fn window(query: &ListQuery, total: usize) -> Result<(Range<usize>, Option<String>)> {
    let Start::Skipping(start) = start::<()>(query)? else { return Err(foreign_cursor()) };
    let rows = rows_from(start, query, total);
    Ok((rows.clone(), (rows.end < total).then(|| rows.end.to_string())))
}

/// One page of a list that never changes, such as a file's.
pub fn page<T>(mut items: Vec<T>, query: &ListQuery) -> Result<Page<T>> {
    let total = items.len();
    let (rows, next) = window(query, total)?;
    Ok(Page { items: items.drain(rows).collect(), total: total as u64, next })
}

/// One page in the order of `key`, which no two items share. Its cursor holds while others come and go.
pub fn page_by<T, K>(mut items: Vec<T>, query: &ListQuery, key: impl Fn(&T) -> K) -> Result<Page<T>>
where
    K: Ord + Serialize + DeserializeOwned,
{
    if !items.is_sorted_by_key(&key) {
        items.sort_by_cached_key(&key);
    }
    let total = items.len();
    let rows = match start::<K>(query)? {
        Start::Skipping(count) => rows_from(count, query, total),
        Start::After(last) => rows_from(items.partition_point(|item| key(item) <= last), query, total),
    };
    let next = items[rows.clone()].last().filter(|_| rows.end < total).map(|last| cursor(&key(last)));
    Ok(Page { items: items.drain(rows).collect(), total: total as u64, next })
}

/// A name for `sort`, and the text that it orders by.
pub type Order<'a, T> = (&'static str, &'a dyn Fn(&T) -> &str);

/// One page of a list that never changes, in the order that the query asks for: the first of `orders` by default.
pub fn sorted_page<T>(items: Vec<T>, query: &ListQuery, orders: &[Order<T>]) -> Result<Page<T>> {
    page_in_order(items, query, orders, &|_, place| place as u64)
}

/// One page in the order that the query asks for, the first of `orders` by default. Only that page is sorted.
/// `id` parts the rows whose text is the same.
pub(crate) fn sorted_page_by<T>(
    items: Vec<T>,
    query: &ListQuery,
    orders: &[Order<T>],
    id: impl Fn(&T) -> u64,
) -> Result<Page<T>> {
    page_in_order(items, query, orders, &|item, _| id(item))
}

fn page_in_order<T>(
    items: Vec<T>,
    query: &ListQuery,
    orders: &[Order<T>],
    id: &dyn Fn(&T, usize) -> u64,
) -> Result<Page<T>> {
    /// A row's text, its id, and its place among the items.
    type Key<'a> = (&'a str, u64, usize);
    let (field, descending) = sort_field(query, &Vec::from_iter(orders.iter().map(|(name, _)| *name)))?;
    let text_of = orders[field].1;
    let mut keys: Vec<Key> = items.iter().zip(0..).map(|(it, place)| (text_of(it), id(it, place), place)).collect();
    let compare = |one: &Key, other: &Key| {
        let order = alphabetical(one.0, other.0).then(one.1.cmp(&other.1));
        if descending { order.reverse() } else { order }
    };
    let rows = match start::<(String, u64)>(query)? {
        Start::Skipping(count) => rows_from(count, query, keys.len()),
        Start::After((text, id)) => {
            keys.retain(|key| compare(key, &(&text, id, 0)).is_gt());
            rows_from(0, query, keys.len())
        }
    };
    let has_more = rows.end < keys.len();
    if has_more {
        keys.select_nth_unstable_by(rows.end, compare);
        keys.truncate(rows.end);
    }
    if rows.start < keys.len() {
        keys.select_nth_unstable_by(rows.start, compare);
    }
    keys[rows.clone()].sort_unstable_by(compare);
    let next = keys.last().filter(|_| has_more).map(|(text, id, _)| cursor(&(text, id)));
    let places: Vec<usize> = keys[rows].iter().map(|(.., place)| *place).collect();
    let mut items: Vec<Option<T>> = items.into_iter().map(Some).collect();
    let total = items.len() as u64;
    Ok(Page { items: places.into_iter().filter_map(|place| items[place].take()).collect(), total, next })
}

/// One page of the rows that the search finds, by name or by key. `key_field` is what the key is called in `sort`.
pub(crate) fn entities<'a, T: Entity>(
    rows: impl Iterator<Item = &'a Arc<T>>,
    query: &ListQuery,
    key_field: &'static str,
) -> Result<Page<&'a T>> {
    let search = Search::new(query.q.as_deref());
    let found: Vec<&T> = rows.map(Arc::as_ref).filter(|row| search.finds(*row)).collect();
    let orders: [Order<&T>; 2] = [("name", &|row| row.name()), (key_field, &|row| row.key().unwrap_or_default())];
    sorted_page_by(found, query, &orders, |row| row.id().index() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_join_up_into_the_sorted_list() {
        let names: Vec<String> = (0..103).map(|number| format!("n{}", number * 37 % 50)).collect();
        let mut query = ListQuery { limit: Some(10), sort: Some("-name".into()), ..ListQuery::default() };
        let mut seen = Vec::new();
        loop {
            let page = sorted_page(names.clone(), &query, &[("name", &|name| name)]).unwrap();
            seen.extend(page.items);
            query.cursor = page.next;
            if query.cursor.is_none() {
                break;
            }
        }
        let mut expected = names;
        expected.sort_by(|one, other| other.cmp(one));
        assert_eq!(seen, expected);
    }
}
