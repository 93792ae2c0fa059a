//! Keys with which host applications ask for decisions.

use crate::{Rights, Secret, Timestamp};

#[apply(wire)]
pub struct ServiceKey {
    pub id: u32,
    pub name: String,
    pub created_at: Timestamp,
    pub ends_at: Option<Timestamp>,
    /// Present once, in the answer that creates it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<Secret>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct NewServiceKey {
    pub name: String,
}
