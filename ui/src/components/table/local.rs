//! Rows that are already in hand, such as those gathered from several deployments.

use std::sync::Arc;

use campuscore_shared::endpoint::{Request, parse_query};
use serde::{Serialize, de::DeserializeOwned};

use super::{Row, RowSource};
use crate::prelude::*;

/// Answers a table's request with all of its rows.
pub(super) type LocalRowSource = Callback<Request, Vec<Arc<str>>>;

/// A row, prepared once, so that neither a search nor the arrival of other rows works on it again.
#[derive(Clone)]
pub struct LocalRow {
    words: Arc<str>,
    json: Arc<str>,
}

impl LocalRow {
    /// The search looks in `words`.
    pub fn new(item: &impl Serialize, words: String) -> Self {
        Self { words: words.into(), json: serde_json::to_string(item).unwrap_or_default().into() }
    }
}

impl RowSource {
    /// The table follows the signals that `rows` reads.
    pub fn local<T: DeserializeOwned + 'static>(
        rows: impl Fn() -> Vec<LocalRow> + Send + Sync + 'static,
        draw: impl Fn(T) -> Row + Send + Sync + 'static,
    ) -> Self {
        let answer = move |list_request: Request| {
            let search = parse_query::<ListQuery>(&list_request.query).unwrap_or_default().q;
            let fits = |row: &LocalRow| search.as_ref().is_none_or(|search| has_words(&row.words, search));
            rows().into_iter().filter(fits).map(|row| row.json).collect()
        };
        let request = |list: ListQuery| {
            let mut list_request = Request::default();
            list_request.add_query(&list);
            list_request
        };
        Self { local: Some(Callback::new(answer)), ..Self::of(request, draw) }
    }
}
