//! Review campaigns: keeping or revoking each way into some folders, and the proof of it.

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
    /// The same people, in the same order.
    #[serde(default)]
    pub reviewer_details: Vec<Reviewer>,
    /// These counts cover the folders within the caller's reach.
    pub folders: u64,
    /// How many items it has.
    pub grants: u64,
    pub kept: u64,
    pub revoked: u64,
    /// How many of the undecided items the caller may decide.
    #[serde(default)]
    pub yours_to_decide: u64,
    /// `can_decide`; `can_edit` to change it, or to apply and close; `can_delete` to cancel.
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(wire)]
pub struct Reviewer {
    /// What `reviewers` takes for them: their email, or `id:N` if they are outside the caller's reach.
    pub key: String,
    pub name: String,
    /// False if they have lost the role or the reach that let them see this review. Always true once it is closed.
    pub can_review: bool,
}

/// What reviewers are sought for: an existing review, or else some folders. With neither, any folder will do.
#[apply(body)]
#[derive(Default)]
pub struct ReviewSubject {
    pub review: Option<u32>,
    #[serde(default)]
    pub folders: Vec<String>,
}

#[apply(wire)]
pub struct PossibleReviewer {
    pub email: String,
    pub name: String,
}

/// What is left out stays as it is.
#[apply(body)]
#[derive(Default)]
pub struct CampaignPatch {
    pub name: Option<String>,
    /// All who are to be its reviewers.
    pub reviewers: Option<Vec<String>>,
    pub due_at: Option<Timestamp>,
}

#[apply(body)]
pub struct NewCampaign {
    pub name: String,
    pub folders: Vec<String>,
    /// Admins and registrars, each of whom reaches at least one of the folders.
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
    /// Names the item as it now stands. Once that changes, a decision on this id is refused.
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
