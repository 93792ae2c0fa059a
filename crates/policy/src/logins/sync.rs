//! Role sync: making a person's roles from the IdP match their groups.

use std::collections::BTreeMap;

use campuscore_shared::{
    AuditAction,
    mappings::{MAX_GROUP_CHARS, Match},
    providers::{Groups, GroupsStatus, OnEmpty, SyncOutcome},
    time::DAY,
};
use rustc_hash::FxHashSet;

use super::{Link, MappedRoles};
use crate::{
    Draft, Reach, Ref, Result, State, admins,
    claims::{self, Claims},
    directory,
    ids::{MappingId, RoleId, sorted},
    mappings::{GroupHash, Mapping, MappingUse, fits_pattern, form},
    people::{RoleAssignment, Source, User},
    providers::Provider,
    roles::INSTITUTION_ADMIN,
};

pub(crate) type RolesWithReach = BTreeMap<RoleId, Reach>;

/// What some claims come to, before any person is involved.
pub(super) struct GroupsReading<'a> {
    pub outcome: SyncOutcome,
    pub groups: Vec<String>,
    pub matched: Vec<&'a Mapping>,
    /// `None` leaves the person's roles as they are.
    pub roles: Option<RolesWithReach>,
}

pub(crate) fn sum_of<'a>(mappings: impl Iterator<Item = &'a Mapping>) -> RolesWithReach {
    let mut roles = RolesWithReach::new();
    for mapping in mappings {
        let reach = roles.entry(mapping.role).or_insert(Reach::NOWHERE);
        *reach = reach.union(&mapping.reach);
    }
    roles
}

/// The roles for someone who has groups, of which these mappings matched.
pub(crate) fn roles_for<'a>(
    state: &State,
    provider: &Provider,
    matched: impl Iterator<Item = &'a Mapping>,
) -> RolesWithReach {
    let mut roles = sum_of(matched);
    if roles.is_empty() {
        roles.extend(provider.default_role.map(|role| (role, Reach::NOWHERE.for_role(state, role))));
    }
    roles
}

pub(crate) fn join(mut roles: RolesWithReach, more: RolesWithReach) -> RolesWithReach {
    for (role, reach) in more {
        roles.entry(role).and_modify(|known| *known = known.union(&reach)).or_insert(reach);
    }
    roles
}

pub(super) fn read<'a>(state: &'a State, provider: &Provider, claims: &Claims) -> Result<GroupsReading<'a>> {
    let without_groups = |outcome, roles| Ok(GroupsReading { outcome, groups: Vec::new(), matched: Vec::new(), roles });
    if provider.claims.groups.is_empty() {
        return without_groups(SyncOutcome::Off, None);
    }
    let Groups { status, groups } = claims::groups(claims, &provider.claims.groups, provider.separator)?;
    match (status, provider.on_empty) {
        (GroupsStatus::Overage, _) => return without_groups(SyncOutcome::KeptOnOverage, None),
        (GroupsStatus::Empty, OnEmpty::Keep) => return without_groups(SyncOutcome::KeptOnEmpty, None),
        (GroupsStatus::Empty, OnEmpty::Revoke) => {
            claims::require_truly_empty(claims, &provider.claims.groups)?;
            return without_groups(SyncOutcome::RevokedOnEmpty, Some(RolesWithReach::new()));
        }
        (GroupsStatus::Present, _) => {}
    }
    let matched = matching(state, provider, &groups);
    let outcome = if matched.is_empty() { SyncOutcome::Unmapped } else { SyncOutcome::Mapped };
    Ok(GroupsReading { outcome, groups, roles: Some(roles_for(state, provider, matched.iter().copied())), matched })
}

fn matching<'a>(state: &'a State, provider: &Provider, groups: &[String]) -> Vec<&'a Mapping> {
    let forms = [Match::Exact, Match::Iexact].map(|matching| forms(groups, matching).collect::<FxHashSet<_>>());
    let is_match = |row: &&Mapping| {
        row.provider == provider.id
            && match row.matching {
                Match::Glob => forms[0].iter().any(|group| fits_pattern(row.form(state), group)),
                matching => forms[matching as usize].contains(row.form(state)),
            }
    };
    state.mappings.iter().map(|mapping| &**mapping).filter(is_match).collect()
}

/// The roles that the claim would give if it were parted otherwise than the provider says. They are never given on
/// that guess, but they are not revoked either.
pub(super) fn roles_if_misread(state: &State, provider: &Provider, claims: &Claims, last: &[GroupHash]) -> Vec<RoleId> {
    let was_theirs =
        |group: &str| last.binary_search(&state.group_key.hash(&form(group, Match::Exact), Match::Exact)).is_ok();
    let readings = claims::other_readings(claims, &provider.claims.groups, was_theirs);
    sorted(matching(state, provider, &readings).into_iter().map(|mapping| mapping.role))
}

