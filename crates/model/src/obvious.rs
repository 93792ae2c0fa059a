//! The rules, pair by pair, with no index and no shortcut.

use std::collections::BTreeSet;

use campuscore_policy::{
    State,
    features::Feature,
    folders::Folder,
    ids::{RoleId, UserId},
    impact::diff::Target,
    people::User,
};
use campuscore_shared::Timestamp;

pub fn holds(state: &State, user: &User, role: RoleId, now: Timestamp) -> bool {
    user.is_active
        && state.roles.iter().any(|known| known.id == role && known.is_active)
        && user.grants.iter().any(|grant| grant.role == role && grant.expires_at.is_none_or(|end| now < end))
}

/// The codes of all rules that let the person read the folder, in the rules' order.
pub fn reasons(state: &State, user: &User, folder: &Folder, now: Timestamp) -> Vec<&'static str> {
    let rules = [
        ("owner", folder.owner == Some(user.id)),
        ("public", folder.is_public),
        ("allowed_user", folder.users.contains(&user.id)),
        ("allowed_role", folder.roles.iter().any(|role| holds(state, user, *role, now))),
    ];
    rules.into_iter().filter(|(_, applies)| *applies && user.is_active).map(|(code, _)| code).collect()
}

pub fn has_feature(state: &State, user: &User, feature: &Feature, now: Timestamp) -> bool {
    feature.is_available
        && feature.is_enabled
        && !feature.definition.is_deprecated
        && feature.roles.iter().any(|role| holds(state, user, *role, now))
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
