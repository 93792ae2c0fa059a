//! People and their role assignments.

use crate::{Decision, Named, Reach, Rights, Timestamp, impact::TargetKind};

#[apply(wire)]
pub struct Person {
    pub id: u32,
    pub email: String,
    pub name: String,
    pub is_active: bool,
    pub department: String,
    /// Their student or staff number. Files and hosts name them by it as `institution_id:VALUE`.
    pub institution_id: Option<String>,
    #[serde(default)]
    pub former_emails: Vec<String>,
    /// Someone else has logged in with their email. Until an admin settles that, the address decides nothing.
    #[serde(default)]
    pub in_doubt: bool,
    #[serde(default)]
    pub links: Vec<crate::identity::PersonLink>,
    /// The identity provider that they last logged in through or, failing that, are linked to.
    pub provider: Option<Named>,
    /// Their latest login through an identity provider or sign-in to the console, if one is known.
    pub last_login_at: Option<Timestamp>,
    /// Where the person belongs, apart from the reach of their roles.
    pub campuses: Vec<Named>,
    pub roles: Vec<Assignment>,
    #[serde(default)]
    pub sources: Vec<crate::directory::PersonSource>,
    /// How many of the folders within the caller's reach they own.
    #[serde(default)]
    pub owned_folders: u64,
    /// When their pending invitation expires. Only a read of this one person has it, and only for a caller who may
    /// invite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub invited_until: Option<Timestamp>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(word)]
pub enum Source {
    Manual,
    Sso,
}

#[apply(wire)]
pub struct Assignment {
    pub role: String,
    pub role_name: String,
    pub source: Source,
    pub reach: Reach,
    /// The reach in words: "All campuses", "North, South".
    pub reach_name: String,
    pub assigned_at: Timestamp,
    /// The last login at which the IdP confirmed it.
    pub last_seen_at: Option<Timestamp>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub starts_at: Option<Timestamp>,
    pub expires_at: Option<Timestamp>,
    /// If a directory gives it, and no login: "from the directory, group Advisors". Its `source` is then `sso`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub directory: Option<String>,
    /// False before it starts, once it has expired, or while the role or the person is deactivated.
    pub in_force: bool,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(wire)]
#[derive(Default)]
pub struct PeopleFilter {
    pub campus: Option<String>,
    pub role: Option<String>,
    pub is_active: Option<bool>,
}

#[apply(wire)]
#[derive(Default)]
pub struct PeopleNarrowing {
    /// With `role`: only those who hold it from this source.
    pub source: Option<Source>,
    /// `false` for those of whom no login or sign-in is known.
    pub has_logged_in: Option<bool>,
    /// Only those with no login or sign-in in this many days, which includes those who never had one.
    pub no_login_for_days: Option<u32>,
}

#[apply(body)]
pub struct NewPerson {
    pub email: String,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub campuses: Vec<String>,
}

#[apply(body)]
#[derive(Default)]
pub struct PersonPatch {
    pub email: Option<String>,
    pub name: Option<String>,
    pub campuses: Option<Vec<String>>,
    pub is_active: Option<bool>,
    /// Empty clears it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub institution_id: Option<String>,
}

/// Replaces the person's manual assignment of this role, if there is one.
#[apply(body)]
pub struct NewAssignment {
    pub role: String,
    #[serde(default)]
    pub reach: Reach,
    pub expires_at: Option<Timestamp>,
}

#[apply(wire)]
#[derive(Default)]
pub struct AssignmentStart {
    /// The first moment at which the role holds. Left out, it holds at once.
    pub starts_at: Option<Timestamp>,
}

/// One role for many people: all of them, or none.
#[apply(body)]
pub struct BulkGrant {
    pub users: Vec<String>,
    pub role: String,
    #[serde(default)]
    pub reach: Reach,
    pub expires_at: Option<Timestamp>,
}

/// Those who do not hold the role are passed over.
#[apply(body)]
pub struct BulkRevocation {
    pub users: Vec<String>,
    pub role: String,
}

/// All of them, or none. Those who are deactivated already stay so.
#[apply(body)]
#[derive(Default)]
pub struct Deactivation {
    pub users: Vec<String>,
    /// Gives this person the folders that they own, as far as the caller administers those.
    pub new_owner: Option<String>,
}

/// The caller's own roles and campuses.
#[apply(wire)]
#[derive(Default)]
pub struct OwnRoles {
    pub roles: Vec<Assignment>,
    pub campuses: Vec<Named>,
}

#[apply(wire)]
#[derive(Default)]
pub struct SourceFilter {
    /// Revoke only the assignment from this source; otherwise both.
    pub source: Option<Source>,
}

/// A folder or feature that a person reaches, and why.
#[apply(wire)]
pub struct Reached {
    pub kind: TargetKind,
    pub key: String,
    pub name: String,
    pub decision: Decision,
    /// Every way into a folder; empty for a feature.
    pub ways: Vec<crate::folders::Way>,
}

#[apply(wire)]
#[derive(Default)]
pub struct KindFilter {
    pub kind: Option<TargetKind>,
}
