//! Errors, as RFC 9457 problem documents. Callers branch on `code` and show `detail`.

use std::fmt;

use crate::{ErrorCode, Impact, audit::AuditEntry};

/// The text of some [`ErrorCode`]s, for comparing with [`Problem::code`].
pub mod code {
    use crate::ErrorCode;

    pub const SIGNED_OUT: &str = ErrorCode::SignedOut.as_str();
    pub const BAD_CREDENTIALS: &str = ErrorCode::BadCredentials.as_str();
    pub const CHOOSE_TENANT: &str = ErrorCode::ChooseTenant.as_str();
    pub const MFA_REQUIRED: &str = ErrorCode::MfaRequired.as_str();
    pub const BAD_CODE: &str = ErrorCode::BadCode.as_str();
    pub const MFA_ENROLMENT_REQUIRED: &str = ErrorCode::MfaEnrolmentRequired.as_str();
    pub const THROTTLED: &str = ErrorCode::Throttled.as_str();
    pub const RATE_LIMITED: &str = ErrorCode::RateLimited.as_str();
    pub const NOT_FOUND: &str = ErrorCode::NotFound.as_str();
    pub const SUPPORT_GRANT_REQUIRED: &str = ErrorCode::SupportGrantRequired.as_str();
    pub const STALE: &str = ErrorCode::Stale.as_str();
    pub const IMPACT_CHANGED: &str = ErrorCode::ImpactChanged.as_str();
    pub const INVALID_FILE: &str = ErrorCode::InvalidFile.as_str();
    pub const UNREACHABLE: &str = ErrorCode::Unreachable.as_str();
    pub const TIMED_OUT: &str = ErrorCode::TimedOut.as_str();
    pub const UNEXPECTED_ANSWER: &str = ErrorCode::UnexpectedAnswer.as_str();
    pub const KEYCHAIN_UNAVAILABLE: &str = ErrorCode::KeychainUnavailable.as_str();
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
    /// A problem with a declared code, and that code's usual status.
    pub fn of(code: ErrorCode, detail: impl Into<String>) -> Self {
        Self { status: code.statuses()[0], code: code.to_string(), detail: detail.into(), more: Box::default() }
    }

    /// The same problem, under another of its code's statuses.
    pub fn with_status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    /// The code, or `None` if it is a newer server's that this version does not know.
    pub fn error_code(&self) -> Option<ErrorCode> {
        ErrorCode::parse(&self.code)
    }

    pub fn is(&self, code: ErrorCode) -> bool {
        self.code == code.as_str()
    }

    /// A problem with a code of the caller's own. This project's code uses [`Problem::of`], and clippy sees to that.
    pub fn new(status: u16, code: &str, detail: impl Into<String>) -> Self {
        Self::with_text_code(status, code, detail)
    }

    fn with_text_code(status: u16, code: &str, detail: impl Into<String>) -> Self {
        Self { status, code: code.to_owned(), detail: detail.into(), more: Box::default() }
    }

    /// A failure on this side of the network.
    pub fn local(code: &str, detail: impl Into<String>) -> Self {
        Self::with_text_code(0, code, detail)
    }

    pub fn forbidden(code: &str, detail: impl Into<String>) -> Self {
        Self::with_text_code(403, code, detail)
    }

    pub fn not_found(detail: impl Into<String>) -> Self {
        Self::of(ErrorCode::NotFound, detail)
    }

    pub fn conflict(code: &str, detail: impl Into<String>) -> Self {
        Self::with_text_code(409, code, detail)
    }

    pub fn invalid(code: &str, detail: impl Into<String>) -> Self {
        Self::with_text_code(422, code, detail)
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
        matches!(self.error_code(), Some(ErrorCode::Unreachable | ErrorCode::TimedOut | ErrorCode::UnexpectedAnswer))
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
            // A directory has entries, and no rows.
            None if self.row == 0 => out.write_str(&self.message),
            Some(column) => write!(out, "Row {}, column {column}: {}", self.row, self.message),
            None => write!(out, "Row {}: {}", self.row, self.message),
        }
    }
}
