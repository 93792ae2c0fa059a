//! Rows that are already in hand, such as those gathered from several deployments.

use std::sync::Arc;

use campuscore_shared::endpoint::{Request, parse_query};
use serde::{Serialize, de::DeserializeOwned};

use super::{Row, Source};
use crate::{bridge::parse, prelude::*};

/// Answers a table's question with all of its rows.
pub(super) type Local = Callback<Request, Vec<Arc<str>>>;

impl Source {
    /// The search looks in what `words` gives.
    pub fn local<T: Serialize + DeserializeOwned + Send + Sync + 'static>(
        items: Signal<Vec<T>>,
        words: fn(&T) -> String,
        draw: impl Fn(T) -> Row + Send + Sync + 'static,
    ) -> Self {
        let answer = move |question: Request| {
            let search = parse_query::<ListQuery>(&question.query).unwrap_or_default().q.unwrap_or_default();
            let items = items.read();
            let found = items.iter().filter(|item| has_words(&words(item), &search));
            found.map(|item| serde_json::to_string(item).unwrap_or_default().into()).collect()
        };
        let request = |list: ListQuery| {
            let mut question = Request::default();
            question.add_query(&list);
            question
        };
        Self {
            request: Callback::new(request),
            draw: Callback::new(move |json: Arc<str>| parse(&json).map(&draw)),
            local: Some(Callback::new(answer)),
        }
    }
}

/// As the server searches: every word must occur, in any case.
pub fn has_words(text: &str, search: &str) -> bool {
    let text = text.to_lowercase();
    search.to_lowercase().split_whitespace().all(|word| text.contains(word))
}
