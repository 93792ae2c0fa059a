//! Configuration as code: a tenant's settings as one value, which can be read from it and applied to it.
//!
//! `campuscore-formats` keeps it as a TOML file, whose keys are the entries' fields. `docs/config.md` describes that.

mod apply;

use std::sync::Arc;

use campuscore_shared::{
    Action,
    mappings::MappingRule,
    permissions::{Effect, Invariant, Rule},
};
use serde::{Deserialize, Serialize};

pub use self::apply::{Applied, apply};
use crate::{
    Entity, Reach, Result, State, Viewer,
    authority::out_of_reach,
    campuses::Campus,
    features::Feature,
    folders::Folder,
    ids::UserId,
    mappings::Mapping,
    people::Person,
    permissions::{self, Group, ResourceType},
    providers::Provider,
    roles::Role,
};

/// A section that is `None` is left alone, even when pruning.
pub type Section<T> = Option<Vec<T>>;

/// What a tenant should have, section by section. Entries name other objects by slug, and people by email.
#[derive(Default)]
pub struct Configuration {
    /// Pruning deletes the others.
    pub campuses: Section<CampusEntry>,
    /// Pruning deletes the others.
    pub mappings: Section<MappingRule>,
    /// Pruning turns the others off.
    pub features: Section<FeatureEntry>,
    /// Pruning deletes the others.
    pub folders: Section<FolderEntry>,
    /// Pruning deletes the others.
    pub resource_types: Section<TypeEntry>,
    /// Pruning deletes the others, apart from Everyone, which loses its rules.
    pub groups: Section<GroupEntry>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CampusEntry {
    pub slug: String,
    pub name: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FeatureEntry {
    pub slug: String,
    pub is_enabled: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub enabled_for_roles: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FolderEntry {
    pub key: String,
    #[serde(default)]
    pub name: String,
    pub campus: Option<String>,
    pub owner: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_public: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub allowed_roles: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub allowed_users: Vec<String>,
    /// Left out, it stays as it is: a file that does not know of a limit must not lift it.
    pub roles_need_campus: Option<bool>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TypeEntry {
    pub key: String,
    pub actions: Vec<String>,
    #[serde(default)]
    pub default: Effect,
    #[serde(default, skip_serializing_if = "is_default")]
    pub by_campus: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub invariants: Vec<Invariant>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GroupEntry {
    pub slug: String,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub members: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub roles: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub rules: Vec<Rule>,
}

fn section<T: Entity, E>(state: &State, entry: impl Fn(&T) -> E) -> Section<E> {
    let mut rows: Vec<&Arc<T>> = T::table(state).iter().collect();
    // In the order of their keys, so that two exports differ only where the tenant does.
    rows.sort_by_key(|row| row.key());
    Some(rows.into_iter().map(|row| entry(row)).collect())
}

/// The tenant's configuration as it stands, with every section. Only a caller who reaches all campuses gets it.
pub fn current(viewer: &Viewer) -> Result<Configuration> {
    // Part of a tenant, applied again with pruning, would delete the rest.
    if viewer.scope(Action::ReadFolders)? != Reach::All {
        return Err(out_of_reach(
            "The configuration covers all campuses, and so must you. Ask an admin of all campuses.",
        ));
    }
    let state = viewer.state;
    let emails = |users: &[UserId]| state.keys::<Person>(users);
    Ok(Configuration {
        campuses: section(state, |row: &Campus| CampusEntry { slug: row.slug.clone(), name: row.name.clone() }),
        mappings: section(state, |row: &Mapping| MappingRule {
            provider: state.keys::<Provider>(&[row.provider]).concat(),
            group: row.group_text(state).to_owned(),
            matching: row.matching,
            role: state.keys::<Role>(&[row.role]).concat(),
            reach: row.reach.to_wire(state),
        }),
        features: section(state, |row: &Feature| FeatureEntry {
            slug: row.definition.slug.clone(),
            is_enabled: row.is_enabled,
            enabled_for_roles: state.keys::<Role>(&row.roles),
        }),
        folders: section(state, |row: &Folder| FolderEntry {
            key: row.key.clone(),
            name: row.name.clone(),
            campus: state.keys::<Campus>(row.campus.as_slice()).pop(),
            owner: emails(row.owner.as_slice()).pop(),
            is_public: row.is_public,
            allowed_roles: state.keys::<Role>(&row.roles),
            allowed_users: emails(&row.users),
            roles_need_campus: row.roles_need_campus.then_some(true),
        }),
        resource_types: section(state, |row: &ResourceType| {
            let ResourceType { key, actions, default, by_campus, invariants, .. } = row.clone();
            TypeEntry { key, actions, default, by_campus, invariants }
        }),
        groups: section(state, |row: &Group| GroupEntry {
            slug: row.slug.clone(),
            name: row.name.clone(),
            members: emails(&row.users),
            roles: state.keys::<Role>(&row.roles),
            rules: row.rules.iter().map(permissions::Rule::to_wire).collect(),
        }),
    })
}
