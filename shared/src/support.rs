//! Support tokens, and the grants made from them.

use crate::{Named, Rights, Secret, Timestamp};

pub const MAX_HOURS: u32 = 24;

#[apply(word)]
pub enum SupportStatus {
    /// Issued, and not yet activated.
    Waiting,
    Active,
    /// Not activated within 24 hours.
    Lapsed,
    Expired,
    Revoked,
}

#[apply(wire)]
pub struct SupportToken {
    pub id: u32,
    pub tenant: Named,
    pub status: SupportStatus,
    pub hours: u32,
    pub reason: String,
    pub issued_by: String,
    pub issued_at: Timestamp,
    pub activated_by: Option<String>,
    pub activated_at: Option<Timestamp>,
    /// When it lapses, expires or was revoked.
    pub ends_at: Timestamp,
    /// Present in the answer that issues it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<Secret>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
#[derive(Default)]
pub struct NewSupportToken {
    /// 1 to 24, counted from activation.
    pub hours: u32,
    /// A reason or a ticket number.
    pub reason: String,
}

#[apply(body)]
pub struct Activation {
    pub token: Secret,
}
