//! Questions from host applications. Anything unknown is a denial with a code of its own.

mod attempt;

use campuscore_shared::{
    Action, Decision, ErrorCode, Problem, Timestamp,
    checks::{MAX_BATCH, Owners, OwnersQuestion, Question},
    permissions::{self as wire, PermissionQuestion, ResourceQuestion},
};

pub use self::attempt::Attempt;
use crate::{
    Reach, Result, State, Viewer, context::Context, features, folders, ids::UserId, people,
    permissions::decide as permissions, text,
};

enum Subject<'a> {
    Folder(&'a str),
    Feature(&'a str),
    Permission(&'a str),
    AnyRole(&'a [String]),
    AllRoles(&'a [String]),
}

fn subject(question: &Question) -> Result<Subject<'_>> {
    let mut asked = (question.folder.as_deref().map(Subject::Folder).into_iter())
        .chain(question.feature.as_deref().map(Subject::Feature))
        .chain(question.permission.as_deref().map(Subject::Permission))
        .chain(question.roles_any.as_deref().map(Subject::AnyRole))
        .chain(question.roles_all.as_deref().map(Subject::AllRoles));
    match (asked.next(), asked.next()) {
        (Some(subject), None) => Ok(subject),
        _ => Err(Problem::of(
            ErrorCode::InvalidBody,
            "Give exactly one of folder, feature, permission, roles_any and roles_all.",
        )),
    }
}

/// The person asked about. Someone who asks by hand, and not with a service key, must be allowed to read `needs`.
pub(crate) fn person(viewer: &Viewer, key: &str, needs: Action) -> Result<Result<UserId, Decision>> {
    if viewer.scope(Action::Decide)? != Reach::All {
        people::find_even_former(viewer, key)?;
    }
    if viewer.may(Action::ReadPeople) {
        viewer.require(needs)?;
    }
    Ok(people::lookup_certain(viewer.state, key))
}

pub(crate) fn folder<'a>(state: &'a State, key: &str) -> Result<&'a folders::Folder, Decision> {
    state.folders.by_key(key).map(|it| &**it).ok_or(Decision::deny("unknown_folder", "There is no such folder."))
}

pub(crate) fn feature<'a>(state: &'a State, slug: &str) -> Result<&'a features::Feature, Decision> {
    state.features.by_key(slug).map(|it| &**it).ok_or(Decision::deny("unknown_feature", "There is no such feature."))
}

/// The owner, unless they are not certain, or the caller could only find out about them by asking this.
fn known_owner(viewer: &Viewer, key: &str) -> Option<UserId> {
    let sees_all = viewer.authority.reach(Action::Decide) == Some(Reach::All);
    people::lookup_certain(viewer.state, key).ok().filter(|user| sees_all || viewer.sees(*user))
}

fn as_known(viewer: &Viewer, resource: &wire::Resource) -> wire::Resource {
    let owner = resource.owner.clone().filter(|key| known_owner(viewer, key).is_some());
    wire::Resource { owner, ..resource.clone() }
}

/// Answers one question about one person. An error means that the question is malformed or that the caller may not ask
/// it, and a "no" is a [`Decision`] that does not allow.
pub fn check(viewer: &Viewer, question: &Question) -> Result<Decision> {
    let Viewer { state, now, .. } = *viewer;
    let subject = subject(question)?;
    let needs = match subject {
        Subject::Folder(key) if viewer.scope(Action::Decide)? != Reach::All => {
            folders::find(viewer, key).map(|_| Action::ReadFolders)?
        }
        Subject::Feature(_) => Action::ReadFeatures,
        Subject::Permission(_) => Action::ReadConfiguration,
        _ => Action::ReadPeople,
    };
    let user = match person(viewer, &question.user, needs)? {
        Ok(user) => user,
        Err(denial) => return Ok(denial),
    };
    Ok(match subject {
        Subject::Folder(key) => folder(state, key).map_or_else(|why| why, |it| folders::decide(state, user, it, now)),
        Subject::Feature(key) => {
            feature(state, key).map_or_else(|why| why, |it| features::decide(state, user, it, now))
        }
        Subject::Permission(permission) => {
            permissions::decide(state, user, permission, &as_known(viewer, &question.resource), now)
        }
        Subject::AnyRole(slugs) => roles(state, user, slugs, 1, now),
        Subject::AllRoles(slugs) => roles(state, user, slugs, slugs.len(), now),
    })
}

