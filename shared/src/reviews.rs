//! Review campaigns: keeping or revoking each grant on some folders, and the proof of it.

use crate::{Named, Rights, Timestamp, folders::PathKind};

#[apply(wire)]
pub struct Campaign {
    pub id: u32,
    pub name: String,
    pub due_at: Timestamp,
    pub created_by: String,
    pub created_at: Timestamp,
    pub closed_by: Option<String>,
    pub closed_at: Option<Timestamp>,
    pub reviewers: Vec<String>,
    /// These counts cover the folders within the caller's reach.
    pub folders: u64,
    pub grants: u64,
    pub kept: u64,
    pub revoked: u64,
    /// `can_decide`; `can_edit` to apply and close; `can_delete` to cancel.
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct NewCampaign {
    pub name: String,
    pub folders: Vec<String>,
    /// Admins and registrars.
    pub reviewers: Vec<String>,
    pub due_at: Timestamp,
}

#[apply(word)]
pub enum Verdict {
    Keep,
    Revoke,
}

#[apply(word)]
pub enum ItemStatus {
    /// Never decided.
    Open,
    /// Changed after its decision, so it is asked again.
    Changed,
    Keep,
    Revoke,
}

/// One way into one folder.
#[apply(wire)]
pub struct ReviewItem {
    /// Names the grant as it now stands. Once that changes, a decision on this id is refused.
    pub id: String,
    pub folder: Named,
    pub kind: PathKind,
    /// The person or the role; "Everyone" for a public folder.
    pub holder: Named,
    /// What helps to decide: a person's roles, or how many hold a role.
    pub context: String,
    pub status: ItemStatus,
    pub note: String,
    pub decided_by: Option<String>,
    pub decided_at: Option<Timestamp>,
    /// Why the caller may not decide it.
    pub refusal: Option<String>,
}

#[apply(wire)]
#[derive(Default)]
pub struct ItemFilter {
    /// `true` for those that await a decision, `false` for the rest.
    pub pending: Option<bool>,
}

/// All of them, or none.
#[apply(body)]
pub struct Decisions {
    pub items: Vec<String>,
    pub verdict: Verdict,
    #[serde(default)]
    pub note: String,
}

#[apply(word)]
#[derive(Default)]
pub enum ReportFormat {
    #[default]
    Csv,
    /// One self-contained page, for printing.
    Html,
}

#[apply(wire)]
#[derive(Default)]
pub struct ReportOptions {
    pub format: Option<ReportFormat>,
}
