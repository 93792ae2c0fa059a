//! A whole deployment, as the vendor sees it.

use crate::{Problem, Rights, Timestamp, features::RegisteredFeature, support::SupportToken, tenants::Tenant};

/// All that a fleet table needs from one deployment, in one answer.
#[apply(wire)]
pub struct Fleet {
    pub version: String,
    pub registry: Vec<RegisteredFeature>,
    pub tenants: Vec<FleetTenant>,
    pub now: Timestamp,
}

#[apply(wire)]
pub struct FleetTenant {
    #[serde(flatten)]
    pub tenant: Tenant,
    /// Slugs.
    pub available: Vec<String>,
    /// Slugs. One that is not available is a choice that the institution gets back with the feature.
    pub enabled: Vec<String>,
}

/// What awaits a superuser: tokens to activate, emergencies to judge, their own requests and their active grants.
#[apply(wire)]
pub struct Inbox {
    pub items: Vec<SupportToken>,
    pub now: Timestamp,
}

#[apply(body)]
pub struct BulkAvailability {
    pub tenants: Vec<String>,
    pub is_available: bool,
}

/// Each tenant is changed on its own, so one that fails holds up no other.
#[apply(wire)]
pub struct BulkOutcome {
    pub results: Vec<TenantOutcome>,
}

#[apply(wire)]
pub struct TenantOutcome {
    pub tenant: String,
    pub changed: bool,
    pub gained: u64,
    pub lost: u64,
    pub problem: Option<Problem>,
}

#[apply(wire)]
pub struct Superuser {
    pub id: u32,
    pub email: String,
    pub name: String,
    pub is_active: bool,
    /// When their pending invitation expires. Absent from the answer to a write.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub invited_until: Option<Timestamp>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct NewSuperuser {
    pub email: String,
    #[serde(default)]
    pub name: String,
}

#[apply(body)]
pub struct SuperuserPatch {
    pub is_active: bool,
}
