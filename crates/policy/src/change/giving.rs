//! The limits on giving access. Whoever may edit a person may take from them; giving asks more.

use campuscore_shared::{Action, ErrorCode, Problem, count_of, mappings::Match, permissions::Effect};

use super::{Change, Delta};
use crate::{
    Actor, Reach, Result, State, Viewer,
    folders::Folder,
    ids::{RoleId, UserId},
    mappings::{Mapping, form},
    people::{self, RoleAssignment, User},
    permissions::{Group, Rule},
    roles::{REGISTRAR, Role},
    text,
};

pub(super) fn authorize(viewer: &Viewer, change: &Change) -> Result<()> {
    match change {
        Change::User(delta) => {
            newly_given(viewer, delta).try_for_each(|assignment| may_give(viewer, delta.id(), assignment))?;
            if is_reactivation(delta) { may_reactivate(viewer, delta.id()) } else { Ok(()) }
        }
        Change::Folder(delta) if delta.alters(|folder| (folder.owner, &folder.users)) => {
            none_in_doubt(viewer, delta, Folder::individuals)
        }
        Change::Group(delta) => none_in_doubt(viewer, delta, |group: &Group| group.users.clone()),
        Change::Mapping(delta) if is_vendor(viewer) => mapping(viewer, delta),
        Change::Role(delta) if is_vendor(viewer) => role(viewer.state, delta),
        _ => Ok(()),
    }
}

/// Reactivating also reopens the folders that name the person.
fn may_reactivate(viewer: &Viewer, user: UserId) -> Result<()> {
    let (state, scope) = (viewer.state, viewer.scope(Action::ManagePeople)?);
    if state.is_in_doubt(user) {
        return Err(people::in_doubt());
    }
    let folder_ids = state.index.direct_folders.get(&user).into_iter().flat_map(|ids| ids.iter());
    let mut their_folders = folder_ids.filter_map(|id| state.folders.get(*id));
    if their_folders.any(|folder| !folder.is_public && !scope.includes(folder.campus)) {
        let detail = "This person is named on a folder that you do not administer. Ask an admin of all campuses.";
        return Err(Problem::of(ErrorCode::OpensBeyondReach, detail));
    }
    Ok(())
}

fn is_vendor(viewer: &Viewer) -> bool {
    matches!(viewer.authority.actor(), Some(Actor::Vendor(_)))
}

fn is_reactivation(delta: &Delta<User>) -> bool {
    delta.before.as_ref().is_some_and(|user| !user.is_active) && delta.alters(|user| user.is_active)
}

/// The assignments that open more, or for longer, than any that the person had. Reactivating gives them all anew.
fn newly_given<'a>(viewer: &'a Viewer, delta: &'a Delta<User>) -> impl Iterator<Item = &'a RoleAssignment> {
    let held_before =
        delta.before.as_deref().filter(|_| !is_reactivation(delta)).map_or(&[][..], |user| &user.assignments);
    let is_within = |new: &RoleAssignment, old: &RoleAssignment| {
        (old.role, old.source) == (new.role, new.source) && old.covers(new, viewer.now)
    };
    let live =
        delta.after.iter().flat_map(|user| &user.assignments).filter(|assignment| viewer.now < assignment.until());
    live.filter(move |new| !held_before.iter().any(|old| is_within(new, old)))
}

pub(crate) fn may_give(viewer: &Viewer, user: UserId, assignment: &RoleAssignment) -> Result<()> {
    if viewer.state.is_in_doubt(user) {
        return Err(people::in_doubt());
    }
    if is_vendor(viewer) && assignment.role == REGISTRAR {
        return Err(institution_only("make a registrar"));
    }
    let scope = viewer.scope(Action::ManagePeople)?;
    let is_limited = |role: &Role| scope != Reach::All && !role.campus_giving.allows();
    let Some(role) = viewer.state.roles.get(assignment.role).filter(|role| is_limited(role)) else { return Ok(()) };
    opens_beyond(viewer.state, role.id, &assignment.reach, &scope).map_or(Ok(()), |opened| {
        let detail = format!(
            "{} opens {opened}, which you do not administer. Ask an admin of all campuses to give it, or to let campus \
             admins give it.",
            role.name
        );
        Err(Problem::of(ErrorCode::OpensBeyondReach, detail).in_field("role"))
    })
}

/// What a role of this reach opens that an admin of `scope` does not administer, in counts: "28 folders and 1 feature".
pub(crate) fn opens_beyond(state: &State, role: RoleId, reach: &Reach, scope: &Reach) -> Option<String> {
    let opened = state.index.role_folders.get(role).into_iter().flat_map(|ids| ids.iter());
    let is_beyond = |it: &Folder| !it.is_public && !scope.includes(it.campus) && it.need(state).is_met_by(reach);
    let folders = opened.filter_map(|id| state.folders.get(id)).filter(|folder| is_beyond(folder)).count();
    let features = state.features.iter().filter(|feature| feature.is_enabled && feature.roles.contains(&role)).count();
    // On a type that goes by campus, an Allow holds only within the role's reach.
    let is_anywhere = |key: &str| state.resource_types.by_key(key).is_some_and(|kind| !kind.by_campus);
    let allows_anywhere = |rule: &&Rule| rule.effect == Effect::Allow && is_anywhere(&rule.permission.resource_type);
    let groups_of_role = state.groups.iter().filter(|group| group.roles.contains(&role));
    let rules = groups_of_role.flat_map(|group| &group.rules).filter(allows_anywhere).count();
    let counts =
        [(folders, "folder", "folders"), (features, "feature", "features"), (rules, "permission", "permissions")];
    let some = counts.into_iter().filter(|(count, ..)| *count > 0);
    let parts: Vec<String> = some.map(|(count, one, many)| count_of(count as u64, one, many)).collect();
    (!parts.is_empty()).then(|| text::list(&parts))
}

