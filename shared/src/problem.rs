//! Errors, as RFC 9457 problem documents. Callers branch on `code` and show `detail`.

use std::fmt;

use crate::{Impact, audit::AuditEntry};

/// Codes that callers branch on. A refusal by policy carries the code of its decision.
pub mod code {
    /// No token, or one that has expired or was revoked.
    pub const SIGNED_OUT: &str = "signed_out";
    pub const BAD_CREDENTIALS: &str = "bad_credentials";
    /// The password fits accounts in several tenants; `choices` lists them.
    pub const CHOOSE_TENANT: &str = "choose_tenant";
    /// Send the same again, with the `code` from the person's authenticator.
    pub const MFA_REQUIRED: &str = "mfa_required";
    pub const BAD_CODE: &str = "bad_code";
    /// The caller must set up an authenticator before anything else works.
    pub const MFA_ENROLMENT_REQUIRED: &str = "mfa_enrolment_required";
    pub const THROTTLED: &str = "throttled";
    pub const RATE_LIMITED: &str = "rate_limited";
    pub const NOT_FOUND: &str = "not_found";
    pub const SUPPORT_GRANT_REQUIRED: &str = "support_grant_required";
    /// `If-Match` was stale; `changes` says who changed what, and `etag` is the current one.
    pub const STALE: &str = "stale";
    /// `expect_impact` no longer holds; `impact` is the current one.
    pub const IMPACT_CHANGED: &str = "impact_changed";
    /// A file has faults; `errors` lists them by row and column.
    pub const INVALID_FILE: &str = "invalid_file";

    // These arise in the client and the desktop core, with status 0.
    pub const UNREACHABLE: &str = "unreachable";
    pub const TIMED_OUT: &str = "timed_out";
    /// Something answered, but not a CampusCore server: a proxy's page, or a redirect.
    pub const UNEXPECTED_ANSWER: &str = "unexpected_answer";
    /// The keychain is missing or locked. Signing in with `remember: false` still works.
    pub const KEYCHAIN_UNAVAILABLE: &str = "keychain_unavailable";
}

#[apply(wire)]
#[derive(Default)]
pub struct Problem {
    /// The HTTP status, or 0 when no server answered.
    pub status: u16,
    pub code: String,
    /// A sentence for a person.
    pub detail: String,
    #[serde(flatten)]
    pub more: Box<ProblemDetails>,
}

#[apply(wire)]
#[derive(Default)]
#[serde(default)]
pub struct ProblemDetails {
    /// The HTTP status in words.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub title: String,
    /// The field of the request that is at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<RowError>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<AuditEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub etag: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub impact: Option<Impact>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<crate::Named>,
    /// Seconds to wait before trying again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retry_after: Option<u64>,
}

/// A fault in a file. Rows count from 1, as in a spreadsheet.
#[apply(wire)]
pub struct RowError {
    pub row: u64,
    pub column: Option<String>,
    pub code: String,
    pub message: String,
}

impl Problem {
    pub fn new(status: u16, code: &str, detail: impl Into<String>) -> Self {
        Self { status, code: code.to_owned(), detail: detail.into(), more: Box::default() }
    }

    /// A failure on this side of the network.
    pub fn local(code: &str, detail: impl Into<String>) -> Self {
        Self::new(0, code, detail)
    }

    pub fn forbidden(code: &str, detail: impl Into<String>) -> Self {
        Self::new(403, code, detail)
    }

    pub fn not_found(detail: impl Into<String>) -> Self {
        Self::new(404, code::NOT_FOUND, detail)
    }

    pub fn conflict(code: &str, detail: impl Into<String>) -> Self {
        Self::new(409, code, detail)
    }

    pub fn invalid(code: &str, detail: impl Into<String>) -> Self {
        Self::new(422, code, detail)
    }

    /// Names the field at fault, replacing any name given further down.
    pub fn in_field(mut self, field: &str) -> Self {
        self.more.field = Some(field.to_owned());
        self
    }

    pub fn retry_after(mut self, seconds: u64) -> Self {
        self.more.retry_after = Some(seconds);
        self
    }

    /// Whether sending the same request again may succeed.
    pub fn is_transient(&self) -> bool {
        matches!(self.code.as_str(), code::UNREACHABLE | code::TIMED_OUT | code::UNEXPECTED_ANSWER)
            || self.status == 429
            || self.status >= 500
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.detail)
    }
}

impl std::error::Error for Problem {}

impl fmt::Display for RowError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.column {
            Some(column) => write!(out, "Row {}, column {column}: {}", self.row, self.message),
            None => write!(out, "Row {}: {}", self.row, self.message),
        }
    }
}
