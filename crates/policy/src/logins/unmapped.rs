//! Roles from the IdP that no mapping gives any more. A login would take them away, but their holders may never log in.

use campuscore_shared::{Action, AuditAction, count_of, identity::UnmappedRevocation};

use super::{MappedRoles, sync::RolesWithReach};
use crate::{
    Change, Draft, Result, State,
    ids::{IdSet, UserId},
    people::{self, RoleAssignment, Source, User},
};

pub(crate) fn is_beyond(assignment: &RoleAssignment, given: &RolesWithReach) -> bool {
    assignment.source == Source::Sso
        && !given.get(&assignment.role).is_some_and(|reach| reach.covers(&assignment.reach))
}

/// Takes off the roles from the IdP, and the reach, that are not among those given. It adds none.
pub(crate) fn keep_within(user: &mut User, given: &RolesWithReach) {
    trim(user, given, |_| true);
}

fn trim(user: &mut User, given: &RolesWithReach, is_meant: impl Fn(&RoleAssignment) -> bool) {
    user.assignments.retain_mut(|assignment| {
        if !is_beyond(assignment, given) || !is_meant(assignment) {
            return true;
        }
        let Some(given_reach) = given.get(&assignment.role) else { return false };
        assignment.reach = assignment.reach.intersection(given_reach);
        true
    });
}

/// Takes away the roles from the IdP that no mapping gives any more: from the people named, or else from everyone
/// within the caller's reach.
pub fn revoke(draft: &mut Draft, request: &UnmappedRevocation) -> Result<()> {
    let (state, viewer) = (draft.state().clone(), draft.viewer());
    let scope = viewer.scope(Action::ManagePeople)?;
    let people: IdSet<UserId> = match &request.users {
        Some(keys) => {
            keys.iter().map(|key| people::resolve_even_former(&viewer, "users", key)).collect::<Result<_>>()?
        }
        None => state.users.iter().filter(|user| user.is_within(&scope, viewer.now)).map(|user| user.id).collect(),
    };
    let rules = MappedRoles::of(&state);
    for (user, given) in people.iter().filter_map(|id| Some((state.users.get(id)?, rules.at_most(id)?))) {
        let mut user = User::clone(user);
        trim(&mut user, &given, |assignment| request.users.is_some() || scope.covers(&assignment.reach));
        draft.save(AuditAction::RoleRevoked, user)?;
    }
    Ok(())
}

/// After a write to mappings: takes away what they no longer give or, unless asked to, counts who keeps it.
pub(crate) fn follow_mappings(draft: &mut Draft, before: &State, revoke_now: bool) -> Result<u64> {
    let is_rule = |change: &Change| matches!(change, Change::Mapping(_) | Change::Provider(_));
    if before.links.is_empty() || !draft.changes().any(is_rule) {
        return Ok(0);
    }
    let state = draft.state().clone();
    let (old, new, mut keeping) = (MappedRoles::of(before), MappedRoles::of(&state), 0);
    for user in
        state.users.iter().filter(|user| user.assignments.iter().any(|assignment| assignment.source == Source::Sso))
    {
        let Some(given) = new.at_most(user.id) else { continue };
        if !user.assignments.iter().any(|assignment| is_beyond(assignment, &given)) {
            continue;
        }
        // What an earlier write left unmapped is not this one's to take.
        let had = old.at_most(user.id).unwrap_or_default();
        let mut trimmed = User::clone(user);
        let is_changed_by_this_write = |assignment: &RoleAssignment| {
            had.get(&assignment.role).is_some_and(|old_reach| Some(old_reach) != given.get(&assignment.role))
        };
        trim(&mut trimmed, &given, is_changed_by_this_write);
        if revoke_now {
            draft.save(AuditAction::RoleRevoked, trimmed)?;
        } else {
            keeping += u64::from(user.is_active && trimmed != **user);
        }
    }
    if keeping > 0 {
        draft.add_preview_note(format!(
            "{} will keep what this no longer gives until their next login, unless you take it away now. \
             A finding names them meanwhile.",
            count_of(keeping, "person", "people")
        ));
    }
    Ok(keeping)
}
