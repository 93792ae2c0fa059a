//! Tenants, and the caller's standing in one.

use crate::{
    Action, Named, Rights, Timestamp,
    auth::{Capacity, Invitation},
    support::SupportToken,
};

/// What a superuser may know about a tenant without a support grant.
#[apply(wire)]
pub struct Tenant {
    pub slug: String,
    pub name: String,
    pub is_suspended: bool,
    pub max_admins: u32,
    /// Whether its admins must have an authenticator.
    pub require_mfa: bool,
    /// Whether its admins of all campuses may add roles.
    #[serde(default)]
    pub admins_add_roles: bool,
    pub features_available: u64,
    pub features_enabled: u64,
    pub waiting_tokens: u64,
    pub active_grants: u64,
    /// When the caller's own support grant here ends.
    pub my_grant_until: Option<Timestamp>,
    /// When the first admin's invitation expires, while it is pending. Absent from the answer to a write.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub admin_invited_until: Option<Timestamp>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct NewTenant {
    pub slug: String,
    pub name: String,
    pub admin_email: String,
    pub admin_name: Option<String>,
}

#[apply(wire)]
pub struct CreatedTenant {
    pub slug: String,
    pub name: String,
    /// For the first admin. It is shown this once.
    pub admin: Invitation,
}

#[apply(body)]
#[derive(Default)]
pub struct TenantPatch {
    pub name: Option<String>,
    pub is_suspended: Option<bool>,
    pub max_admins: Option<u32>,
    pub require_mfa: Option<bool>,
}

#[apply(wire)]
#[derive(Default)]
pub struct TenantAllowances {
    /// Whether its admins of all campuses may add roles.
    pub admins_add_roles: Option<bool>,
}

/// Everything that the console's frame shows for one tenant.
#[apply(wire)]
pub struct Standing {
    pub tenant: Named,
    pub capacity: Capacity,
    #[serde(deserialize_with = "crate::version::known_words")]
    pub capabilities: Vec<Action>,
    /// The campuses within the caller's reach.
    pub campuses: Vec<Named>,
    pub reaches_all: bool,
    /// Active support grants: all of them for an admin, their own for a superuser.
    pub grants: Vec<SupportToken>,
    /// For an admin: requests to answer, and emergency access to acknowledge.
    pub attention: Vec<SupportToken>,
    /// How many open reviews await the caller.
    #[serde(default)]
    pub awaiting_reviews: u64,
    /// The zone in which a date with no time is read, as an IANA name. Empty means UTC.
    #[serde(default)]
    pub time_zone: String,
    /// Rises with every change, so that views know when to load again.
    pub revision: u64,
    pub now: Timestamp,
}

/// Counts within the caller's reach. One that the caller may not know is absent.
#[apply(wire)]
pub struct Overview {
    pub people: Option<u64>,
    pub folders: Option<u64>,
    pub public_folders: Option<u64>,
    /// Features belong to no campus, so these two are always the whole tenant's.
    pub features_available: Option<u64>,
    pub features_enabled: Option<u64>,
    /// For one campus, those whose reach includes it.
    pub mappings: Option<u64>,
    /// Active holders of each role.
    pub roles: Vec<crate::impact::Tally>,
    /// The counts for each campus. Someone of several campuses counts in each.
    #[serde(default)]
    pub campuses: Vec<CampusCounts>,
    /// For those who set the tenant up.
    pub setup: Option<Setup>,
}

#[apply(wire)]
pub struct CampusCounts {
    /// `None` stands for the people and folders that belong to no campus.
    pub campus: Option<Named>,
    pub people: u64,
    pub folders: u64,
    pub public_folders: u64,
}

/// Which steps of setting a tenant up are done.
#[apply(wire)]
#[derive(Eq, Hash)]
pub struct Setup {
    #[serde(default)]
    pub campuses: bool,
    /// A provider has single sign-on set up, or someone has logged in through one.
    pub provider: bool,
    /// It has a provider, which may be no more than a name.
    #[serde(default)]
    pub provider_added: bool,
    pub mappings: bool,
    /// It has people besides its admins.
    pub people: bool,
    pub folders: bool,
    /// `None` while the vendor has made none available.
    pub features: Option<bool>,
    /// Two admins each have a password, a link or a pending invitation. Also true while the cap is one.
    pub second_admin: bool,
    /// It has two admins, whether or not they can sign in.
    #[serde(default)]
    pub second_admin_added: bool,
    /// The vendor allows it only one admin.
    #[serde(default)]
    pub is_capped_at_one_admin: bool,
    pub service_key: bool,
}
