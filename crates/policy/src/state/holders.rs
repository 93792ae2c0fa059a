//! Who holds a role at a moment.

use std::sync::Arc;

use campuscore_shared::Timestamp;

use super::State;
use crate::{
    folders::CampusNeed,
    ids::{IdSet, RoleId, UserId},
    people::RoleAssignment,
};

impl State {
    /// Whether the person holds the role at this time: assigned, started, unexpired, and both of them active.
    pub fn holds(&self, user: UserId, role: RoleId, now: Timestamp) -> bool {
        let is_assigned = self.index.assignees.get(role).is_some_and(|assignees| assignees.includes(user, now));
        is_assigned && self.is_active(user) && self.role_is_active(role)
    }

    /// Everyone for whom [`State::holds`] is true.
    pub fn holders(&self, role: RoleId, now: Timestamp) -> IdSet<UserId> {
        let Some(assignees) = self.index.assignees.get(role).filter(|_| self.role_is_active(role)) else {
            return IdSet::default();
        };
        let mut holders = assignees.at(now);
        holders.keep(&self.index.active);
        holders
    }

    /// As [`State::holds`], by an assignment whose reach meets a folder's need.
    pub(crate) fn holds_for(&self, user: UserId, role: RoleId, need: CampusNeed, now: Timestamp) -> bool {
        self.holds(user, role, now) && self.is_assigned_for(user, role, need, now)
    }

    /// Everyone for whom [`State::holds_for`] is true.
    pub(crate) fn holders_for(&self, role: RoleId, need: CampusNeed, now: Timestamp) -> IdSet<UserId> {
        let holders = self.holders(role, now);
        match need {
            CampusNeed::None => holders,
            _ => holders.iter().filter(|user| self.is_assigned_for(*user, role, need, now)).collect(),
        }
    }

    fn is_assigned_for(&self, user: UserId, role: RoleId, need: CampusNeed, now: Timestamp) -> bool {
        let fits = |assignment: &RoleAssignment| {
            assignment.role == role && assignment.is_current(now) && need.is_met_by(&assignment.reach)
        };
        need == CampusNeed::None || self.users.get(user).is_some_and(|user| user.assignments.iter().any(fits))
    }

    /// True if the two share in memory all that [`State::holders`] reads. False says nothing.
    pub(crate) fn shares_holders(&self, other: &Self, role: RoleId) -> bool {
        let [ours, theirs] = [self, other].map(|state| state.index.assignees.get(role).map(std::ptr::from_ref));
        ours == theirs
            && Arc::ptr_eq(&self.index.active, &other.index.active)
            && self.role_is_active(role) == other.role_is_active(role)
    }

    /// How many of these people, who must all be active, are among [`State::holders`].
    pub(crate) fn count_holders(&self, role: RoleId, people: &IdSet<UserId>, now: Timestamp) -> u64 {
        let Some(assignees) = self.index.assignees.get(role).filter(|_| self.role_is_active(role)) else { return 0 };
        assignees.unexpired(now).people.count_shared(people)
    }

    pub(crate) fn role_is_active(&self, role: RoleId) -> bool {
        self.roles.get(role).is_some_and(|role| role.is_active)
    }
}