/// No mapping can hold a group so long, however its accents are written.
fn forms(groups: &[String], matching: Match) -> impl Iterator<Item = String> {
    groups.iter().filter(|group| group.len() <= 16 * MAX_GROUP_CHARS).map(move |group| form(group, matching))
}

/// Answers with what was done, and whether the person's roles changed.
pub(super) fn sync(draft: &mut Draft, provider: &Provider, link: Link, claims: &Claims) -> Result<(SyncOutcome, bool)> {
    let state = draft.state().clone();
    let reading = read(&state, provider, claims).and_then(|reading| {
        let is_lost = |role: &RoleId| {
            reading.roles.as_ref().is_some_and(|roles| !roles.contains_key(role))
                && state.users.get(link.user).is_some_and(|user| user.assignment(*role, Source::Sso).is_some())
        };
        match roles_if_misread(&state, provider, claims, &link.groups).iter().any(is_lost) {
            true => Err(claims::misread(&provider.claims.groups)),
            false => Ok(reading),
        }
    });
    let outcome = reading.as_ref().map_or(SyncOutcome::Failed, |reading| reading.outcome);
    let sync_problem = matches!(outcome, SyncOutcome::Failed | SyncOutcome::KeptOnOverage).then_some(outcome);
    if let Some(sync_problem) = sync_problem {
        let code = if sync_problem == SyncOutcome::Failed { "unreadable_groups" } else { "overage" };
        draft
            .record(AuditAction::RoleSyncSkipped, Some(Ref::user(link.user)))
            .note("code", code)
            .note("provider", provider.id);
    }
    let link = Link { sync_problem, ..link };
    draft.put_unchecked_login_activity(link.clone());
    apply(draft, &state, link, reading?).map(|changed| (outcome, changed))
}

