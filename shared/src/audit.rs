//! Audit events, as people read them.

use crate::{Timestamp, impact::Tally};

#[apply(wire)]
#[derive(Default)]
pub struct AuditEntry {
    pub seq: u64,
    pub at: Timestamp,
    pub action: String,
    /// `user:12`, `vendor:1`, `service:3` or `system`.
    pub actor: String,
    pub actor_name: String,
    /// `folder:7`, `user:12` and the like.
    pub target: Option<String>,
    pub target_name: Option<String>,
    /// The support grant under which the actor worked.
    pub grant: Option<u32>,
    /// The `seq` of the first event of the same write.
    pub batch: u64,
    /// Whether the change touched several campuses, or all.
    pub is_cross_campus: bool,
    /// Whether the caller may try to undo its whole write.
    pub undoable: bool,
    /// The event as a sentence.
    pub summary: String,
    /// Each field that changed, in words.
    pub fields: Vec<FieldChange>,
    /// What changed, in one line: "Removed Advisor, added Financial aid". Empty if `summary` says it all.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub edit: String,
    /// What the event notes besides its changes, such as a refusal's code and count.
    #[cfg_attr(feature = "schema", schema(value_type = Object))]
    pub detail: serde_json::Map<String, serde_json::Value>,
}

#[apply(wire)]
pub struct FieldChange {
    pub field: String,
    pub before: String,
    pub after: String,
}

#[apply(wire)]
#[derive(Default)]
pub struct AuditFilter {
    /// Only this event.
    pub seq: Option<u64>,
    pub action: Option<String>,
    /// An email, or an actor as events write it.
    pub actor: Option<String>,
    /// A target as events write it.
    pub target: Option<String>,
    pub grant: Option<u32>,
    pub view: Option<ReadyView>,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    /// Look up people's names. Without this they appear by number, so that a copy of the log holds no personal data.
    pub names: Option<bool>,
}

#[apply(word)]
pub enum ReadyView {
    /// All that superusers did.
    Vendor,
    /// Changes to who is an admin.
    Admins,
    /// Folders that gained a way in.
    Opened,
    Denials,
}

/// The shape of the events that fit a filter. Each facet's `key` is the value to filter by.
#[apply(wire)]
pub struct AuditSummary {
    pub total: u64,
    pub actions: Vec<Tally>,
    pub actors: Vec<Tally>,
    pub targets: Vec<Tally>,
    pub grants: Vec<Tally>,
    /// Equal stretches of time, from the first of the events to the last.
    pub histogram: Vec<Bar>,
}

#[apply(wire)]
pub struct Bar {
    pub from: Timestamp,
    pub to: Timestamp,
    pub count: u64,
}