fn none_in_doubt<T: crate::Entity>(viewer: &Viewer, delta: &Delta<T>, named: fn(&T) -> Vec<UserId>) -> Result<()> {
    if viewer.state.login_issues.is_empty() {
        return Ok(());
    }
    let [before, after] = [&delta.before, &delta.after].map(|side| side.as_deref().map(named).unwrap_or_default());
    let mut added = after.into_iter().filter(|user| before.binary_search(user).is_err());
    added.find(|user| viewer.state.is_in_doubt(*user)).map_or(Ok(()), |user| {
        let problem = people::in_doubt();
        Err(Problem { detail: format!("{}: {}", viewer.person_named(user).name, problem.detail), ..problem })
    })
}

/// A registrar signs in to the console and reads student records, so one of the vendor's making would outlast a
/// support grant.
fn institution_only(deed: &str) -> Problem {
    Problem::of(
        ErrorCode::InstitutionOnly,
        format!("Only the institution can {deed}, even under a support grant. Ask its admin."),
    )
}

fn mapping(viewer: &Viewer, delta: &Delta<Mapping>) -> Result<()> {
    let only_narrows = matches!((&delta.before, &delta.after), (Some(old), Some(new))
        if old.unique_parts() == new.unique_parts() && old.reach.covers(&new.reach));
    // Under such a default, taking a mapping away makes registrars of the people whom it leaves unmapped.
    let default_role = |old: &Mapping| viewer.state.providers.get(old.provider)?.default_role;
    let roles = [delta.after.as_ref().map(|new| new.role), delta.before.as_deref().and_then(default_role)];
    if roles.contains(&Some(REGISTRAR)) && !only_narrows {
        Err(institution_only("map a group to Registrar"))
    } else {
        Ok(())
    }
}

/// Admins choose roles by name, so a name that misleads has them give what they do not mean to.
fn role(state: &State, delta: &Delta<Role>) -> Result<()> {
    let Some(new) = &delta.after else { return Ok(()) };
    if new.is_system && delta.alters(|role| (&role.name, &role.description)) {
        return Err(institution_only("rename or describe a system role"));
    }
    if new.id == REGISTRAR && new.is_active && delta.alters(|role| role.is_active) {
        return Err(institution_only("reactivate Registrar"));
    }
    let plain = |name: &str| form(name, Match::Iexact).replace(|c: char| !c.is_alphanumeric(), "");
    let is_taken = || state.roles.iter().any(|other| other.id != new.id && plain(&other.name) == plain(&new.name));
    let is_greek_or_cyrillic = |c: char| ('\u{370}'..='\u{52f}').contains(&c);
    let is_mixed = |word: &str| word.contains(is_greek_or_cyrillic) && word.contains(|c: char| c.is_ascii_alphabetic());
    if delta.alters(|role| &role.name) && new.name.split_whitespace().any(is_mixed) {
        return Err(text::invalid("name", "A word of this name mixes alphabets, and could pass for another."));
    }
    if delta.alters(|role| &role.name) && is_taken() {
        return Err(
            Problem::of(ErrorCode::AlreadyExists, "Another role has this name. Choose another.").in_field("name")
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Draft, mappings,
        roles::{self, STUDENT},
        testing::{ADMIN, SUPERUSER, Tenant, body, key},
    };

    #[test]
    fn a_campus_admin_gives_a_role_only_while_it_opens_nothing_beyond_them() {
        let mut tenant = Tenant::new();
        let admin = Actor::User(tenant.holder("institution_admin", "north"));
        let (ada, bo) = (tenant.person("ada", "north"), tenant.person("bo", "north"));
        let student = || json!({"role": "student", "reach": ["north"]});

        tenant.folder("north", |folder| folder.roles = vec![STUDENT]);
        assert_eq!(tenant.grant_role(admin, ada, student()), None);

        tenant.folder("south", |folder| folder.roles = vec![STUDENT]);
        assert_eq!(tenant.grant_role(admin, bo, student()), Some(ErrorCode::OpensBeyondReach));
        assert_eq!(tenant.refusal(admin, |draft| people::revoke_role(draft, &key(ada), "student", None)), None);

        tenant
            .write(ADMIN, |draft| roles::update(draft, "student", &body(json!({"campus_admins_may_give": true}))))
            .unwrap();
        assert_eq!(tenant.grant_role(admin, bo, student()), None);
    }

    #[test]
    fn reactivating_someone_counts_as_giving_them_their_roles() {
        let mut tenant = Tenant::new();
        let admin = Actor::User(tenant.holder("institution_admin", "north"));
        let advisor = tenant.holder("advisor", "north");
        tenant.enable_alerts("advisor");
        tenant.deactivate(advisor);
        let reactivate = |draft: &mut Draft| people::update(draft, &key(advisor), &body(json!({"is_active": true})));
        assert_eq!(tenant.refusal(admin, reactivate), Some(ErrorCode::OpensBeyondReach));
    }

    #[test]
    fn a_support_grant_makes_no_registrar_by_hand_or_by_a_mapping() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        tenant.let_support_in();
        assert_eq!(tenant.grant_role(SUPERUSER, ada, json!({"role": "advisor"})), None);
        assert_eq!(tenant.grant_role(SUPERUSER, ada, json!({"role": "registrar"})), Some(ErrorCode::InstitutionOnly));

        let mapping = body(json!({"provider": "idp", "group": "records", "role": "registrar"}));
        assert_eq!(
            tenant.refusal(SUPERUSER, |draft| mappings::create(draft, &mapping)),
            Some(ErrorCode::InstitutionOnly)
        );
    }
}
