//! Groups that a host application manages itself.
//!
//! Such a group belongs to some apps, and holds rules for those alone. A key manages it if it has all of them. So
//! nothing that a key does to a group, or to its members, changes an answer about another app.

use campuscore_shared::{Action, ErrorCode, Problem, service_keys::KeyScope};

use super::{
    EVERYONE, Group, name,
    resource_types::{MAX_WORDS, at_most, invalid},
};
use crate::{
    Actor, Authority, Delta, Result, Viewer,
    ids::{UserId, sorted},
    people, text,
};

/// Each check of a permission looks at every group.
const MAX_GROUPS: usize = 10_000;

/// Checks a list of apps, as a key or a group has one.
pub(crate) fn apps(names: &[String]) -> Result<Vec<String>> {
    at_most("apps", names.len(), MAX_WORDS)?;
    names.iter().try_for_each(|app| name::word("app", app)).map_err(invalid("apps"))?;
    Ok(sorted(names.iter().cloned()))
}

/// The caller's apps, if they are a key of the scope `manage_groups`.
pub(super) fn apps_of_key<'a>(viewer: &Viewer<'a>) -> Option<&'a [String]> {
    match viewer.authority.actor().filter(|_| viewer.authority.has_scope(KeyScope::ManageGroups))? {
        Actor::Service(key) => Some(&viewer.state.service_keys.get(key)?.apps),
        _ => None,
    }
}

pub(super) fn apps_of_new_group(viewer: &Viewer) -> Result<Vec<String>> {
    let Some(apps) = apps_of_key(viewer) else { return Ok(Vec::new()) };
    at_most("groups", viewer.state.groups.len() + 1, MAX_GROUPS).map(|()| apps.to_vec())
}

/// Whether the caller may change the group.
pub(super) fn may_manage(viewer: &Viewer, group: &Group) -> Result<()> {
    match apps_of_key(viewer) {
        None => viewer.require(Action::Configure),
        Some(apps) if !group.apps.is_empty() && group.apps.iter().all(|app| apps.contains(app)) => Ok(()),
        Some(apps) => {
            let detail = format!("This key manages only the groups of {}. Ask an admin.", text::list(apps));
            Err(Problem::of(ErrorCode::OutsideApps, detail))
        }
    }
}

/// As [`may_manage`], for one change. Handing a group to a host widens the host's key, which outlasts a support grant.
/// And a key knows nothing of roles.
pub(crate) fn may_change(viewer: &Viewer, delta: &Delta<Group>) -> Result<()> {
    delta.sides().try_for_each(|group| may_manage(viewer, group))?;
    let (before, Some(after)) = (delta.before.as_deref(), delta.after.as_deref()) else { return Ok(()) };
    if apps_of_key(viewer).is_none() {
        let is_handed_over = !after.apps.is_empty() && delta.alters(|group| &group.apps);
        return if is_handed_over { viewer.require(Action::ManageCredentials) } else { Ok(()) };
    }
    let keeps_roles = before.map_or(&[][..], |group| &group.roles) == after.roles;
    if keeps_roles { Ok(()) } else { viewer.require(Action::Configure) }
}

impl Group {
    pub(crate) fn require_within_its_apps(&self) -> Result<()> {
        if self.apps.is_empty() {
            return Ok(());
        } else if self.id == EVERYONE {
            return Err(text::invalid("apps", "Everyone is the institution's own, and no host can manage it."));
        }
        let mut apps = self.rules.iter().map(|rule| rule.permission.app());
        apps.find(|app| !self.apps.iter().any(|own| own == app)).map_or(Ok(()), |app| {
            let own = text::list(&self.apps);
            let detail = format!("The host of {own} chooses this group's members, so it can have no rule for {app}.");
            Err(Problem::of(ErrorCode::OutsideApps, detail).with_status(422).in_field("rules"))
        })
    }
}

/// The person to make a member. A key is told no more of them than a check would tell it.
pub(super) fn member(viewer: &Viewer, key: &str) -> Result<UserId> {
    if apps_of_key(viewer).is_none() {
        return people::find(viewer, key).map(|user| user.id);
    }
    people::lookup_certain(viewer.state, key).map_err(|denial| match &*denial.code {
        "unknown_user" => Problem::not_found(denial.message),
        "login_refused" => Problem::of(ErrorCode::LoginRefused, denial.message),
        _ => Problem::of(ErrorCode::IdentityInDoubt, denial.message),
    })?;
    member_even_former(viewer, key)
}

/// The person to take out of a group, also by an address that was theirs.
pub(super) fn member_even_former(viewer: &Viewer, key: &str) -> Result<UserId> {
    // The refusals of this search name nobody.
    let reader = Authority::auditor();
    let viewer = if apps_of_key(viewer).is_some() { &Viewer::new(viewer.state, &reader, viewer.now) } else { viewer };
    people::find_to_change(viewer, key).map(|user| user.id)
}
