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
    pub grants: Vec<Grant>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grant {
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

impl Grant {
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
        Self { id: state.users.next_id(), is_active: true, campuses: Vec::new(), grants: Vec::new() }
    }

    /// When their last assignment of the role ends, if they have one.
    pub fn assigned_until(&self, role: RoleId) -> Option<Timestamp> {
        self.grants.iter().filter(|grant| grant.role == role).map(Grant::until).max()
    }

    pub fn grant(&self, role: RoleId, source: Source) -> Option<&Grant> {
        self.grants.iter().find(|grant| (grant.role, grant.source) == (role, source))
    }

    /// Adds the grant, or replaces the one of the same role and source, whose `assigned_at` it keeps.
    pub fn assign(&mut self, grant: Grant) {
        match self.grants.binary_search_by_key(&(grant.role, grant.source), |held| (held.role, held.source)) {
            Ok(place) => self.grants[place] = Grant { assigned_at: self.grants[place].assigned_at, ..grant },
            Err(place) => self.grants.insert(place, grant),
        }
    }

    /// The roles whose assignments are not the same in the two.
    pub fn roles_differing_from(&self, other: &Self) -> Vec<RoleId> {
        let is_shared = |grant: &&Grant| self.grants.contains(grant) && other.grants.contains(grant);
        sorted(self.grants.iter().chain(&other.grants).filter(|grant| !is_shared(grant)).map(|grant| grant.role))
    }

    /// Each campus that they belong to or that a role lists, and until when.
    fn memberships(&self) -> impl Iterator<Item = (CampusId, Timestamp)> {
        let by_role = self.grants.iter().flat_map(|grant| grant.reach.listed().iter().map(|it| (*it, grant.until())));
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
pub fn inactive(state: &State, user: UserId) -> Option<Decision> {
    (!state.is_active(user)).then(|| Decision::deny("user_deactivated", "This person is deactivated."))
}

/// How a person holds a role: "through the role Advisor, from the IdP, until 3 May 2027."
pub fn through(state: &State, user: UserId, role: RoleId, need: CampusNeed, now: Timestamp) -> String {
    let grants = state.users.get(user).into_iter().flat_map(|user| &user.grants);
    let grant = grants
        .filter(|grant| grant.role == role && now < grant.until() && need.is_met_by(&grant.reach))
        .max_by_key(|grant| grant.until());
    let source = match grant.map(|grant| grant.source) {
        Some(Source::Sso) => "from the IdP",
        _ => "granted by hand",
    };
    let end = grant.and_then(|grant| grant.expires_at).map(|end| format!(", until {}", end.day())).unwrap_or_default();
    format!("through the role {}, {source}{end}.", state.roles.name(role).unwrap_or_default())
}
