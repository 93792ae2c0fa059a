//! Access that deserves a second look.

use crate::{
    Named, Page,
    endpoint::{Content, Request},
    impact::Tally,
};

/// Most pressing first.
#[apply(word)]
pub enum FindingKind {
    PublicFolder,
    OpenToStudents,
    OwnerDeactivated,
    OwnerMissing,
    StaleSsoRole,
    ExpiringGrant,
    FeatureWithoutHolders,
    RedundantName,
}

#[apply(word)]
pub enum Subject {
    Folder,
    Person,
    Feature,
}

#[apply(wire)]
pub struct Finding {
    pub kind: FindingKind,
    pub subject: Subject,
    pub about: Named,
    pub sentence: String,
    /// Absent when the caller may not make it, or when it takes a choice, such as a new owner.
    pub fix: Option<Fix>,
}

/// A write that mends a finding, to preview and send like any other.
#[apply(wire)]
pub struct Fix {
    pub label: String,
    /// The endpoint's `operationId`.
    pub endpoint: String,
    pub params: Vec<String>,
    pub query: String,
    /// JSON text.
    pub body: Option<String>,
}

impl Fix {
    pub fn new(label: impl Into<String>, request: Request) -> Self {
        let body = if let Content::Json(text) = request.content { Some(text) } else { None };
        Self { label: label.into(), endpoint: request.endpoint, params: request.params, query: request.query, body }
    }

    pub fn request(&self) -> Request {
        let Self { endpoint, params, query, body, .. } = self.clone();
        Request { endpoint, params, query, content: body.map(Content::Json).unwrap_or_default(), ..Request::default() }
    }
}

#[apply(wire)]
pub struct Findings {
    #[serde(flatten)]
    #[cfg_attr(feature = "schema", schema(inline))]
    pub page: Page<Finding>,
    /// How many there are of each kind, whatever the filter.
    pub kinds: Vec<Tally>,
}

#[apply(wire)]
#[derive(Default)]
pub struct FindingFilter {
    pub kind: Option<FindingKind>,
}
