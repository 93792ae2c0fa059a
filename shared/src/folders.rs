//! Knowledge folders, and who can read them.

use crate::{Decision, Named, Rights, access::present};

#[apply(wire)]
pub struct Folder {
    /// Audit events name the folder by this: `folder:7`.
    pub id: u32,
    pub key: String,
    pub name: String,
    pub campus: Option<Named>,
    /// `key` is empty when the owner is outside the caller's reach.
    pub owner: Option<Named>,
    pub is_public: bool,
    pub allowed_roles: Vec<String>,
    pub roles: Vec<Named>,
    /// A role opens the folder only if its reach includes the folder's campus.
    #[serde(default)]
    pub roles_need_campus: bool,
    /// The emails of the named people whom the caller may see. Lists leave this and `users` empty.
    pub allowed_users: Vec<String>,
    pub users: Vec<Named>,
    /// All named people, seen or not. Saving keeps those whom the caller may not see.
    pub named_count: u64,
    pub readers: u64,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(wire)]
#[derive(Default)]
pub struct FolderFilter {
    pub campus: Option<String>,
    pub role: Option<String>,
    pub is_public: Option<bool>,
}

#[apply(wire)]
#[derive(Default)]
pub struct OwnerFilter {
    /// Only the folders that this person owns.
    pub owner: Option<String>,
}

#[apply(body)]
#[derive(Default)]
pub struct NewFolder {
    pub key: String,
    #[serde(default)]
    pub name: String,
    pub campus: Option<String>,
    pub owner: Option<String>,
}

/// A field left out stays as it is; `null` clears `campus` or `owner`.
#[apply(body)]
#[derive(Default)]
pub struct FolderPatch {
    pub name: Option<String>,
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub campus: Option<Option<String>>,
    #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
    pub owner: Option<Option<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub roles_need_campus: Option<bool>,
}

/// The whole scope. A field left out is false or empty.
#[apply(body)]
#[derive(Default)]
#[serde(default)]
pub struct FolderAccess {
    pub is_public: bool,
    pub allowed_roles: Vec<String>,
    pub allowed_users: Vec<String>,
}

#[apply(wire)]
pub struct Reader {
    pub email: String,
    pub name: String,
    pub decision: Decision,
    pub ways: Vec<Way>,
    /// All roles that they hold, whether or not the folder names them.
    #[serde(default)]
    pub roles: Vec<Named>,
}

/// The rules that let someone into a folder, in their order.
#[apply(word)]
pub enum PathKind {
    Owner,
    Public,
    AllowedUser,
    AllowedRole,
}

/// One of the ways in which a person gets into a folder.
#[apply(wire)]
pub struct Way {
    pub kind: PathKind,
    pub role: Option<Named>,
    pub sentence: String,
}

/// The five rules in order, for one person and one folder.
#[apply(wire)]
pub struct Explanation {
    pub person: Named,
    pub folder: Named,
    pub decision: Decision,
    pub rules: Vec<RuleOutcome>,
}

#[apply(wire)]
pub struct RuleOutcome {
    pub rule: String,
    pub applies: bool,
    /// True of the first rule that applies.
    pub decides: bool,
    pub sentence: String,
}

/// One edit to many folders: all of them, or none. What it does not mention stays.
#[apply(body)]
#[derive(Default)]
#[serde(default)]
pub struct BulkAccess {
    pub folders: Vec<String>,
    pub add_roles: Vec<String>,
    pub remove_roles: Vec<String>,
    pub add_users: Vec<String>,
    pub remove_users: Vec<String>,
    pub is_public: Option<bool>,
    /// Transfers them to this person.
    pub owner: Option<String>,
}

#[apply(wire)]
pub struct Readers {
    #[serde(flatten)]
    #[cfg_attr(feature = "schema", schema(inline))]
    pub page: crate::Page<Reader>,
    /// Readers outside the caller's reach: counted, not named.
    pub hidden: u64,
}
