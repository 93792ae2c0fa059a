//! Features: the vendor's registry, and each tenant's two axes.

use crate::{Named, Rights, Timestamp};

#[apply(wire)]
pub struct Feature {
    pub slug: String,
    pub name: String,
    pub description: String,
    pub is_deprecated: bool,
    /// Set by the vendor.
    pub is_available: bool,
    /// Set by the institution.
    pub is_enabled: bool,
    /// Absent for a superuser without a support grant, as are `roles` and `people`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub enabled_for_roles: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub roles: Option<Vec<Named>>,
    /// The percentage of those roles' holders who get it, if that is not all of them. Absent when `roles` is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rollout_percent: Option<u32>,
    /// How many people within the caller's reach have it now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub people: Option<u64>,
    /// The last change of `is_available`. Absent if there was none, and from the answer to a write.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub availability_changed: Option<FlagChange>,
    /// The same for `is_enabled`. Also absent for a superuser without a support grant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub enablement_changed: Option<FlagChange>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(wire)]
pub struct FlagChange {
    /// A name or, for someone whom the caller may not know, what they were: "The vendor".
    pub by: String,
    pub at: Timestamp,
}

#[apply(body)]
pub struct Availability {
    pub is_available: bool,
}

#[apply(body)]
#[derive(Default)]
pub struct Enablement {
    pub is_enabled: bool,
    /// Left out, the roles stay as they are.
    pub enabled_for_roles: Option<Vec<String>>,
    /// Always refused: only the availability route sets it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub is_available: Option<bool>,
}

#[apply(wire)]
#[derive(Default)]
pub struct Rollout {
    /// The percentage of the roles' holders who get the feature: 0 to 100. Left out, it stays as it is.
    pub rollout_percent: Option<u32>,
}

#[apply(wire)]
#[derive(Default)]
pub struct RegistryOptions {
    /// Leave the features that the file does not list as they are, and deprecate none of them.
    pub keep_others: Option<bool>,
}

#[apply(wire)]
pub struct RegisteredFeature {
    pub slug: String,
    pub name: String,
    pub description: String,
    pub default_enabled: bool,
    pub is_deprecated: bool,
}

/// What syncing a registry file did, by slug.
#[apply(wire)]
#[derive(Default)]
pub struct RegistrySync {
    pub added: Vec<String>,
    pub updated: Vec<String>,
    pub deprecated: Vec<String>,
}
