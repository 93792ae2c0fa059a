//! People, and the roles that they hold.

pub mod addresses;
mod commands;
mod deactivation;
pub mod erasure;
pub mod export;
mod holding;
pub mod import;
pub mod last_login;
pub mod merge;
mod naming;
mod views;

use std::borrow::Cow;

use campuscore_shared::{Decision, Timestamp};
use serde::{Deserialize, Serialize};

pub use self::{
    commands::*,
    deactivation::deactivate,
    holding::{RoleAssignment, Source},
    naming::*,
    views::*,
};
pub(crate) use self::{
    deactivation::{orphaned_folders, owned as owned_folders},
    holding::describe_role_held,
};
use crate::{
    Reach, State,
    ids::{CampusId, RoleId, SourceId, UserId, sorted},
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
    /// The source that deactivated them, and so may reactivate them. An admin's word on their status clears it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deactivated_by: Option<SourceId>,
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
    /// As their source or their last login gave it. It decides nothing.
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
    /// They were erased, and the record stays only for the log to point at.
    pub is_erased: bool,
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

impl User {
    /// The end of a role assignment that has no expiry, so that ends can be compared.
    pub const FOREVER: Timestamp = Timestamp(i64::MAX);

    /// The start of a role assignment that has none.
    pub const EVER: Timestamp = Timestamp(i64::MIN);

    /// The next person of this tenant, with no campus and no role.
    pub fn new(state: &State) -> Self {
        Self::blank(state.users.next_id())
    }

    /// Someone active, with no campus and no role.
    pub fn blank(id: UserId) -> Self {
        Self { id, is_active: true, campuses: Vec::new(), assignments: Vec::new(), deactivated_by: None }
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
