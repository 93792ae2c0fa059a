//! Searching, sorting and paging of lists.

use std::{cmp::Ordering, ops::Range, sync::Arc};

use campuscore_shared::{
    ListQuery, Page, Problem,
    page::{DEFAULT_LIMIT, MAX_LIMIT},
};
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::{Entity, Result, text};

/// Words to look for, ignoring case and accents.
pub struct Search(Vec<String>);

fn fold(text: &str) -> String {
    text.nfkd().filter(|c| !is_combining_mark(*c)).flat_map(char::to_lowercase).collect()
}

impl Search {
    pub fn new(query: Option<&str>) -> Self {
        Self(fold(query.unwrap_or_default()).split_whitespace().map(str::to_owned).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether each word occurs in one of the fields.
    pub fn matches(&self, fields: &[&str]) -> bool {
        let holds = |field: &str, word: &str| match field.is_ascii() {
            true => {
                let (word, mut parts) = (word.as_bytes(), field.as_bytes().windows(word.len()));
                parts.any(|part| part[0].to_ascii_lowercase() == word[0] && part.eq_ignore_ascii_case(word))
            }
            false => fold(field).contains(word),
        };
        self.0.iter().all(|word| fields.iter().any(|field| holds(field, word)))
    }

    pub fn finds<T: Entity>(&self, row: &T) -> bool {
        self.matches(&[row.name(), row.key().unwrap_or_default()])
    }
}

pub fn alphabetical(one: &str, other: &str) -> Ordering {
    let lower = |byte: u8| byte.to_ascii_lowercase();
    one.bytes().map(lower).cmp(other.bytes().map(lower))
}

/// The rows that a query asks for, and the cursor of the page after them.
pub fn window(query: &ListQuery, total: usize) -> Result<(Range<usize>, Option<String>)> {
    let start = match query.cursor.as_deref().filter(|cursor| !cursor.is_empty()) {
        Some(cursor) => cursor.parse::<usize>().map_err(|_| {
            Problem::new(400, "invalid_query", "The cursor is not one that this list gave out. Start again without it.")
                .in_field("cursor")
        })?,
        None => 0,
    };
    let limit = query.limit.unwrap_or(DEFAULT_LIMIT).clamp(1, MAX_LIMIT) as usize;
    let end = start.saturating_add(limit).min(total);
    Ok((start.min(total)..end, (end < total).then(|| end.to_string())))
}

/// One page of items that are already in order.
pub fn page<T>(mut items: Vec<T>, query: &ListQuery) -> Result<Page<T>> {
    let total = items.len();
    let (rows, next) = window(query, total)?;
    Ok(Page { items: items.drain(rows).collect(), total: total as u64, next })
}

/// A name for `sort`, and the text that it orders by.
pub type Order<'a, T> = (&'static str, &'a dyn Fn(&T) -> &str);

/// One page in the order that the query asks for, the first of `orders` by default. Only that page is sorted.
pub fn sorted_page<T>(items: Vec<T>, query: &ListQuery, orders: &[Order<T>]) -> Result<Page<T>> {
    let asked = query.sort.as_deref().unwrap_or_default();
    let (field, descending) = asked.strip_prefix('-').map_or((asked, false), |field| (field, true));
    let Some((_, text_of)) = orders.iter().find(|(name, _)| field.is_empty() || *name == field) else {
        let names: Vec<_> = orders.iter().map(|(name, _)| *name).collect();
        let detail = format!("This list sorts by {}, not by “{}”.", names.join(" or "), text::excerpt(field));
        return Err(Problem::new(400, "invalid_query", detail).in_field("sort"));
    };
    let (rows, next) = window(query, items.len())?;
    let mut keys: Vec<(&str, usize)> = items.iter().map(text_of).zip(0..).collect();
    let compare = |one: &(&str, usize), other: &(&str, usize)| {
        let order = alphabetical(one.0, other.0).then(one.1.cmp(&other.1));
        if descending { order.reverse() } else { order }
    };
    if rows.end < keys.len() {
        keys.select_nth_unstable_by(rows.end, compare);
        keys.truncate(rows.end);
    }
    if rows.start < keys.len() {
        keys.select_nth_unstable_by(rows.start, compare);
    }
    keys[rows.clone()].sort_unstable_by(compare);
    let places: Vec<usize> = keys[rows].iter().map(|(_, place)| *place).collect();
    let mut items: Vec<Option<T>> = items.into_iter().map(Some).collect();
    let total = items.len() as u64;
    Ok(Page { items: places.into_iter().filter_map(|place| items[place].take()).collect(), total, next })
}

/// One page of the rows that the search finds, by name or by key. `key_field` is what the key is called in `sort`.
pub fn entities<'a, T: Entity>(
    rows: impl Iterator<Item = &'a Arc<T>>,
    query: &ListQuery,
    key_field: &'static str,
) -> Result<Page<&'a T>> {
    let search = Search::new(query.q.as_deref());
    let found: Vec<&T> = rows.map(Arc::as_ref).filter(|row| search.finds(*row)).collect();
    sorted_page(found, query, &[("name", &|row| row.name()), (key_field, &|row| row.key().unwrap_or_default())])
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

    #[test]
    fn search_ignores_case_accents_and_word_order() {
        assert!(Search::new(Some("NUNEZ josé")).matches(&["Jose Núñez"]));
        assert!(!Search::new(Some("nunez maria")).matches(&["Jose Núñez"]));
    }
}
