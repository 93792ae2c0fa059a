//! Access that deserves a second look.

use crate::{
    Named, Page,
    endpoint::{Content, Request},
    impact::Tally,
};

/// Most pressing first.
#[apply(word)]
pub enum FindingKind {
    /// A login brought an address that is someone else's.
    AddressClash,
    SharedIssuer,
    /// The brake holds a source's run.
    SourceHeld,
    /// A source has said nothing, or has failed, for too long.
    SourceQuiet,
    SourceRowsFailed,
    /// A role from the IdP that no mapping gives any more.
    UnmappedRole,
    RefusedLogin,
    GroupsOverage,
    GroupsUnreadable,
    /// Campus admins may give a role only because they could before that was a choice.
    RoleGivenByCampuses,
    PublicFolder,
    OpenToStudents,
    OwnerDeactivated,
    OwnerMissing,
    StaleSsoRole,
    ExpiringGrant,
    FeatureWithoutHolders,
    RedundantName,
    SimilarKeys,
}

#[apply(word)]
pub enum Subject {
    Folder,
    Person,
    Feature,
    Provider,
    Role,
    Source,
}

#[apply(wire)]
pub struct Finding {
    pub kind: FindingKind,
    pub subject: Subject,
    pub about: Named,
    pub sentence: String,
    /// Absent when the caller may not make it, or when it takes a choice, such as a new owner.
    pub fix: Option<Fix>,
    /// Other ways to mend it, where only a person can tell which is right.
    #[serde(default)]
    pub other_fixes: Vec<Fix>,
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
    /// How many there are of each kind, whatever the `kind` and `q`.
    pub kinds: Vec<Tally>,
}

#[apply(wire)]
#[derive(Default)]
pub struct FindingFilter {
    pub kind: Option<FindingKind>,
}
