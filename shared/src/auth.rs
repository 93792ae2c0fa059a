//! Signing in, and who the caller is.

use crate::{Action, Named, Secret, Timestamp};

pub const MIN_PASSWORD_CHARS: usize = 12;

#[apply(wire)]
pub struct Health {
    pub status: String,
    pub version: String,
    /// Support tokens name their deployment by this.
    pub id: String,
    /// The deployment's name.
    pub deployment: String,
    /// Whether this is the sample deployment.
    pub sample: bool,
}

#[apply(body)]
pub struct Credentials {
    pub email: String,
    pub password: Secret,
    /// Needed only after a `choose_tenant` refusal.
    pub tenant: Option<String>,
    /// From the authenticator, or a recovery code. Needed only after an `mfa_required` refusal.
    pub code: Option<Secret>,
}

#[apply(body)]
pub struct Acceptance {
    /// The code, with or without the server's address after it.
    pub invitation: Secret,
    pub password: Secret,
    /// From the authenticator, or a recovery code. Needed only after an `mfa_required` refusal.
    pub code: Option<Secret>,
}

#[apply(wire)]
pub struct SignedIn {
    pub token: Secret,
    pub expires_at: Timestamp,
    pub me: Me,
}

/// A one-time code with which a person sets their password.
#[apply(wire)]
pub struct Invitation {
    /// Absent from a dry run. The console and `campusctl` add `@` and the server's address, which only they know.
    pub invitation: Option<Secret>,
    pub email: String,
    pub expires_at: Timestamp,
}

/// The strongest capacity in which the caller acts.
#[apply(word)]
pub enum Capacity {
    Superuser,
    /// A superuser with an active support grant.
    Support,
    InstitutionAdmin,
    CampusAdmin,
    Registrar,
    Member,
    Service,
    /// Someone reading an export.
    Auditor,
}

impl Capacity {
    pub fn label(self) -> &'static str {
        match self {
            Self::Superuser => "Superuser",
            Self::Support => "Vendor support",
            Self::InstitutionAdmin => "Institution admin",
            Self::CampusAdmin => "Campus admin",
            Self::Registrar => "Registrar",
            Self::Member => "Member",
            Self::Service => "Service",
            Self::Auditor => "Auditor",
        }
    }
}

#[apply(wire)]
pub struct Me {
    pub email: String,
    pub name: String,
    pub capacity: Capacity,
    /// The caller's own tenant. A superuser has none.
    pub tenant: Option<Named>,
    /// In the caller's own tenant or, for a superuser, without a support grant.
    #[serde(deserialize_with = "crate::version::known_words")]
    pub capabilities: Vec<Action>,
    /// Nothing else works until they have set up an authenticator.
    pub must_enrol: bool,
    pub deployment: String,
    pub sample: bool,
    /// The server's clock, for countdowns.
    pub now: Timestamp,
}