fn apply(draft: &mut Draft, state: &State, link: Link, reading: GroupsReading) -> Result<bool> {
    let (GroupsReading { groups, matched, roles, .. }, id, now) = (reading, link.user, draft.now());
    let (Some(mut roles), Some(old)) = (roles, state.users.get(id)) else { return Ok(false) };
    let left_to_logins = directory::left_to_logins(state, id, matched.clone());
    if left_to_logins.len() < matched.len() {
        roles = sum_of(left_to_logins.iter().copied());
    }
    let mappings: Vec<MappingId> = left_to_logins.iter().map(|mapping| mapping.id).collect();
    if roles.get(&INSTITUTION_ADMIN) == Some(&Reach::All) && !admins::has_room_for(state, id, now) {
        // A campus admin stays one, though the wider mapping must wait.
        let narrower =
            left_to_logins.iter().copied().filter(|row| row.role == INSTITUTION_ADMIN && row.reach != Reach::All);
        let campus_reach = narrower.map(|row| row.reach.clone()).reduce(|one, other| one.union(&other));
        roles.remove(&INSTITUTION_ADMIN);
        roles.extend(campus_reach.map(|reach| (INSTITUTION_ADMIN, reach)));
        let step = draft.record(AuditAction::RoleSyncSkipped, Some(Ref::user(id)));
        step.note("code", "admin_cap").note("role", INSTITUTION_ADMIN).note("mappings", &mappings);
    }

    // What another provider gave stays for as long as that one gives it. This login cannot bring it back.
    if state.links_of(id).nth(1).is_some() {
        let others = state.links_of(id).filter(|other| other.id != link.id).map(|other| &**other);
        let (siblings, others): (Vec<_>, Vec<_>) = others.partition(|other| other.issuer == link.issuer);
        // A merge can leave two subjects at one issuer, of which one may never log in again. The latest login speaks.
        for sibling in siblings {
            draft.put_unchecked_login_activity(Link { synced_at: None, groups: Vec::new(), ..sibling.clone() });
        }
        let given_elsewhere = MappedRoles::of(state).of_links(others.into_iter()).unwrap_or_default();
        let as_far_as_held = |(role, reach): (RoleId, Reach)| {
            Some((role, old.assignment(role, Source::Sso)?.reach.intersection(&reach)))
        };
        roles = join(roles, given_elsewhere.into_iter().filter_map(as_far_as_held).collect());
    }
    let mut user = User::clone(old);
    user.assignments.retain(|assignment| assignment.source != Source::Sso || roles.contains_key(&assignment.role));
    for (role, reach) in roles {
        user.assign(RoleAssignment::lasting(role, Source::Sso, reach, now));
    }
    let only_in = |one: &User, other: &User| -> Vec<RoleId> {
        let unshared = one.assignments.iter().filter(|it| other.assignment(it.role, it.source).is_none());
        unshared.map(|assignment| assignment.role).collect()
    };
    let (added, removed) = (only_in(&user, old), only_in(old, &user));
    draft.put(user)?;
    let step = draft.finish_step(AuditAction::RoleSync, Ref::user(id));
    let changed =
        step.map(|step| step.note("added", added).note("removed", removed).note("mappings", mappings)).is_some();

    let hashes = |matching| forms(&groups, matching).map(move |form| state.group_key.hash(&form, matching));
    // A hash cannot be held against a pattern, so the patterns that matched are remembered too.
    let patterns = matched.iter().filter(|row| row.matching == Match::Glob).map(|row| row.hash(state));
    let groups = sorted(hashes(Match::Exact).chain(hashes(Match::Iexact)).chain(patterns));
    draft.put_unchecked_login_activity(Link {
        first_synced_at: link.first_synced_at.or(Some(now)),
        synced_at: Some(now),
        groups,
        ..link
    });
    for mapping in matched.into_iter().filter(|row| row.last_matched_at(state).is_none_or(|at| at + DAY < now)) {
        draft.put_unchecked_login_activity(MappingUse { id: mapping.id, group: mapping.group, matched_at: now });
    }
    Ok(changed)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        ids::UserId,
        logins, mappings, people, providers, tenants,
        testing::{ADMIN, NOW, Tenant, body},
    };

    /// A tenant whose provider maps the group `advisors` to Advisor, and `it` to an admin of all campuses.
    fn tenant() -> Tenant {
        let mut tenant = Tenant::new();
        tenant.set_up(|draft| {
            mappings::create(draft, &body(json!({"provider": "idp", "group": "advisors", "role": "advisor"})))?;
            let admins = json!({"provider": "idp", "group": "it", "role": "institution_admin", "reach": "all"});
            mappings::create(draft, &body(admins))
        });
        tenant
    }

    /// The roles that Ada holds after a login with these further claims.
    fn roles_after(tenant: &mut Tenant, claims: serde_json::Value) -> Vec<String> {
        let mut claims: Claims = body(claims);
        claims.extend(body::<Claims>(json!({"sub": "ada", "email": "ada@example.edu"})));
        tenant.set_up(|draft| logins::log_in(draft, "idp", &claims));
        let ada = people::lookup(&tenant.state, "ada@example.edu").unwrap().id;
        tenant
            .state
            .roles
            .iter()
            .filter(|role| tenant.state.holds(ada, role.id, NOW))
            .map(|role| role.slug.clone())
            .collect()
    }

    fn change_provider(tenant: &mut Tenant, settings: serde_json::Value) {
        tenant.set_up(|draft| providers::put(draft, "idp", &body(settings)));
    }

    #[test]
    fn roles_from_the_idp_follow_the_groups_and_manual_ones_stay() {
        let mut tenant = tenant();
        let ada = tenant.person("ada", "north");
        tenant.grant_role(ADMIN, ada, json!({"role": "staff"}));
        assert_eq!(roles_after(&mut tenant, json!({"groups": ["advisors"]})), ["staff", "advisor"]);
        assert_eq!(roles_after(&mut tenant, json!({"groups": ["choir"]})), ["staff"]);
    }

    #[test]
    fn the_default_role_is_for_someone_none_of_whose_groups_is_mapped() {
        let mut tenant = tenant();
        change_provider(&mut tenant, json!({"name": "IdP", "default_role": "student"}));
        assert_eq!(roles_after(&mut tenant, json!({"groups": ["choir"]})), ["student"]);
        assert_eq!(roles_after(&mut tenant, json!({"groups": ["choir", "advisors"]})), ["advisor"]);
    }

    #[test]
    fn an_empty_claim_keeps_roles_unless_the_provider_says_to_revoke() {
        let mut tenant = tenant();
        roles_after(&mut tenant, json!({"groups": ["advisors"]}));
        assert_eq!(roles_after(&mut tenant, json!({"groups": []})), ["advisor"]);

        change_provider(&mut tenant, json!({"name": "IdP", "on_empty": "revoke"}));
        assert!(roles_after(&mut tenant, json!({"groups": []})).is_empty());
    }

    #[test]
    fn an_overage_marker_never_revokes() {
        let mut tenant = tenant();
        change_provider(&mut tenant, json!({"name": "IdP", "on_empty": "revoke"}));
        roles_after(&mut tenant, json!({"groups": ["advisors"]}));
        assert_eq!(roles_after(&mut tenant, json!({"_claim_names": {"groups": "src1"}})), ["advisor"]);
    }

    #[test]
    fn an_admin_role_past_the_cap_is_skipped_and_the_login_goes_on() {
        let mut tenant = tenant();
        tenant.set_up(|draft| tenants::update(draft, &body(json!({"max_admins": 1}))));
        assert_eq!(roles_after(&mut tenant, json!({"groups": ["it", "advisors"]})), ["advisor"]);
    }

    #[test]
    fn the_idp_may_remove_the_last_admin() {
        let mut tenant = tenant();
        roles_after(&mut tenant, json!({"groups": ["it"]}));
        tenant.deactivate(UserId(1));
        assert_eq!(roles_after(&mut tenant, json!({"groups": ["advisors"]})), ["advisor"]);
        assert!(admins::full_admins(&tenant.state, NOW).is_empty());
    }
}
