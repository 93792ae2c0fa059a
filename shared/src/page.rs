//! Paging, searching and sorting of lists.

pub const DEFAULT_LIMIT: u32 = 50;
/// A larger `limit` is served as this one.
pub const MAX_LIMIT: u32 = 1000;

#[apply(wire)]
#[derive(Default)]
pub struct ListQuery {
    pub limit: Option<u32>,
    /// The `next` of the page before, which holds while rows come and go. A number is the count of rows to skip.
    pub cursor: Option<String>,
    /// Words that must all occur, whatever their case and accents.
    pub q: Option<String>,
    /// A field's name, with `-` before it for descending order.
    pub sort: Option<String>,
}

impl ListQuery {
    /// `limit` rows from row `offset` on, for a table that jumps to where it is scrolled.
    pub fn rows(offset: u64, limit: u32) -> Self {
        Self { limit: Some(limit), cursor: (offset > 0).then(|| offset.to_string()), ..Self::default() }
    }

    pub fn search(text: &str, limit: u32) -> Self {
        Self { limit: Some(limit), q: Some(text.to_owned()), ..Self::default() }
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Page<T> {
    #[cfg_attr(feature = "schema", schema(inline))]
    pub items: Vec<T>,
    pub total: u64,
    pub next: Option<String>,
}

impl<T> Page<T> {
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), total: self.total, next: self.next }
    }
}
