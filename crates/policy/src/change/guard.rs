//! Whether the caller may make one change, by whatever command it came about.

use campuscore_shared::{Action, ErrorCode, Problem, service_keys::KeyScope};

use super::{Change, Delta};
use crate::{
    Reach, Result, Viewer,
    authority::out_of_reach,
    features::Feature,
    folders::Folder,
    ids::differing,
    mappings::Mapping,
    people::{RoleAssignment, User},
    permissions,
    providers::Provider,
    reviews,
    roles::INSTITUTION_ADMIN,
    tenants::Settings,
};

pub(super) fn authorize(viewer: &Viewer, change: &Change) -> Result<()> {
    if viewer.authority.is_unlimited() {
        return Ok(());
    }
    may_edit(viewer, change)?;
    super::giving::authorize(viewer, change)
}

fn may_edit(viewer: &Viewer, change: &Change) -> Result<()> {
    match change {
        Change::Settings(delta) => settings(viewer, delta),
        Change::Role(delta) if delta.sides().count() == 2 && delta.alters(|role| role.campus_giving) => {
            viewer.require(Action::ManageCredentials)
        }
        // Bringing back a deleted role adds nothing that the vendor did not.
        Change::Role(delta) if viewer.state.roles.name(delta.id()).is_none() => viewer.require(Action::AddRoles),
        Change::Group(delta) => permissions::may_change(viewer, delta),
        // It means nothing until a rule names it.
        Change::PrivateName(Delta { before: None, .. }) if viewer.authority.has_scope(KeyScope::ManageGroups) => Ok(()),
        Change::Role(_)
        | Change::PrivateName(_)
        | Change::ResourceType(_)
        | Change::Campus(_)
        | Change::IdpGroup(_) => viewer.require(Action::Configure),
        Change::Provider(delta) if is_for_a_key(viewer, delta) => Ok(()),
        // A provider that has just been added gets its first issuer.
        Change::Issuer(Delta { before: None, after: Some(new) })
            if viewer.authority.is_unattended(KeyScope::Configure)
                && viewer.state.issuers.iter().all(|other| other.provider != new.provider) =>
        {
            Ok(())
        }
        Change::Provider(_)
        | Change::DirectorySource(_)
        | Change::LdapConnection(_)
        | Change::SourceStatus(_)
        | Change::SourceGroup(_)
        | Change::Entry(_)
        | Change::ImportProfile(_)
        | Change::ServiceKey(_)
        | Change::Issuer(_)
        | Change::Link(_)
        | Change::LoginIssue(_)
        | Change::LastLogin(_)
        | Change::MappingUse(_) => viewer.require(Action::ManageCredentials),
        Change::Mapping(delta) => delta.sides().try_for_each(|mapping| may_map(viewer, mapping)),
        Change::Feature(delta) => feature(viewer, delta),
        Change::Folder(delta) => folder(viewer, delta),
        Change::SupportToken(_) => viewer.require(Action::ManageCredentials),
        Change::Review(delta) => delta.sides().take(1).try_for_each(|review| reviews::may_manage(viewer, review)),
        Change::ReviewDecision(delta) => {
            delta.sides().try_for_each(|decision| reviews::may_store_decision(viewer, decision))
        }
        Change::ReviewNote(_) => viewer.require(Action::ReviewFolders),
        Change::User(delta) => user(viewer, delta),
        Change::Person(delta) => {
            // These decide who is taken for this person, and so who gets all that they can read.
            let is_renamed = match delta.before {
                Some(_) => delta.alters(|it| (&it.email, &it.institution_id, &it.former_emails)),
                None => delta.sides().any(|new| new.institution_id.is_some()),
            };
            if is_renamed && !viewer.authority.is_unattended(KeyScope::Import) {
                viewer.require(Action::ManageCredentials).map_err(|problem| Problem {
                    detail: format!("This changes an email, or sets an institution ID. {}", problem.detail),
                    ..problem
                })?;
            }
            let user = viewer.state.users.get(delta.id()).ok_or_else(|| Problem::not_found("No such person."))?;
            may_change_person(viewer, user)
        }
    }
}

