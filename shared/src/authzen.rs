//! The OpenID AuthZEN Authorization API 1.0. As it asks, fields that are not known here are ignored.
//!
//! Every part of a request is optional in these types, since which are needed depends on the route, and since one
//! incomplete question must not fail the rest of its batch.

use serde_json::Value;

use crate::Decision;

/// The most results on a page, and the number on one whose request sets no limit.
pub const MAX_RESULTS: usize = 10_000;
/// The header by which a caller matches an answer to its request.
pub const REQUEST_ID: &str = "x-request-id";

#[apply(wire)]
#[derive(Default)]
pub struct AccessSubject {
    /// `user`.
    #[serde(rename = "type")]
    pub kind: Option<String>,
    /// Any name of a person or, in a tenant with one identity provider, their subject there.
    pub id: Option<String>,
}

#[apply(wire)]
#[derive(Default)]
pub struct AccessAction {
    /// `read` for a folder, `use` for a feature, or one of a resource type's actions.
    pub name: Option<String>,
}

#[apply(wire)]
#[derive(Default)]
pub struct AccessResource {
    /// `folder`, `feature`, or a declared `app.model`. The model alone will do while only one app has it.
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub id: Option<String>,
    pub properties: Option<AccessProperties>,
}

/// Read only for a declared type, and then each must be a string.
#[apply(wire)]
#[derive(Default)]
pub struct AccessProperties {
    /// Named as a subject is. Also read from `ownerID`.
    #[serde(alias = "ownerID")]
    pub owner: Option<Value>,
    pub state: Option<Value>,
    pub campus: Option<Value>,
}

#[apply(wire)]
#[derive(Default)]
pub struct AccessRequest {
    pub subject: Option<AccessSubject>,
    pub action: Option<AccessAction>,
    pub resource: Option<AccessResource>,
}

/// Its own subject, action and resource stand in for those that an evaluation leaves out. With no evaluations, they
/// are the one question.
#[apply(wire)]
#[derive(Default)]
pub struct AccessBatch {
    pub subject: Option<AccessSubject>,
    pub action: Option<AccessAction>,
    pub resource: Option<AccessResource>,
    pub evaluations: Option<Vec<AccessRequest>>,
    pub options: Option<AccessOptions>,
}

#[apply(wire)]
#[derive(Default)]
pub struct AccessOptions {
    pub evaluations_semantic: Option<AccessSemantic>,
}

/// Where a batch stops.
#[apply(word)]
#[derive(Default)]
pub enum AccessSemantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[apply(wire)]
pub struct AccessDecision {
    pub decision: bool,
    pub context: AccessReason,
}

#[apply(wire)]
pub struct AccessReason {
    /// As `check` gives it.
    pub code: String,
    pub reason: String,
    /// Present if one question of a batch could not be answered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<AccessError>,
}

impl From<Decision> for AccessReason {
    fn from(decision: Decision) -> Self {
        Self { code: decision.code.into_owned(), reason: decision.message.into_owned(), error: None }
    }
}

#[apply(wire)]
pub struct AccessError {
    pub status: u16,
    pub message: String,
}

#[apply(wire)]
#[serde(untagged)]
pub enum AccessDecisions {
    /// In the order of the questions, up to where the batch stopped.
    Many {
        evaluations: Vec<AccessDecision>,
    },
    One(AccessDecision),
}

#[apply(wire)]
#[derive(Default)]
pub struct AccessSearch {
    pub subject: Option<AccessSubject>,
    pub action: Option<AccessAction>,
    pub resource: Option<AccessResource>,
    pub page: Option<AccessPageRequest>,
}

#[apply(wire)]
#[derive(Default)]
pub struct AccessPageRequest {
    /// The `next_token` of the page before, of the same search.
    pub token: Option<String>,
    pub limit: Option<u64>,
}

#[apply(wire)]
pub struct AccessResults {
    pub page: AccessPage,
    /// Present if the search names something that is unknown, and so can find nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub context: Option<AccessReason>,
    pub results: Vec<AccessResult>,
}

#[apply(wire)]
pub struct AccessPage {
    /// Empty on the last page. Any other page may be short, or even empty.
    pub next_token: String,
    pub count: u64,
}

#[apply(wire)]
#[serde(untagged)]
pub enum AccessResult {
    Entity {
        #[serde(rename = "type")]
        kind: String,
        id: String,
    },
    Action {
        name: String,
    },
}

#[apply(wire)]
pub struct AccessMetadata {
    pub policy_decision_point: String,
    pub access_evaluation_endpoint: String,
    pub access_evaluations_endpoint: String,
    pub search_subject_endpoint: String,
    pub search_resource_endpoint: String,
    pub search_action_endpoint: String,
}
