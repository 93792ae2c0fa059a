//! Roles from the IdP that no mapping gives any more. A login would take them away, but their holders may never log in.

use campuscore_shared::{Action, AuditAction, count_of, identity::UnmappedRevocation, people::Source};

use super::{Rules, sync::Roles};
use crate::{
    Change, Draft, Result, State,
    ids::{IdSet, UserId},
    people::{self, Grant, User},
};

pub(crate) fn is_beyond(grant: &Grant, given: &Roles) -> bool {
    grant.source == Source::Sso && !given.get(&grant.role).is_some_and(|reach| reach.covers(&grant.reach))
}

/// Takes off the roles from the IdP, and the reach, that are not among those given. It adds none.
pub(super) fn keep_within(user: &mut User, given: &Roles) {
    trim(user, given, |_| true);
}

fn trim(user: &mut User, given: &Roles, is_meant: impl Fn(&Grant) -> bool) {
    user.grants.retain_mut(|grant| {
        if !is_beyond(grant, given) || !is_meant(grant) {
            return true;
        }
        given.get(&grant.role).map(|reach| grant.reach = grant.reach.intersection(reach)).is_some()
    });
}

pub fn revoke(draft: &mut Draft, request: &UnmappedRevocation) -> Result<()> {
    let (state, viewer) = (draft.state().clone(), draft.viewer());
    let scope = viewer.scope(Action::ManagePeople)?;
    let people: IdSet<UserId> = match &request.users {
        Some(keys) => {
            keys.iter().map(|key| people::resolve_even_former(&viewer, "users", key)).collect::<Result<_>>()?
        }
        None => state.users.iter().filter(|user| user.is_within(&scope, viewer.now)).map(|user| user.id).collect(),
    };
    let rules = Rules::of(&state);
    for (user, given) in people.iter().filter_map(|id| Some((state.users.get(id)?, rules.at_most(id)?))) {
        let mut user = User::clone(user);
        trim(&mut user, &given, |grant| request.users.is_some() || scope.covers(&grant.reach));
        draft.save(AuditAction::RoleRevoked, user)?;
    }
    Ok(())
}

/// After a write to mappings: takes away what they no longer give or, unless asked to, counts who keeps it.
pub(crate) fn follow_mappings(draft: &mut Draft, before: &State, revoke_now: bool) -> Result<u64> {
    let is_rule = |change: &Change| matches!(change, Change::Mapping(_) | Change::Provider(_));
    if before.identities.is_empty() || !draft.changes().any(is_rule) {
        return Ok(0);
    }
    let state = draft.state().clone();
    let (old, new, mut keeping) = (Rules::of(before), Rules::of(&state), 0);
    for user in state.users.iter().filter(|user| user.grants.iter().any(|grant| grant.source == Source::Sso)) {
        let Some(given) = new.at_most(user.id) else { continue };
        if !user.grants.iter().any(|grant| is_beyond(grant, &given)) {
            continue;
        }
        // What an earlier write left unmapped is not this one's to take.
        let had = old.at_most(user.id).unwrap_or_default();
        let mut trimmed = User::clone(user);
        trim(&mut trimmed, &given, |grant| had.get(&grant.role).is_some_and(|it| Some(it) != given.get(&grant.role)));
        if revoke_now {
            draft.save(AuditAction::RoleRevoked, trimmed)?;
        } else {
            keeping += u64::from(user.is_active && trimmed != **user);
        }
    }
    if keeping > 0 {
        draft.remark(format!(
            "{} will keep what this no longer gives until their next login, unless you take it away now. \
             A finding names them meanwhile.",
            count_of(keeping, "person", "people")
        ));
    }
    Ok(keeping)
}
