//! People, and the roles that they hold.

pub mod addresses;
mod commands;
mod deactivation;
pub mod export;
pub mod import;
pub mod last_login;
pub mod merge;
mod naming;
mod views;

use std::borrow::Cow;

use campuscore_shared::{Decision, Timestamp, people::Source};
use serde::{Deserialize, Serialize};

pub(crate) use self::deactivation::orphaned_folders;
pub use self::{commands::*, deactivation::deactivate, naming::*, views::*};
use crate::{
    Reach, State,
    folders::CampusNeed,
    ids::{CampusId, RoleId, UserId, sorted},
    state::Labelled,
};

/// The part of a person that decides access. Events hold it whole, so it has no name or email.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct User {
    /// The same as that of their [`Person`].
    pub id: UserId,
    /// Someone who is deactivated keeps their role assignments, and gets nothing by them.
    pub is_active: bool,
    /// The campuses that they belong to, sorted. These say who administers them, and open nothing.
    pub campuses: Vec<CampusId>,
    /// Their role assignments, expired ones included: at most one for each role and source, sorted by those.
    #[serde(rename = "grants")]
    pub assignments: Vec<RoleAssignment>,
}

/// A person's holding of a role.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RoleAssignment {
    /// The role that they hold.
    pub role: RoleId,
    /// By hand, or from the IdP. Role sync changes only the second kind.
    pub source: Source,
    /// The campuses on which it holds.
    pub reach: Reach,
    /// When they first got it from this source. A change of reach or expiry keeps this.
    pub assigned_at: Timestamp,
    /// The first moment at which it no longer holds. An expired assignment stays until it is revoked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
}

/// The part of a person that no event may hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Person {
    /// The same as that of their [`User`].
    pub id: UserId,
    /// Their present address, with its ASCII letters lowered. It can change, and pass to someone else.
    pub email: String,
    /// May be empty, and then they are shown by their email.
    pub name: String,
    /// As their last login that had one gave it. It decides nothing.
    pub department: String,
    /// Their student or staff number, in capitals.
    pub institution_id: Option<String>,
    /// Their earlier addresses, sorted. Each stays theirs until an admin releases it, since hosts and files may still
    /// mean them by it.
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
    /// An assignment that is made by hand.
    pub fn manual(role: RoleId, reach: Reach, assigned_at: Timestamp, expires_at: Option<Timestamp>) -> Self {
        Self { role, source: Source::Manual, reach, assigned_at, expires_at }
    }

    /// Its expiry, or [`User::FOREVER`].
    pub fn until(&self) -> Timestamp {
        self.expires_at.unwrap_or(User::FOREVER)
    }
}

impl User {
    /// The end of a role assignment that has no expiry, so that ends can be compared.
    pub const FOREVER: Timestamp = Timestamp(i64::MAX);

    /// The next person of this tenant, with no campus and no role.
    pub fn new(state: &State) -> Self {
        Self { id: state.users.next_id(), is_active: true, campuses: Vec::new(), assignments: Vec::new() }
    }

    /// When their last assignment of the role ends, if they have one.
    pub fn assigned_until(&self, role: RoleId) -> Option<Timestamp> {
        self.assignments.iter().filter(|assignment| assignment.role == role).map(RoleAssignment::until).max()
    }

    /// Their assignment of this role from this source, expired or not.
    pub fn assignment(&self, role: RoleId, source: Source) -> Option<&RoleAssignment> {
        self.assignments.iter().find(|assignment| (assignment.role, assignment.source) == (role, source))
    }

    /// Adds the assignment, or replaces the one of the same role and source, whose `assigned_at` it keeps.
    pub fn assign(&mut self, assignment: RoleAssignment) {
        let order = |assignment: &RoleAssignment| (assignment.role, assignment.source);
        match self.assignments.binary_search_by_key(&order(&assignment), order) {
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
        let unshared = self.assignments.iter().chain(&other.assignments).filter(|assignment| !is_shared(assignment));
        sorted(unshared.map(|assignment| assignment.role))
    }

    /// Each campus that they belong to or that a role lists, and until when.
    fn memberships(&self) -> impl Iterator<Item = (CampusId, Timestamp)> {
        let by_role = self.assignments.iter().flat_map(|held| held.reach.listed().iter().map(|it| (*it, held.until())));
        self.campuses.iter().map(|campus| (*campus, Self::FOREVER)).chain(by_role)
    }

    /// Their own campuses, and those that their roles list, expired or not.
    pub fn all_campuses(&self) -> Vec<CampusId> {
        sorted(self.memberships().map(|(campus, _)| campus))
    }

    pub(crate) fn member_until(&self, campus: CampusId) -> Option<Timestamp> {
        self.memberships().filter(|(own, _)| *own == campus).map(|(_, until)| until).max()
    }

    /// Whether someone of this scope reaches them: by a campus of their own, or one that an unexpired role lists.
    pub fn is_within(&self, scope: &Reach, now: Timestamp) -> bool {
        *scope == Reach::All || self.memberships().any(|(campus, until)| now < until && scope.includes(Some(campus)))
    }
}

/// The refusal that a deactivated person gets, whatever is asked.
pub(crate) fn denial_if_deactivated(state: &State, user: UserId) -> Option<Decision> {
    (!state.is_active(user)).then(|| Decision::deny("user_deactivated", "This person is deactivated."))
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
        .filter(|assignment| assignment.role == role && now < assignment.until() && need.is_met_by(&assignment.reach))
        .max_by_key(|assignment| assignment.until());
    let source = match assignment.map(|assignment| assignment.source) {
        Some(Source::Sso) => "from the IdP",
        _ => "granted by hand",
    };
    let end = assignment
        .and_then(|assignment| assignment.expires_at)
        .map(|end| format!(", until {}", state.day_of(end)))
        .unwrap_or_default();
    format!("through the role {}, {source}{end}.", state.roles.name(role).unwrap_or_default())
}