/// Whether the person holds at least `needed` of the roles. An empty list allows nobody.
fn roles(state: &State, user: UserId, slugs: &[String], needed: usize, now: Timestamp) -> Decision {
    if slugs.is_empty() {
        return Decision::deny("no_roles_given", "The question names no role.");
    }
    let holds = |slug: &&String| state.roles.by_key(slug).is_some_and(|role| state.holds(user, role.id, now));
    let (held, lacking): (Vec<&String>, Vec<&String>) = slugs.iter().partition(holds);
    if held.len() >= needed {
        return Decision::allow("has_role", format!("Holds {}.", text::list(&held)));
    }
    let lacking: Vec<String> = lacking.iter().take(10).map(|slug| text::excerpt(slug)).collect();
    people::denial_if_deactivated(state, user)
        .unwrap_or_else(|| Decision::deny("missing_role", format!("Does not hold {}.", text::list(&lacking))))
}

/// The decision on a permission, with every rule that bears on it, in the order in which they are tried.
pub fn trace(viewer: &Viewer, question: &PermissionQuestion) -> Result<wire::Trace> {
    Ok(match person(viewer, &question.user, Action::ReadConfiguration)? {
        Ok(user) => permissions::trace(
            viewer.state,
            user,
            &question.permission,
            &as_known(viewer, &question.resource),
            viewer.now,
        ),
        Err(decision) => wire::Trace { decision, steps: Vec::new() },
    })
}

/// For each action of the resource's type, whether the person may take it, under the key `can_ACTION`.
pub fn resource_permissions(viewer: &Viewer, question: &ResourceQuestion) -> Result<wire::ResourcePermissions> {
    let user = person(viewer, &question.user, Action::ReadConfiguration)?.ok();
    let resource = as_known(viewer, &question.resource);
    let object = question.id.as_ref().map(|id| format!(".{id}")).unwrap_or_default();
    let allows = |action: &String| {
        let permission = format!("{}{object}.{action}", question.resource_type);
        let decide = |user| permissions::decide(viewer.state, user, &permission, &resource, viewer.now).allowed;
        (format!("can_{action}"), user.is_some_and(decide))
    };
    let actions =
        viewer.state.resource_types.by_key(&question.resource_type).into_iter().flat_map(|kind| &kind.actions);
    Ok(wire::ResourcePermissions { permissions: actions.map(allows).collect() })
}

/// The clauses by which a host can filter a whole list for one person and one permission.
pub fn filter(viewer: &Viewer, question: &wire::FilterQuestion) -> Result<wire::Filter> {
    let user = person(viewer, &question.user, Action::ReadConfiguration)?.ok();
    Ok(permissions::filter(viewer.state, user, &question.permission, viewer.now))
}

/// What a check would make of each owner, so that a host's filter can agree with it.
pub fn owners(viewer: &Viewer, question: &OwnersQuestion) -> Result<Owners> {
    if question.owners.len() > MAX_BATCH {
        return Err(Problem::of(ErrorCode::BatchTooLarge, "Ask about at most 10,000 owners at a time."));
    }
    let user = person(viewer, &question.user, Action::ReadConfiguration)?.ok();
    Ok(Owners { owns: question.owners.iter().map(|key| Some(user? == known_owner(viewer, key)?)).collect() })
}

/// An unknown or deactivated person reaches nothing.
pub fn scope(viewer: &Viewer, key: &str) -> Result<wire::Scope> {
    let context = Context::of(viewer, key, Action::ReadFolders)?;
    let context = context.to_wire();
    Ok(wire::Scope { folders: context.folders.into_iter().map(str::to_owned).collect(), campuses: context.campuses })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{ADMIN, Tenant, body};

    #[test]
    fn whatever_is_unknown_or_empty_is_denied_with_a_code_of_its_own() {
        let (tenant, user) = (Tenant::new(), "admin@example.edu");
        for (question, code) in [
            (json!({"user": "nobody@example.edu", "feature": "alerts"}), "unknown_user"),
            (json!({"user": user, "folder": "none"}), "unknown_folder"),
            (json!({"user": user, "feature": "none"}), "unknown_feature"),
            (json!({"user": user, "permission": "no.such.view"}), "unknown_type"),
            (json!({"user": user, "roles_all": []}), "no_roles_given"),
        ] {
            let decision = tenant.read(ADMIN, |viewer| check(viewer, &body(question))).unwrap();
            assert_eq!((decision.allowed, &*decision.code), (false, code));
        }
    }
}