/// Whether a key of the scope `configure` may make this change. It may not choose whom a login is taken for, or what
/// stands for a second factor, or touch a provider that can lead to an admin.
fn is_for_a_key(&Viewer { state, authority, .. }: &Viewer, delta: &Delta<Provider>) -> bool {
    let Some(new) = delta.after.as_deref().filter(|_| authority.is_unattended(KeyScope::Configure)) else {
        return false;
    };
    let is_admin = |user| state.users.get(user).is_some_and(|user| user.assigned_until(INSTITUTION_ADMIN).is_some());
    let leads_to_admin = delta.sides().any(|side| side.default_role == Some(INSTITUTION_ADMIN))
        || state.mappings.iter().any(|mapping| (mapping.provider, mapping.role) == (new.id, INSTITUTION_ADMIN))
        || state.links.iter().any(|link| link.provider == new.id && is_admin(link.user));
    match delta.before.as_deref() {
        None => !leads_to_admin && !new.trust_emails && new.mfa_acr.is_empty(),
        Some(old) if leads_to_admin => *new == Provider { name: new.name.clone(), ..old.clone() },
        Some(_) => !delta.alters(|it| (&it.claims.external_id, &it.claims.email, it.trust_emails, &it.mfa_acr)),
    }
}

/// How people sign in, and its own details, are the institution's to say. Either side may rename it. The rest is the
/// vendor's. The time zone moves every later expiry, so it is not for a support grant to change.
fn settings(viewer: &Viewer, delta: &Delta<Settings>) -> Result<()> {
    let exists = delta.sides().count() == 2;
    if exists && delta.alters(|settings| (settings.break_glass, &settings.time_zone)) {
        viewer.require(Action::ManageCredentials)?;
    }
    let is_renamed = delta.alters(|settings| &settings.name) && !viewer.may(Action::ManagePlatform);
    if exists && (is_renamed || delta.alters(|it| (&it.domain, &it.homepage))) {
        viewer.require(Action::Configure)?;
    }
    let the_vendors = |settings: &Settings| {
        let [name, domain, homepage, time_zone] = Default::default();
        Settings { name, domain, homepage, time_zone, break_glass: None, ..settings.clone() }
    };
    if delta.alters(the_vendors) {
        viewer.require(Action::ManagePlatform)?;
    }
    Ok(())
}

fn require_admin_rights(viewer: &Viewer) -> Result<()> {
    viewer.require(Action::ManageCredentials).map_err(|_| {
        Problem::of(
            ErrorCode::AdminChangeForbidden,
            "Only an institution admin of all campuses can make, change or remove an admin. Ask one.",
        )
    })
}

pub(crate) fn may_map(viewer: &Viewer, mapping: &Mapping) -> Result<()> {
    viewer.require(Action::Configure)?;
    // Under such a default, taking a mapping away makes admins of the people whom it leaves unmapped.
    let default_role = viewer.state.providers.get(mapping.provider).and_then(|provider| provider.default_role);
    if [Some(mapping.role), default_role].contains(&Some(INSTITUTION_ADMIN)) {
        require_admin_rights(viewer)
    } else {
        Ok(())
    }
}

fn feature(viewer: &Viewer, delta: &Delta<Feature>) -> Result<()> {
    if delta.alters(|feature| (&feature.definition, feature.is_available)) {
        viewer.require(Action::SetAvailability)?;
    }
    let starts_off = delta.before.is_none() && delta.sides().all(|new| !new.is_enabled && new.roles.is_empty());
    if !starts_off && delta.alters(|feature| (feature.is_enabled, &feature.roles, feature.rollout_percent)) {
        viewer.require(Action::EnableFeatures)?;
    }
    Ok(())
}

fn folder(viewer: &Viewer, delta: &Delta<Folder>) -> Result<()> {
    let scope = viewer.scope(Action::ScopeFolders)?;
    if !delta.sides().all(|folder| scope.includes(folder.campus)) {
        return Err(out_of_reach(
            "The folder must belong to a campus within your reach. Choose one of yours, or ask an admin of all campuses.",
        ));
    }
    let Some(after) = delta.after.as_deref().filter(|_| scope != Reach::All) else { return Ok(()) };
    let before = delta.before.as_deref();
    let (old_owner, old_named) = before.map_or((None, &[][..]), |folder| (folder.owner, &folder.users));
    let changed_owners = [old_owner, after.owner].into_iter().flatten().filter(|_| old_owner != after.owner);
    let mut touched = differing(old_named, &after.users).chain(changed_owners);
    if touched.all(|user| viewer.sees(user)) {
        Ok(())
    } else {
        Err(out_of_reach("A person whom this adds or removes is outside your reach. Ask an admin of all campuses."))
    }
}

