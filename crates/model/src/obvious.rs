//! The rules, pair by pair, with no index and no shortcut.

use std::collections::BTreeSet;

use campuscore_policy::{
    State,
    features::Feature,
    folders::Folder,
    ids::{RoleId, UserId},
    impact::diff::Target,
    people::{RoleAssignment, User},
    permissions::ResourceType,
};
use campuscore_shared::{
    Timestamp,
    permissions::{Condition, Effect, Resource},
};

fn is_in_force(assignment: &RoleAssignment, now: Timestamp) -> bool {
    assignment.starts_at.is_none_or(|start| start <= now) && assignment.expires_at.is_none_or(|end| now < end)
}

pub fn holds(state: &State, user: &User, role: RoleId, now: Timestamp) -> bool {
    user.is_active
        && state.roles.iter().any(|known| known.id == role && known.is_active)
        && user.assignments.iter().any(|assignment| assignment.role == role && is_in_force(assignment, now))
}

/// The codes of all rules that let the person read the folder, in the rules' order.
pub fn reasons(state: &State, user: &User, folder: &Folder, now: Timestamp) -> Vec<&'static str> {
    let reaches = |assignment: &RoleAssignment| {
        !folder.roles_need_campus || state.campuses.is_empty() || assignment.reach.includes(folder.campus)
    };
    let opens = |assignment: &RoleAssignment| {
        folder.roles.contains(&assignment.role) && is_in_force(assignment, now) && reaches(assignment)
    };
    let rules = [
        ("owner", folder.owner == Some(user.id)),
        ("public", folder.is_public),
        ("allowed_user", folder.users.contains(&user.id)),
        (
            "allowed_role",
            user.assignments.iter().any(|assignment| opens(assignment) && holds(state, user, assignment.role, now)),
        ),
    ];
    rules.into_iter().filter(|(_, applies)| *applies && user.is_active).map(|(code, _)| code).collect()
}

pub fn has_feature(state: &State, user: &User, feature: &Feature, now: Timestamp) -> bool {
    feature.is_available
        && feature.is_enabled
        && !feature.definition.is_deprecated
        && feature.roles.iter().any(|role| holds(state, user, *role, now))
        && feature.rollout().is_none_or(|it| Some(it.place_of(user.id)) <= feature.rollout_percent)
}

/// Every allowed pair of a folder or feature and a person.
pub fn pairs(state: &State, now: Timestamp) -> BTreeSet<(Target, UserId)> {
    let mut pairs = BTreeSet::new();
    for user in state.users.iter() {
        let folders = state.folders.iter().filter(|folder| !reasons(state, user, folder, now).is_empty());
        pairs.extend(folders.map(|folder| (Target::Folder(folder.id), user.id)));
        let features = state.features.iter().filter(|feature| has_feature(state, user, feature, now));
        pairs.extend(features.map(|feature| (Target::Feature(feature.id), user.id)));
    }
    pairs
}

/// The precedence of Allow and Block rules, one tier after another. `id` and all of `resource` are given.
pub fn permits(
    state: &State,
    user: &User,
    kind: &ResourceType,
    action: &str,
    id: &str,
    resource: &Resource,
    now: Timestamp,
) -> bool {
    let email = state.people.get(user.id).map(|person| person.email.clone());
    let fits = |pattern: &str, when: &Condition| {
        (pattern == "all" || pattern == action)
            && when.owner.is_none_or(|owns| owns == (resource.owner == email))
            && (when.states.is_empty() || when.states.iter().any(|it| Some(it) == resource.state.as_ref()))
    };
    if !user.is_active || kind.invariants.iter().any(|invariant| fits(&invariant.action, &invariant.when)) {
        return false;
    }
    let campus = resource.campus.as_ref().and_then(|slug| state.campuses.by_key(slug)).map(|campus| campus.id);
    for (for_object, of_everyone) in [(true, false), (true, true), (false, false), (false, true)] {
        let mut effects = Vec::new();
        for group in state.groups.iter().filter(|group| (group.slug == "everyone") == of_everyone) {
            let live = |assignment: &&RoleAssignment| {
                group.roles.contains(&assignment.role)
                    && holds(state, user, assignment.role, now)
                    && is_in_force(assignment, now)
            };
            let is_named = of_everyone || group.users.contains(&user.id);
            let reaches = |assignment: &RoleAssignment| {
                state.campuses.is_empty() || (campus.is_none() && !kind.by_campus) || assignment.reach.includes(campus)
            };
            let rules = group.rules.iter().filter(|rule| {
                rule.permission.resource_type == kind.key
                    && rule.permission.as_written(state).id.as_deref() == for_object.then_some(id)
                    && fits(&rule.permission.action, &rule.when)
                    && (is_named
                        || user
                            .assignments
                            .iter()
                            .filter(live)
                            .any(|assignment| rule.effect == Effect::Block || reaches(assignment)))
            });
            effects.extend(rules.map(|rule| rule.effect));
        }
        if !effects.is_empty() {
            return !effects.contains(&Effect::Block);
        }
    }
    kind.default == Effect::Allow
}
