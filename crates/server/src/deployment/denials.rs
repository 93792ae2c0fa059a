//! Refusals that this process has yet to put in the audit log. `commit::denials` writes them.

use std::collections::HashMap;

use campuscore_policy::{Actor, Ref, checks::Attempt, ids::SupportTokenId};
use campuscore_shared::{AuditAction, Timestamp};
use parking_lot::Mutex;
use tokio::task::JoinHandle;

use crate::store::TenantId;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Denial {
    pub tenant: TenantId,
    pub actor: Actor,
    pub action: AuditAction,
    pub target: Option<Ref>,
    pub code: String,
    pub attempt: Attempt,
}

/// A refusal, and the support grant that its actor held at the time. It keeps that however late it is written.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Refusal {
    pub denial: Denial,
    pub grant: Option<SupportTokenId>,
}

pub struct Repeats {
    pub count: u64,
    pub until: Timestamp,
}

#[derive(Default)]
pub struct Denials {
    pub repeats: Mutex<HashMap<Refusal, Repeats>>,
    /// Writes that their requests did not wait for.
    pub late: Mutex<Vec<(TenantId, JoinHandle<()>)>>,
}
