//! What must stay true of a tenant, whoever makes the change.

use campuscore_shared::{ErrorCode, Problem, permissions::Effect};

use super::Change;
use crate::{
    Delta, Entity, Reach, Result, State,
    campuses::Campus,
    folders::Folder,
    ids::{CampusId, RoleId, UserId},
    mappings::{IdpGroup, Mapping},
    people::{self, User},
    permissions::{Rule, private_names},
    providers::Provider,
    roles::{INSTITUTION_ADMIN, REGISTRAR, Role},
};

pub(super) fn validate(state: &State, change: &Change) -> Result<()> {
    match change {
        Change::Role(delta) => match (&delta.before, &delta.after) {
            (Some(role), None) if role.is_system => Err(role.undeletable()),
            (Some(role), None) => unused::<Role>(role_is_used(state, role.id)),
            (_, Some(role)) if role.id == INSTITUTION_ADMIN && !role.is_active => Err(Problem::of(
                ErrorCode::SystemRole,
                "The institution admin role cannot be deactivated. Revoke it from a person instead.",
            )),
            _ => Ok(()),
        },
        Change::Campus(delta) if delta.after.is_none() => {
            unused::<Campus>(campus_is_used(state, delta.id()))?;
            if state.campuses.len() == 1 { nobody_widens(state) } else { Ok(()) }
        }
        Change::Provider(delta) if delta.after.is_none() => {
            unused::<Provider>(state.mappings.iter().any(|mapping| mapping.provider == delta.id()))?;
            unused::<Provider>(state.sources.iter().any(|source| source.provider == Some(delta.id())))?;
            unused::<Provider>(state.links.iter().any(|link| link.provider == delta.id()))
        }
        Change::Provider(delta) => exist::<Role>(state, delta.after.as_ref().and_then(|row| row.default_role)),
        Change::User(delta) if revives_the_erased(state, delta) => Err(people::erased()),
        Change::Person(Delta { before: Some(person), .. }) if person.is_erased => Err(people::erased()),
        Change::Link(Delta { after: Some(link), .. }) if is_erased(state, link.user) => Err(people::erased()),
        Change::Person(delta) => delta.after.iter().try_for_each(|person| people::require_own_names(state, person)),
        Change::User(delta) => delta.after.iter().try_for_each(|user| {
            exist::<Campus>(state, user.all_campuses())?;
            exist::<Role>(state, user.assignments.iter().map(|assignment| assignment.role))
        }),
        Change::Folder(delta) => delta.after.iter().try_for_each(|folder| {
            exist::<Campus>(state, folder.campus)?;
            exist::<Role>(state, folder.roles.iter().copied())?;
            exist::<User>(state, Folder::individuals_differing(delta.before.as_deref(), Some(folder)))
        }),
        Change::Mapping(delta) => delta.after.iter().try_for_each(|mapping| {
            // Commands that add mappings look for a twin themselves, once for a whole file.
            let is_fresh = mapping.id == state.mappings.next_id();
            let may_clash = !is_fresh && delta.alters(Mapping::unique_parts);
            if may_clash && state.mappings.iter().any(|other| other.unique_parts() == mapping.unique_parts()) {
                return Err(Problem::of(
                    ErrorCode::AlreadyExists,
                    "This group is mapped to this role again. Edit or delete that mapping first.",
                ));
            }
            exist::<Provider>(state, [mapping.provider])?;
            exist::<IdpGroup>(state, [mapping.group])?;
            exist::<Role>(state, [mapping.role])?;
            exist::<Campus>(state, mapping.reach.listed().iter().copied())
        }),
        Change::Group(delta) => delta.after.iter().try_for_each(|group| {
            group.require_within_its_apps()?;
            group.rules.iter().try_for_each(|rule| private_names::require_unerased(state, &rule.permission))?;
            exist::<Role>(state, group.roles.iter().copied())
        }),
        Change::Feature(delta) => delta.after.iter().try_for_each(|feature| {
            let chosen = delta.alters(|feature| (feature.is_enabled, &feature.roles));
            if chosen && feature.is_enabled && feature.roles.is_empty() {
                return Err(crate::features::no_roles());
            }
            exist::<Role>(state, feature.roles.iter().copied())
        }),
        _ => Ok(()),
    }
}

fn is_erased(state: &State, user: UserId) -> bool {
    state.people.get(user).is_some_and(|person| person.is_erased)
}

fn revives_the_erased(state: &State, delta: &Delta<User>) -> bool {
    is_erased(state, delta.id()) && delta.after.as_ref().is_some_and(|it| it.is_active || !it.assignments.is_empty())
}

