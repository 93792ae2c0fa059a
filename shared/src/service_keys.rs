//! Keys with which host applications ask for decisions.

use crate::{Rights, Secret, Timestamp};

pub const MAX_OVERLAP_HOURS: u32 = 24 * 30;

#[apply(word)]
pub enum KeyScope {
    Decide,
    ReportLogins,
    RegisterFolders,
    /// SCIM, for one provider.
    Provision,
    /// Importing people and folders.
    Import,
    /// Exporting and applying the configuration file, and importing mappings.
    Configure,
    /// The one scope of a vendor's key.
    SyncRegistry,
    /// Adding, editing and deleting the groups of the key's own apps.
    ManageGroups,
    /// With `decide`: a search for subjects answers with emails, and not with ids.
    ReadEmails,
}

#[apply(wire)]
#[derive(Default)]
pub struct KeyProvider {
    /// For the scope `provision`: the identity provider whose mappings its groups meet.
    pub provider: Option<String>,
}

#[apply(wire)]
#[derive(Default)]
pub struct KeyApps {
    /// For the scope `manage_groups`: the apps, as in `app.model`, whose groups it manages.
    pub apps: Option<Vec<String>>,
}

#[apply(body)]
pub struct NewRegistryKey {
    pub name: String,
}

#[apply(wire)]
pub struct ServiceKey {
    pub id: u32,
    pub name: String,
    #[serde(deserialize_with = "crate::version::known_words")]
    pub scopes: Vec<KeyScope>,
    /// Whose people it provisions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provider: Option<crate::Named>,
    /// Whose groups it manages.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub apps: Vec<String>,
    pub created_at: Timestamp,
    /// When it was revoked, or when the overlap after its rotation ends.
    pub ends_at: Option<Timestamp>,
    pub works: bool,
    pub last_used_at: Option<Timestamp>,
    /// Present once, in the answer that creates it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<Secret>,
    /// `can_revoke`, and `can_edit` to rotate.
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
#[derive(Default)]
pub struct NewServiceKey {
    pub name: String,
    /// `decide`, `report_logins` and `register_folders`, if left out.
    pub scopes: Option<Vec<KeyScope>>,
}

#[apply(body)]
pub struct Rotation {
    /// How long the old key still works: 0 to 720.
    pub overlap_hours: u32,
}

/// A folder that a host application has made. `campus` and `owner` count only when it is new.
#[apply(body)]
pub struct Registration {
    pub name: String,
    pub campus: Option<String>,
    pub owner: Option<String>,
}
