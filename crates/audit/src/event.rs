//! One line of the log.

use campuscore_policy::{Actor, Authority, Change, Plan, Ref, State, change::Detail, ids::SupportTokenId};
use campuscore_shared::{AuditAction, Timestamp, audit_actions::Undo};
use serde::{Deserialize, Serialize};

use crate::{Tags, index::Summary};

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum LineType {
    Event,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    #[serde(rename = "type")]
    line_type: LineType,
    #[serde(rename = "v")]
    version: u32,
    /// Counts from 1 within a tenant, with no gaps.
    pub seq: u64,
    /// Never earlier than the event before.
    pub at: Timestamp,
    /// The name of an [`AuditAction`], or of one that a newer version has.
    pub action: String,
    pub actor: Actor,
    /// The support grant under which a superuser did this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grant: Option<SupportTokenId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<Ref>,
    /// The `seq` of the first event of the same write.
    pub batch: u64,
    #[serde(default, skip_serializing_if = "Tags::is_empty")]
    pub tags: Tags,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    #[serde(default, skip_serializing_if = "Detail::is_empty")]
    pub detail: Detail,
}

impl Event {
    pub(crate) fn summarized(&self, take: impl FnOnce(&Summary)) {
        let (actor, target) = (self.actor.to_string(), self.target.map(String::from).unwrap_or_default());
        let grant = self.grant.map_or(0, u32::from);
        take(&Summary { at: self.at, action: &self.action, actor: &actor, target: &target, grant, tags: self.tags });
    }

    /// The events of a plan, for a log that ends at `last_seq`.
    pub fn of_plan(plan: &Plan, last_seq: u64) -> impl Iterator<Item = Self> {
        let batch = last_seq + 1;
        plan.steps.iter().zip(batch..).map(move |(step, seq)| Self {
            line_type: LineType::Event,
            version: FORMAT_VERSION,
            seq,
            at: plan.now,
            action: step.action.to_string(),
            actor: plan.actor,
            grant: plan.authority.support_grant(),
            target: step.target,
            batch,
            tags: Tags::of(step),
            changes: step.changes.iter().filter(|change| !change.is_private()).cloned().collect(),
            detail: step.detail.clone(),
        })
    }

    /// What undoing its write does with this event.
    pub fn undo(&self) -> Undo {
        // What a source said is put right at the source.
        if self.detail.contains_key("source") { Undo::Refuses } else { AuditAction::undo_of(&self.action) }
    }

    /// Whether the caller may try to undo this event. Those who cannot read the log may undo their own.
    pub fn may_undo(&self, authority: &Authority) -> bool {
        self.undo() == Undo::Reverses && !self.changes.is_empty() && authority.may_undo_write_by(self.actor)
    }

    /// The event's line, without a line end. These exact bytes are stored, and never written again.
    pub fn to_line(&self) -> serde_json::Result<String> {
        serde_json::to_string(self)
    }

    pub fn from_line(line: &str) -> Result<Self, String> {
        let event: Self = serde_json::from_str(line).map_err(|error| error.to_string())?;
        if event.version > FORMAT_VERSION {
            return Err(format!("the event has format version {}, which needs a newer CampusCore", event.version));
        }
        Ok(event)
    }
}

/// Rebuilds a tenant's access state from its events, in order.
pub fn replay<'a>(events: impl IntoIterator<Item = &'a Event>) -> State {
    let mut state = State::default();
    events.into_iter().flat_map(|event| &event.changes).for_each(|change| state.apply(change));
    state
}
