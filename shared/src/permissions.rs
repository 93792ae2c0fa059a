//! Permissions in host applications: resource types, groups, and Allow and Block rules.

use std::collections::BTreeMap;

use crate::{Decision, Named, Reach, Rights};

#[apply(word)]
#[derive(Default)]
pub enum Effect {
    #[default]
    Block,
    Allow,
}

/// All of its parts must hold. A fact that the host leaves out counts against the person: a Block applies, an Allow
/// does not.
#[apply(body)]
#[derive(Default)]
#[serde(default)]
pub struct Condition {
    /// `true`: the person owns the resource. `false`: they do not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<bool>,
    /// The resource is in one of these states.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub states: Vec<String>,
}

impl Condition {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// "if they own it and it is draft or submitted", or nothing.
    pub fn in_words(&self) -> String {
        let owner = self.owner.map(|owns| if owns { "they own it" } else { "they do not own it" }.to_owned());
        let states = (!self.states.is_empty()).then(|| format!("it is {}", self.states.join(" or ")));
        owner
            .into_iter()
            .chain(states)
            .reduce(|one, other| format!("{one} and {other}"))
            .map(|it| format!("if {it}"))
            .unwrap_or_default()
    }
}

/// Blocks an action for everyone.
#[apply(body)]
pub struct Invariant {
    /// One of the type's actions, or `all`.
    pub action: String,
    #[serde(default, skip_serializing_if = "Condition::is_empty")]
    pub when: Condition,
}

#[apply(body)]
#[derive(Default)]
pub struct TypeSettings {
    pub actions: Vec<String>,
    #[serde(default)]
    pub default: Effect,
    /// Each resource belongs to a campus, so a question that names none is outside every limited reach.
    #[serde(default)]
    pub by_campus: bool,
    #[serde(default)]
    pub invariants: Vec<Invariant>,
}

#[apply(wire)]
pub struct ResourceType {
    /// `app.model`.
    pub key: String,
    pub actions: Vec<String>,
    pub default: Effect,
    pub by_campus: bool,
    pub invariants: Vec<Invariant>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct Rule {
    /// `app.model.action` or `app.model.id.action`, where the id may be any text. The action `all` matches any.
    pub permission: String,
    pub effect: Effect,
    #[serde(default, skip_serializing_if = "Condition::is_empty")]
    pub when: Condition,
}

/// The whole group. A list left out is empty.
#[apply(body)]
#[derive(Default)]
#[serde(default)]
pub struct GroupSettings {
    pub name: String,
    /// People, by email or id.
    pub members: Vec<String>,
    /// Whoever holds one of these is a member too.
    pub roles: Vec<String>,
    pub rules: Vec<Rule>,
}

#[apply(wire)]
#[derive(Default)]
pub struct GroupApps {
    /// The apps whose host manages the group, with a key that has all of them. Left out, they stay as they are.
    pub apps: Option<Vec<String>>,
}

#[apply(body)]
pub struct NewGroup {
    pub slug: String,
    /// Left out, it goes by its slug.
    #[serde(default)]
    pub name: String,
}

#[apply(wire)]
pub struct Group {
    pub slug: String,
    pub name: String,
    /// The apps whose host manages it. It then holds rules for those apps alone.
    #[serde(default)]
    pub apps: Vec<String>,
    /// The emails of the named members whom the caller may see, or for a key their ids. Lists leave this and `people`
    /// empty.
    pub members: Vec<String>,
    pub people: Vec<Named>,
    pub roles: Vec<Named>,
    /// Everyone who is a member now, by name or by role.
    pub size: u64,
    pub rules: Vec<Rule>,
    /// For each rule, why it can never apply, if it cannot.
    pub never_applies: Vec<Option<String>>,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(wire)]
pub struct Membership {
    pub group: Named,
    pub is_named: bool,
    /// The roles that make them a member.
    pub roles: Vec<Named>,
}

#[apply(body)]
pub struct Joining {
    /// The person becomes a named member of each.
    pub groups: Vec<String>,
}

/// What the host knows of a resource.
#[apply(body)]
#[derive(Default)]
pub struct Resource {
    /// An email or id.
    pub owner: Option<String>,
    pub state: Option<String>,
    pub campus: Option<String>,
}

#[apply(body)]
pub struct PermissionQuestion {
    pub user: String,
    pub permission: String,
    #[serde(default)]
    pub resource: Resource,
}

/// Every rule that bears on a question, in the order in which they are tried.
#[apply(wire)]
pub struct Trace {
    pub decision: Decision,
    pub steps: Vec<TraceStep>,
}

#[apply(wire)]
pub struct TraceStep {
    /// "Invariant", a group's name, or "Default".
    pub source: String,
    pub rule: Rule,
    pub applies: bool,
    pub decides: bool,
    /// Why it does not apply.
    pub why_not: Option<String>,
}

#[apply(body)]
pub struct ResourceQuestion {
    pub user: String,
    /// `app.model`.
    pub resource_type: String,
    pub id: Option<String>,
    #[serde(default)]
    pub resource: Resource,
}

#[apply(wire)]
pub struct ResourcePermissions {
    /// `can_` and each of the type's actions.
    pub permissions: BTreeMap<String, bool>,
}

#[apply(body)]
pub struct FilterQuestion {
    pub user: String,
    /// `app.model.action`.
    pub permission: String,
}

/// For a list: the first clause that fits a resource decides it. The last one fits all.
#[apply(wire)]
pub struct Filter {
    pub clauses: Vec<Clause>,
}

#[apply(wire)]
#[derive(Default)]
pub struct Clause {
    pub effect: Effect,
    /// Only the resource with this id.
    pub id: Option<String>,
    pub when: Condition,
    /// Only resources of these campuses, and those of none if `or_no_campus`. Absent for any campus.
    pub campuses: Option<Vec<String>>,
    pub or_no_campus: bool,
}

/// What a person reaches, for filtering a search or a list.
#[apply(wire)]
pub struct Scope {
    /// The keys of the folders that they can read.
    pub folders: Vec<String>,
    /// The union of the reach of the roles that they hold.
    pub campuses: Reach,
}
