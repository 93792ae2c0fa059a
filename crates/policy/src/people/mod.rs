//! People, and the roles that they hold.

pub mod addresses;
mod commands;
pub mod export;
pub mod import;
pub mod merge;
mod naming;
mod views;

use std::borrow::Cow;

use campuscore_shared::{Decision, Timestamp, people::Source};
use serde::{Deserialize, Serialize};

pub use self::{commands::*, naming::*, views::*};
use crate::{
    Reach, State,
    folders::CampusNeed,
    ids::{CampusId, RoleId, UserId, sorted},
    state::Labelled,
};

/// The part of a person that decides access. Events hold it whole, so it has no name or email.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct User {
    pub id: UserId,
    pub is_active: bool,
    pub campuses: Vec<CampusId>,
    /// At most one for each role and source, in that order.
    #[serde(rename = "grants")]
    pub assignments: Vec<RoleAssignment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RoleAssignment {
    pub role: RoleId,
    pub source: Source,
    pub reach: Reach,
    pub assigned_at: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
}

/// The part of a person that no event may hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Person {
    pub id: UserId,
    pub email: String,
    pub name: String,
    pub department: String,
    /// Their student or staff number, in capitals.
    pub institution_id: Option<String>,
    /// Sorted. Each stays theirs until an admin releases it, since hosts and files may still mean them by it.
    pub former_emails: Vec<String>,
    /// They once had a link, so a role "from the IdP" in their past was not an import's.
    pub was_unlinked: bool,
    /// The record that stands for them since a merge.
    pub merged_into: Option<UserId>,
}

impl Labelled for User {}

impl Labelled for Person {
    fn key(&self) -> Option<&str> {
        Some(&self.email)
    }

    fn name(&self) -> &str {
        if self.name.is_empty() { &self.email } else { &self.name }
    }

    fn also_known_as(&self) -> &str {
        self.institution_id.as_deref().unwrap_or_default()
    }

    fn canonical(key: &str) -> Cow<'_, str> {
        crate::spelling::email(key)
    }
}

impl RoleAssignment {
    pub fn manual(role: RoleId, reach: Reach, assigned_at: Timestamp, expires_at: Option<Timestamp>) -> Self {
        Self { role, source: Source::Manual, reach, assigned_at, expires_at }
    }

    pub fn until(&self) -> Timestamp {
        self.expires_at.unwrap_or(User::FOREVER)
    }
}

impl User {
    pub const FOREVER: Timestamp = Timestamp(i64::MAX);

    /// The next person of this tenant, with no campus and no role.
    pub fn new(state: &State) -> Self {
        Self { id: state.users.next_id(), is_active: true, campuses: Vec::new(), assignments: Vec::new() }
    }

    /// When their last assignment of the role ends, if they have one.
    pub fn assigned_until(&self, role: RoleId) -> Option<Timestamp> {
        self.assignments.iter().filter(|assignment| assignment.role == role).map(RoleAssignment::until).max()
    }

    pub fn assignment(&self, role: RoleId, source: Source) -> Option<&RoleAssignment> {
        self.assignments.iter().find(|assignment| (assignment.role, assignment.source) == (role, source))
    }

    /// Adds the assignment, or replaces the one of the same role and source, whose `assigned_at` it keeps.
    pub fn assign(&mut self, assignment: RoleAssignment) {
        match self
            .assignments
            .binary_search_by_key(&(assignment.role, assignment.source), |held| (held.role, held.source))
        {
            Ok(place) => {
                self.assignments[place] =
                    RoleAssignment { assigned_at: self.assignments[place].assigned_at, ..assignment }
            }
            Err(place) => self.assignments.insert(place, assignment),
        }
    }

    /// The roles whose assignments are not the same in the two.
    pub fn roles_differing_from(&self, other: &Self) -> Vec<RoleId> {
        let is_shared = |assignment: &&RoleAssignment| {
            self.assignments.contains(assignment) && other.assignments.contains(assignment)
        };
        sorted(
            self.assignments
                .iter()
                .chain(&other.assignments)
                .filter(|assignment| !is_shared(assignment))
                .map(|assignment| assignment.role),
        )
    }

    /// Each campus that they belong to or that a role lists, and until when.
    fn memberships(&self) -> impl Iterator<Item = (CampusId, Timestamp)> {
        let by_role = self
            .assignments
            .iter()
            .flat_map(|assignment| assignment.reach.listed().iter().map(|it| (*it, assignment.until())));
        self.campuses.iter().map(|campus| (*campus, Self::FOREVER)).chain(by_role)
    }

    /// Their own campuses, and those that their roles list, expired or not.
    pub fn all_campuses(&self) -> Vec<CampusId> {
        sorted(self.memberships().map(|(campus, _)| campus))
    }

    pub(crate) fn member_until(&self, campus: CampusId) -> Option<Timestamp> {
        self.memberships().filter(|(own, _)| *own == campus).map(|(_, until)| until).max()
    }

    pub fn is_within(&self, scope: &Reach, now: Timestamp) -> bool {
        *scope == Reach::All || self.memberships().any(|(campus, until)| now < until && scope.includes(Some(campus)))
    }
}

/// The refusal that a deactivated person gets, whatever is asked.
pub fn denial_if_deactivated(state: &State, user: UserId) -> Option<Decision> {
    (!state.is_active(user)).then(|| Decision::deny("user_deactivated", "This person is deactivated."))
}

/// How a person holds a role: "through the role Advisor, from the IdP, until 3 May 2027."
pub fn describe_role_held(state: &State, user: UserId, role: RoleId, need: CampusNeed, now: Timestamp) -> String {
    let assignments = state.users.get(user).into_iter().flat_map(|user| &user.assignments);
    let assignment = assignments
        .filter(|assignment| assignment.role == role && now < assignment.until() && need.is_met_by(&assignment.reach))
        .max_by_key(|assignment| assignment.until());
    let source = match assignment.map(|assignment| assignment.source) {
        Some(Source::Sso) => "from the IdP",
        _ => "granted by hand",
    };
    let end = assignment
        .and_then(|assignment| assignment.expires_at)
        .map(|end| format!(", until {}", end.day()))
        .unwrap_or_default();
    format!("through the role {}, {source}{end}.", state.roles.name(role).unwrap_or_default())
}