fn exist<T: Entity>(state: &State, ids: impl IntoIterator<Item = T::Id>) -> Result<()> {
    let table = T::table(state);
    ids.into_iter().find(|id| table.get(*id).is_none()).map_or(Ok(()), |id| {
        let name = table.name(id).unwrap_or_default();
        Err(Problem::of(
            ErrorCode::NoLongerExists,
            format!("The {} “{name}” no longer exists. Undo its deletion first, or do without it.", T::NOUN),
        ))
    })
}

fn unused<T: Entity>(is_used: bool) -> Result<()> {
    if is_used {
        Err(Problem::of(
            ErrorCode::InUse,
            format!("The {} is still in use. Delete it directly, which also removes its uses.", T::NOUN),
        ))
    } else {
        Ok(())
    }
}

fn role_is_used(state: &State, role: RoleId) -> bool {
    state.users.iter().any(|user| user.assigned_until(role).is_some())
        || state.folders.iter().any(|folder| folder.roles.contains(&role))
        || state.groups.iter().any(|group| group.roles.contains(&role))
        || state.features.iter().any(|feature| feature.roles.contains(&role))
        || state.mappings.iter().any(|mapping| mapping.role == role)
        || state.providers.iter().any(|provider| provider.default_role == Some(role))
}

fn campus_is_used(state: &State, campus: CampusId) -> bool {
    state.index.campus_members.get(campus).is_some_and(|members| !members.is_empty())
        || state.folders.iter().any(|folder| folder.campus == Some(campus))
        || state.mappings.iter().any(|mapping| mapping.reach.listed().contains(&campus))
}

/// In a tenant with no campuses all is within reach, so the last campus may go only once nobody is held back by it.
fn nobody_widens(state: &State) -> Result<()> {
    if !state.index.campus_bound.is_empty() {
        let detail = "Without any campus, folders whose roles need their campus would open to every holder. \
            First turn that off on those folders, which shows who would gain.";
        return Err(Problem::of(ErrorCode::WouldWidenReach, detail));
    }
    if is_limited_by_reach(state, &[INSTITUTION_ADMIN, REGISTRAR]) {
        return Err(Problem::of(
            ErrorCode::WouldWidenReach,
            "Without any campus, campus admins and registrars would reach everything. \
             First revoke those roles and their mappings, or give them all campuses.",
        ));
    }
    let is_by_campus = |key: &str| state.resource_types.by_key(key).is_some_and(|kind| kind.by_campus);
    let allows_by_campus = |rule: &Rule| rule.effect == Effect::Allow && is_by_campus(&rule.permission.resource_type);
    let mut groups = state.groups.iter().filter(|group| group.rules.iter().any(allows_by_campus));
    if let Some(group) = groups.find(|group| is_limited_by_reach(state, &group.roles)) {
        let detail = format!(
            "Without any campus, the Allow rules of “{}” would hold everywhere for all who have its roles. \
             First give those roles all campuses, or stop their resource types going by campus.",
            group.name
        );
        return Err(Problem::of(ErrorCode::WouldWidenReach, detail));
    }
    Ok(())
}

/// Whether anyone holds one of these roles for fewer than all campuses, or would get it so at a login.
fn is_limited_by_reach(state: &State, roles: &[RoleId]) -> bool {
    let is_limited = |role, reach: &Reach| roles.contains(&role) && *reach != Reach::All;
    let mut assignments = state.users.iter().flat_map(|user| &user.assignments);
    let mut default_roles = state.providers.iter().filter_map(|provider| provider.default_role);
    assignments.any(|assignment| is_limited(assignment.role, &assignment.reach))
        || state.mappings.iter().any(|mapping| is_limited(mapping.role, &mapping.reach))
        || default_roles.any(|role| is_limited(role, &Reach::NOWHERE))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Actor, Draft, roles,
        testing::{Tenant, body},
    };

    #[test]
    fn not_even_the_server_deletes_a_system_role_or_deactivates_the_admins() {
        let mut tenant = Tenant::new();
        let deactivate =
            |draft: &mut Draft| roles::update(draft, "institution_admin", &body(json!({"is_active": false})));
        assert_eq!(tenant.refusal(Actor::System, |draft| draft.remove::<Role>(REGISTRAR)), Some(ErrorCode::SystemRole));
        assert_eq!(tenant.refusal(Actor::System, deactivate), Some(ErrorCode::SystemRole));
    }

    #[test]
    fn nothing_is_left_pointing_at_what_does_not_exist() {
        let mut tenant = Tenant::new();
        let folder = tenant.folder("north", |_| {});
        let north = folder.campus.unwrap();
        let with_unknown_role = Folder { roles: vec![RoleId(99)], ..Folder::clone(&folder) };
        assert_eq!(tenant.refusal(Actor::System, |draft| draft.remove::<Campus>(north)), Some(ErrorCode::InUse));
        assert_eq!(
            tenant.refusal(Actor::System, |draft| draft.put(with_unknown_role)),
            Some(ErrorCode::NoLongerExists)
        );
    }
}
