//! The role catalogue.

use crate::Rights;

#[apply(wire)]
pub struct Role {
    /// Audit events name the role by this: `role:7`.
    #[serde(default)]
    pub id: u32,
    pub slug: String,
    pub name: String,
    pub description: String,
    pub is_system: bool,
    pub is_active: bool,
    /// Whether a campus admin may give it although it opens what they do not administer.
    #[serde(default)]
    pub campus_admins_may_give: bool,
    /// Active holders within the caller's reach; absent when the caller may not read people.
    pub holders: Option<u64>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct NewRole {
    pub slug: String,
    pub name: String,
    #[serde(default)]
    pub description: String,
}

#[apply(body)]
#[derive(Default)]
pub struct RolePatch {
    pub name: Option<String>,
    pub description: Option<String>,
    pub is_active: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub campus_admins_may_give: Option<bool>,
}
