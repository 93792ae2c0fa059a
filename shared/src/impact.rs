//! What a write does to people's access.

use crate::{Named, count_of, thousands};

/// The query parameters that every write takes.
#[apply(wire)]
#[derive(Default)]
pub struct WriteOptions {
    /// Change nothing, and answer with the impact.
    pub dry_run: Option<bool>,
    /// The `digest` of a previewed impact. If the impact is now another, the write is refused with 409.
    pub expect_impact: Option<String>,
    /// How many people each group of the impact names: 20 unless given, at most 1,000.
    pub impact_names: Option<u32>,
    /// Name only the people who match these words.
    pub impact_q: Option<String>,
    /// For a write that deletes or narrows mappings: take away now the roles that they no longer give.
    pub revoke_now: Option<bool>,
    /// For a write that changes a provider's issuer or external id claim: each subject is still the same person.
    pub same_people: Option<bool>,
}

/// The answer to a write: the object as it now stands (or would stand), and what that did to access.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Saved<T> {
    #[serde(flatten)]
    #[cfg_attr(feature = "schema", schema(inline))]
    pub value: T,
    pub impact: Impact,
    pub dry_run: bool,
    /// False when things already stood as asked.
    pub changed: bool,
    /// The `seq` of the first audit event that this write made.
    pub event: Option<u64>,
    /// Whether the caller can undo `event`.
    pub undoable: bool,
}

#[apply(wire)]
#[derive(Default)]
pub struct Nothing {}

#[apply(wire)]
#[derive(Default)]
pub struct Impact {
    /// Pairs of a person and a folder or feature that become allowed.
    pub gained: u64,
    /// Pairs that stop being allowed.
    pub lost: u64,
    pub people_gaining: u64,
    pub people_losing: u64,
    /// Everyone who gains something, and everyone who loses, as two crowds: the summary of a large change.
    pub gaining: Crowd,
    pub losing: Crowd,
    /// Who gains and loses what, largest first. Roles and permissions are listed too, though they are not counted as pairs.
    pub groups: Vec<ImpactGroup>,
    /// Affected folders and features that `groups` leaves out.
    pub more_targets: u64,
    /// Who gains and loses which role at their next login, going by the groups of their last.
    pub next_login: Vec<ImpactGroup>,
    /// How many people keep a role that the mappings no longer give. With `revoke_now` they lose it.
    #[serde(default)]
    pub keeping_unmapped: u64,
    /// In a dry run: the write restated, with the objects that get the same edit taken together.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edits: Vec<Edit>,
    /// Edited objects that `edits` leaves out.
    #[serde(default)]
    pub more_edited: u64,
    /// Sentences on effects that the counts do not show.
    pub notes: Vec<String>,
    /// Equal for equal impacts; see `expect_impact`.
    pub digest: String,
}

#[apply(wire)]
pub struct Edit {
    /// "Disciplinary Records", or "Maps, Minutes and 38 more".
    pub objects: String,
    /// "Remove Advisor, add Financial aid".
    pub sentence: String,
}

/// The same people all gain, or all lose, each of the same targets.
#[apply(wire)]
pub struct ImpactGroup {
    pub direction: Direction,
    pub targets: Vec<Target>,
    pub people: Crowd,
}

#[apply(word)]
pub enum Direction {
    Gain,
    Lose,
}

#[apply(word)]
pub enum TargetKind {
    Role,
    Feature,
    Folder,
    /// In a host application.
    Permission,
}

/// `key` is empty, and `name` generic, for a folder outside the caller's reach.
#[apply(wire)]
pub struct Target {
    pub kind: TargetKind,
    pub key: String,
    pub name: String,
}

#[apply(wire)]
#[derive(Default)]
pub struct Crowd {
    pub count: u64,
    /// The first few of those whom the caller may see.
    pub named: Vec<Named>,
    /// How many the caller may not see.
    pub hidden: u64,
    /// The most common roles among them. One person can count in several.
    pub roles: Vec<Tally>,
    /// The same roles, with each person counted under the first that they hold.
    #[serde(default)]
    pub roles_once: Vec<Tally>,
}

impl Crowd {
    /// "All hold Advisor", or counts that add up to the crowd.
    pub fn by_role(&self) -> Option<String> {
        if let Some(role) = self.roles_once.first().filter(|role| role.count == self.count) {
            return Some(format!("All hold {}", role.name));
        }
        let rest = self.count.saturating_sub(self.roles_once.iter().map(|role| role.count).sum());
        let roles = self.roles_once.iter().map(|role| format!("{} {}", thousands(role.count), role.name));
        let parts: Vec<_> = roles.chain((rest > 0).then(|| count_of(rest, "other", "others"))).collect();
        (!self.roles_once.is_empty()).then(|| format!("By role, each counted once: {}", parts.join(", ")))
    }
}

#[apply(wire)]
pub struct Tally {
    pub key: String,
    pub name: String,
    pub count: u64,
}
