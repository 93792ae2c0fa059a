//! Permissions in host applications. They govern those applications' resources only, never the console or folders.

mod dead_rules;
pub mod decide;
mod groups;
mod hosts;
mod name;
pub(crate) mod preview;
pub(crate) mod private_names;
mod resource_types;
mod views;

use campuscore_shared::permissions::{Condition, Effect, Invariant};
use serde::{Deserialize, Serialize};

pub(crate) use self::hosts::{apps, may_change};
pub use self::{groups::*, name::Permission, private_names::PrivateName, resource_types::*, views::*};
use crate::{
    State,
    ids::{GroupId, ResourceTypeId, RoleId, UserId},
    state::labelled,
};

/// Every tenant starts with this group, of which every active person is a member.
pub(crate) const EVERYONE: GroupId = GroupId(1);
const ANY_ACTION: &str = "all";

/// A kind of thing in a host application, and what can be done to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResourceType {
    /// What events refer to it by. Rules name its key.
    pub id: ResourceTypeId,
    /// `app.model`, such as `forums.post`.
    pub key: String,
    /// Sorted. A question about any other action is denied.
    pub actions: Vec<String>,
    /// The answer when no rule applies.
    pub default: Effect,
    /// Whether a resource with no campus is beyond an Allow that comes through a role of limited reach.
    pub by_campus: bool,
    /// What is blocked for everyone, before any rule.
    pub invariants: Vec<Invariant>,
}

/// Some people, and the Allow and Block rules that hold for them. It is not an identity provider's group.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// Everyone, the group that is built in, has the id 1.
    pub id: GroupId,
    /// What requests call it by.
    pub slug: String,
    /// What the console and decisions show.
    pub name: String,
    /// Its named members, sorted.
    pub users: Vec<UserId>,
    /// The roles whose holders are members, sorted. For them, an Allow holds only within the role's reach.
    pub roles: Vec<RoleId>,
    /// Their order changes no answer.
    pub rules: Vec<Rule>,
    /// The apps whose host manages it, sorted. With none, it is the institution's own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub apps: Vec<String>,
}

/// Allows or blocks one permission for a group's members.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    /// Its action may be `all`, which matches any.
    pub permission: Permission,
    /// Allow or Block.
    pub effect: Effect,
    /// Limits it by who owns the resource, or by its state. A Block holds if the question does not say.
    #[serde(default, skip_serializing_if = "Condition::is_empty")]
    pub when: Condition,
}

labelled!(ResourceType, key, key);
labelled!(Group, slug, name);

fn covers(pattern: &str, action: &str) -> bool {
    pattern == action || pattern == ANY_ACTION
}

impl Rule {
    /// The same rule, with its permission as text.
    pub fn to_wire(&self, state: &State) -> campuscore_shared::permissions::Rule {
        campuscore_shared::permissions::Rule {
            permission: self.permission.as_written(state).to_string(),
            effect: self.effect,
            when: self.when.clone(),
        }
    }
}

/// "Allow forums.post.edit if they own it".
pub fn in_words(effect: Effect, what: impl std::fmt::Display, when: &Condition) -> String {
    format!("{effect:?} {what} {}", when.in_words()).trim_end().to_owned()
}