fn user(viewer: &Viewer, delta: &Delta<User>) -> Result<()> {
    let (Some(before), Some(after)) = (&delta.before, &delta.after) else {
        return delta.sides().try_for_each(|user| may_change_person(viewer, user));
    };
    if (before.is_active, before.deactivated_by) != (after.is_active, after.deactivated_by) {
        may_change_person(viewer, before)?;
    }
    if before.campuses != after.campuses {
        let moved = Reach::Campuses(differing(&before.campuses, &after.campuses).collect());
        may_change_within(viewer, before, &moved)?;
    }
    let removed = before.assignments.iter().filter(|assignment| !after.assignments.contains(assignment));
    let added = after.assignments.iter().filter(|assignment| !before.assignments.contains(assignment));
    removed.chain(added).try_for_each(|assignment| may_change_assignment(viewer, before, assignment))
}

/// A change to the whole person, such as deactivation, needs all of them within reach.
pub(crate) fn may_change_person(viewer: &Viewer, user: &User) -> Result<()> {
    let own_campuses = Reach::Campuses(user.campuses.clone());
    let extent = user.assignments.iter().fold(own_campuses, |all, assignment| all.union(&assignment.reach));
    may_change_within(viewer, user, &extent).map_err(|problem| match problem.error_code() {
        Some(ErrorCode::ReachTooWide) => {
            out_of_reach("This person also belongs to a campus outside your reach. Ask an admin of all campuses.")
        }
        _ => problem,
    })
}

pub(crate) fn may_change_assignment(viewer: &Viewer, user: &User, assignment: &RoleAssignment) -> Result<()> {
    may_change_within(viewer, user, &assignment.reach)?;
    if assignment.role == INSTITUTION_ADMIN { require_admin_rights(viewer) } else { Ok(()) }
}

fn may_change_within(viewer: &Viewer, user: &User, reach: &Reach) -> Result<()> {
    let scope = viewer.scope(Action::ManagePeople)?;
    if !user.is_within(&scope, viewer.now) {
        return Err(out_of_reach(
            "The person must belong to a campus within your reach. Choose one of yours, or ask an admin of all campuses.",
        ));
    }
    if user.assigned_until(INSTITUTION_ADMIN).is_some() {
        require_admin_rights(viewer)?;
    }
    if !scope.covers(reach) {
        return Err(Problem::of(
            ErrorCode::ReachTooWide,
            "You cannot grant or revoke a reach wider than your own. Keep to your campuses, or ask an admin of all campuses.",
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Actor, people,
        testing::{ADMIN, SUPERUSER, Tenant, body, key},
    };

    #[test]
    fn nobody_gives_a_reach_wider_than_their_own() {
        let mut tenant = Tenant::new();
        let admin = Actor::User(tenant.holder("institution_admin", "north"));
        let ada = tenant.person("ada", "north");
        assert_eq!(
            tenant.grant_role(admin, ada, json!({"role": "staff", "reach": "all"})),
            Some(ErrorCode::ReachTooWide)
        );
        assert_eq!(tenant.grant_role(admin, ada, json!({"role": "staff", "reach": ["north"]})), None);
    }

    #[test]
    fn only_an_admin_of_all_campuses_makes_an_admin() {
        let mut tenant = Tenant::new();
        let campus_admin = Actor::User(tenant.holder("institution_admin", "north"));
        let ada = tenant.person("ada", "north");
        tenant.let_support_in();
        let refusals = [campus_admin, SUPERUSER, ADMIN]
            .map(|actor| tenant.grant_role(actor, ada, json!({"role": "institution_admin", "reach": ["north"]})));
        assert_eq!(refusals, [Some(ErrorCode::AdminChangeForbidden), Some(ErrorCode::AdminChangeForbidden), None]);
    }

    #[test]
    fn a_change_is_authorised_even_if_its_command_checks_nothing() {
        let mut tenant = Tenant::new();
        let admin = Actor::User(tenant.holder("institution_admin", "north"));
        let of_south = Folder { is_public: true, ..Folder::clone(&tenant.folder("south", |_| {})) };
        assert_eq!(tenant.refusal(admin, |draft| draft.put(of_south)), Some(ErrorCode::OutOfReach));
    }

    #[test]
    fn a_support_grant_changes_no_email() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        tenant.let_support_in();
        let patch = body(json!({"email": "other@example.edu"}));
        assert_eq!(
            tenant.refusal(SUPERUSER, |draft| people::update(draft, &key(ada), &patch)),
            Some(ErrorCode::InstitutionOnly)
        );
    }
}
