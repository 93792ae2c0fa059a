//! The cap on admins, and the guard on the last one. Both count admins whose reach is all campuses.

use campuscore_shared::{ErrorCode, Problem, Timestamp, count_of};

use crate::{Reach, Result, State, ids::UserId, people::RoleAssignment, roles::INSTITUTION_ADMIN};

/// Each admin of all campuses, and when they stop being one.
pub fn full_admins(state: &State, now: Timestamp) -> Vec<(UserId, Timestamp)> {
    admins_by(state, |assignment| assignment.is_current(now))
}

/// Those whom the cap counts: also whoever is yet to start.
fn counted(state: &State, now: Timestamp) -> Vec<(UserId, Timestamp)> {
    admins_by(state, |assignment| now < assignment.until())
}

fn admins_by(state: &State, counts: impl Fn(&RoleAssignment) -> bool) -> Vec<(UserId, Timestamp)> {
    let assignees = state.index.assignees.get(INSTITUTION_ADMIN).map(|all| all.ever()).unwrap_or_default();
    let until = |id| {
        let assignments = state.users.get(id).filter(|user| user.is_active)?.assignments.iter();
        let full = assignments.filter(|it| it.role == INSTITUTION_ADMIN && it.reach == Reach::All && counts(it));
        Some((id, full.map(RoleAssignment::until).max()?))
    };
    assignees.iter().filter_map(until).collect()
}

pub(crate) fn has_room_for(state: &State, user: UserId, now: Timestamp) -> bool {
    let admins = counted(state, now);
    admins.len() < state.tenant().max_admins as usize || admins.iter().any(|(id, _)| *id == user)
}

/// How many more there may be.
pub(crate) fn room(state: &State, now: Timestamp) -> u64 {
    u64::from(state.tenant().max_admins).saturating_sub(counted(state, now).len() as u64)
}

pub(crate) fn check_cap(before: &State, after: &State, now: Timestamp) -> Result<()> {
    let (old, new) = (counted(before, now), counted(after, now));
    let cap = after.tenant().max_admins;
    // A tenant that is over a lowered cap may keep its admins, and add none.
    let adds_someone = || new.iter().any(|(id, _)| old.iter().all(|(known, _)| known != id));
    if new.len() > cap as usize && adds_someone() {
        let admins = count_of(cap.into(), "admin", "admins");
        return Err(Problem::of(
            ErrorCode::AdminCap,
            format!("This institution may have {admins} of all campuses. Remove one, or ask the vendor for more."),
        ));
    }
    Ok(())
}

pub(crate) fn check_last(before: &State, after: &State, now: Timestamp) -> Result<()> {
    // Comparing end times also catches removing the permanent admin while an expiring one remains.
    let covered_until = |state| full_admins(state, now).into_iter().map(|(_, until)| until).max();
    if covered_until(after) < covered_until(before) {
        return Err(Problem::of(
            ErrorCode::LastAdmin,
            "This would leave the institution without an admin. First make someone else an admin, with no expiry.",
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Draft, people,
        testing::{ADMIN, NOW, Tenant, body, key},
    };

    fn admin_of_all_campuses() -> serde_json::Value {
        json!({"role": "institution_admin", "reach": "all"})
    }

    #[test]
    fn a_third_admin_of_all_campuses_is_refused_and_a_campus_admin_is_not() {
        let mut tenant = Tenant::new();
        let (second, third) = (tenant.person("ada", "north"), tenant.person("bo", "north"));
        assert_eq!(tenant.grant_role(ADMIN, second, admin_of_all_campuses()), None);
        assert_eq!(tenant.grant_role(ADMIN, third, admin_of_all_campuses()), Some(ErrorCode::AdminCap));
        assert_eq!(tenant.grant_role(ADMIN, third, json!({"role": "institution_admin", "reach": ["north"]})), None);
    }

    #[test]
    fn the_last_admin_is_not_removed_deactivated_narrowed_or_given_an_expiry() {
        let (mut tenant, last) = (Tenant::new(), UserId(1));
        let refusals = [
            tenant.refusal(ADMIN, |draft| people::revoke_role(draft, &key(last), "institution_admin", None)),
            tenant.refusal(ADMIN, |draft| people::update(draft, &key(last), &body(json!({"is_active": false})))),
            tenant.grant_role(ADMIN, last, json!({"role": "institution_admin", "reach": ["north"]})),
            tenant.grant_role(ADMIN, last, json!({"role": "institution_admin", "reach": "all", "expires_at": NOW + 1})),
        ];
        assert_eq!(refusals, [Some(ErrorCode::LastAdmin); 4]);
    }

    #[test]
    fn an_admin_may_leave_only_to_a_successor_whose_role_does_not_expire() {
        let mut tenant = Tenant::new();
        let successor = tenant.person("ada", "north");
        let leave = |draft: &mut Draft| people::revoke_role(draft, "admin@example.edu", "institution_admin", None);

        tenant.grant_role(
            ADMIN,
            successor,
            json!({"role": "institution_admin", "reach": "all", "expires_at": NOW + 1}),
        );
        assert_eq!(tenant.refusal(ADMIN, leave), Some(ErrorCode::LastAdmin));

        tenant.grant_role(ADMIN, successor, admin_of_all_campuses());
        assert_eq!(tenant.refusal(ADMIN, leave), None);
    }
}
