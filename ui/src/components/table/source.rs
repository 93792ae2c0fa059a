//! Where a table's rows come from.

use std::sync::Arc;

use campuscore_shared::{Page, endpoint::Request};
use serde::de::DeserializeOwned;

use super::local::LocalRowSource;
use crate::{bridge::parse, prelude::*};

/// An answer that holds a page of items.
pub trait Listing {
    type Item: DeserializeOwned + 'static;
}

impl<T: DeserializeOwned + 'static> Listing for Page<T> {
    type Item = T;
}

impl Listing for campuscore_shared::folders::Readers {
    type Item = campuscore_shared::folders::Reader;
}

/// Where a table's rows come from, and how each is drawn.
#[derive(Clone, Copy)]
pub struct RowSource {
    pub(super) request: Callback<ListQuery, Request>,
    pub(super) draw: Callback<Arc<str>, Result<Row, Problem>>,
    pub(super) local: Option<LocalRowSource>,
}

impl RowSource {
    /// The table loads again when a signal that `endpoint` reads changes.
    pub fn new<E: Endpoint<Reply: Listing>>(
        endpoint: impl Fn(ListQuery) -> E + Send + Sync + 'static,
        draw: impl Fn(<E::Reply as Listing>::Item) -> Row + Send + Sync + 'static,
    ) -> Self {
        Self::of(move |list| endpoint(list).into_request(), draw)
    }

    /// For a list that no endpoint declares.
    pub fn of<T: DeserializeOwned>(
        request: impl Fn(ListQuery) -> Request + Send + Sync + 'static,
        draw: impl Fn(T) -> Row + Send + Sync + 'static,
    ) -> Self {
        Self {
            request: Callback::new(request),
            draw: Callback::new(move |json: Arc<str>| parse(&json).map(&draw)),
            local: None,
        }
    }
}
