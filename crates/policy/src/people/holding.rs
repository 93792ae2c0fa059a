//! A person's holding of a role: where it comes from, how far it reaches, and when it holds.

use campuscore_shared::{Timestamp, people as wire};
use serde::{Deserialize, Serialize};

use super::User;
use crate::{
    Reach, State, directory,
    folders::CampusNeed,
    ids::{RoleId, UserId},
};

/// What gave a role. Each changes only its own assignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// An admin, or a file's `roles` column.
    Manual,
    /// The groups of a login.
    Sso,
    /// The groups that a source of people lists.
    Directory,
}

impl Source {
    /// The API knows two: by hand, and through the mappings.
    pub fn to_wire(self) -> wire::Source {
        if self == Self::Manual { wire::Source::Manual } else { wire::Source::Sso }
    }

    /// "from the IdP".
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Manual => "by hand",
            Self::Sso => "from the IdP",
            Self::Directory => "from the directory",
        }
    }
}

/// A person's holding of a role.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RoleAssignment {
    /// The role that they hold.
    pub role: RoleId,
    /// What gave it.
    pub source: Source,
    /// The campuses on which it holds.
    pub reach: Reach,
    /// When they first got it from this source. A change of reach or dates keeps this.
    pub assigned_at: Timestamp,
    /// The first moment at which it holds, if that is not at once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub starts_at: Option<Timestamp>,
    /// The first moment at which it no longer holds. An expired assignment stays until it is revoked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
}

impl RoleAssignment {
    /// An assignment with no dates.
    pub fn lasting(role: RoleId, source: Source, reach: Reach, assigned_at: Timestamp) -> Self {
        Self { role, source, reach, assigned_at, starts_at: None, expires_at: None }
    }

    /// An assignment that is made by hand, and holds at once.
    pub fn manual(role: RoleId, reach: Reach, assigned_at: Timestamp, expires_at: Option<Timestamp>) -> Self {
        Self { expires_at, ..Self::lasting(role, Source::Manual, reach, assigned_at) }
    }

    /// Its start, or [`User::EVER`].
    pub fn from(&self) -> Timestamp {
        self.starts_at.unwrap_or(User::EVER)
    }

    /// Its expiry, or [`User::FOREVER`].
    pub fn until(&self) -> Timestamp {
        self.expires_at.unwrap_or(User::FOREVER)
    }

    /// Whether it has started, and has not expired.
    pub fn is_current(&self, now: Timestamp) -> bool {
        self.from() <= now && now < self.until()
    }

    /// Whether, from now on, it holds wherever and whenever the other does.
    pub fn covers(&self, other: &Self, now: Timestamp) -> bool {
        self.reach.covers(&other.reach) && self.from() <= other.from().max(now) && other.until() <= self.until()
    }
}

/// How a person holds a role: "through the role Advisor, from the IdP, until 3 May 2027."
pub(crate) fn describe_role_held(
    state: &State,
    user: UserId,
    role: RoleId,
    need: CampusNeed,
    now: Timestamp,
) -> String {
    let assignments = state.users.get(user).into_iter().flat_map(|user| &user.assignments);
    let assignment = assignments
        .filter(|assignment| assignment.role == role && assignment.is_current(now) && need.is_met_by(&assignment.reach))
        .max_by_key(|assignment| assignment.until());
    let by_group;
    let source = match assignment.map(|assignment| assignment.source) {
        Some(Source::Directory) => {
            by_group = directory::origin_of_role(state, user, role, need);
            &by_group
        }
        Some(Source::Sso) => "from the IdP",
        _ => "granted by hand",
    };
    let end = assignment
        .and_then(|assignment| assignment.expires_at)
        .map(|end| format!(", until {}", state.day_of(end)))
        .unwrap_or_default();
    format!("through the role {}, {source}{end}.", state.roles.name(role).unwrap_or_default())
}
