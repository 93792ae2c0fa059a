//! Configuration as code: a tenant's settings as one TOML file. `docs/config.md` describes it.

mod apply;

use std::sync::Arc;

use campuscore_shared::{
    Action, ErrorCode, Problem,
    mappings::MappingRule,
    permissions::{Effect, Invariant, Rule},
};
use serde::{Deserialize, Serialize};
use toml::Spanned;

pub use self::apply::apply;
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

const FORMAT_VERSION: u32 = 1;

/// A section that is `None` is not the file's concern, even when pruning.
type Section<T> = Option<Vec<Spanned<T>>>;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Spanned<u32>,
    /// Keeps one tenant's file from being applied to another by mistake.
    tenant: Option<Spanned<String>>,
    campus: Section<CampusEntry>,
    mapping: Section<MappingRule>,
    feature: Section<FeatureEntry>,
    folder: Section<FolderEntry>,
    resource_type: Section<TypeEntry>,
    group: Section<GroupEntry>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CampusEntry {
    slug: String,
    name: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FeatureEntry {
    slug: String,
    is_enabled: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    enabled_for_roles: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FolderEntry {
    key: String,
    #[serde(default)]
    name: String,
    campus: Option<String>,
    owner: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    is_public: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    allowed_roles: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    allowed_users: Vec<String>,
    /// Left out, it stays as it is: a file that does not know of a limit must not lift it.
    roles_need_campus: Option<bool>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TypeEntry {
    key: String,
    actions: Vec<String>,
    #[serde(default)]
    default: Effect,
    #[serde(default, skip_serializing_if = "is_default")]
    by_campus: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    invariants: Vec<Invariant>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct GroupEntry {
    slug: String,
    #[serde(default)]
    name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    members: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    roles: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    rules: Vec<Rule>,
}

fn section<T: Entity, E>(state: &State, entry: impl Fn(&T) -> E) -> Section<E> {
    let mut rows: Vec<&Arc<T>> = T::table(state).iter().collect();
    // In the order of their keys, so that two exports differ only where the tenant does.
    rows.sort_by_key(|row| row.key());
    Some(rows.into_iter().map(|row| Spanned::new(0..0, entry(row))).collect())
}

pub fn export(viewer: &Viewer) -> Result<String> {
    // Part of a tenant, applied again with pruning, would delete the rest.
    if viewer.scope(Action::ReadFolders)? != Reach::All {
        return Err(out_of_reach(
            "The configuration covers all campuses, and so must you. Ask an admin of all campuses.",
        ));
    }
    let state = viewer.state;
    let emails = |users: &[UserId]| state.keys::<Person>(users);
    let file = File {
        version: Spanned::new(0..0, FORMAT_VERSION),
        tenant: Some(Spanned::new(0..0, state.tenant().slug.clone())),
        campus: section(state, |row: &Campus| CampusEntry { slug: row.slug.clone(), name: row.name.clone() }),
        mapping: section(state, |row: &Mapping| MappingRule {
            provider: state.keys::<Provider>(&[row.provider]).concat(),
            group: row.group_text(state).to_owned(),
            matching: row.matching,
            role: state.keys::<Role>(&[row.role]).concat(),
            reach: row.reach.to_wire(state),
        }),
        feature: section(state, |row: &Feature| FeatureEntry {
            slug: row.definition.slug.clone(),
            is_enabled: row.is_enabled,
            enabled_for_roles: state.keys::<Role>(&row.roles),
        }),
        folder: section(state, |row: &Folder| FolderEntry {
            key: row.key.clone(),
            name: row.name.clone(),
            campus: state.keys::<Campus>(row.campus.as_slice()).pop(),
            owner: emails(row.owner.as_slice()).pop(),
            is_public: row.is_public,
            allowed_roles: state.keys::<Role>(&row.roles),
            allowed_users: emails(&row.users),
            roles_need_campus: row.roles_need_campus.then_some(true),
        }),
        resource_type: section(state, |row: &ResourceType| {
            let ResourceType { key, actions, default, by_campus, invariants, .. } = row.clone();
            TypeEntry { key, actions, default, by_campus, invariants }
        }),
        group: section(state, |row: &Group| GroupEntry {
            slug: row.slug.clone(),
            name: row.name.clone(),
            members: emails(&row.users),
            roles: state.keys::<Role>(&row.roles),
            rules: row.rules.iter().map(permissions::Rule::to_wire).collect(),
        }),
    };
    toml::to_string(&file).map_err(|error| Problem::of(ErrorCode::InternalError, error.to_string()))
}
