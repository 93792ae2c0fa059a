//! Configuration as code: a tenant's settings as one value, which can be read from it and applied to it.
//!
//! `campuscore-formats` keeps it as a TOML file, whose keys are the entries' fields. `docs/config.md` describes that.

mod apply;
mod providers;

use std::sync::Arc;

use campuscore_shared::{
    Action,
    mappings::Match,
    permissions::{Effect, Invariant, Rule},
};
use serde::{Deserialize, Serialize};

pub use self::{
    apply::{Applied, apply},
    providers::ProviderEntry,
};
use crate::{
    Entity, Reach, Result, State, Viewer,
    authority::out_of_reach,
    campuses::Campus,
    features::{Feature, rollout},
    folders::Folder,
    ids::UserId,
    mappings::Mapping,
    people::Person,
    permissions::{Group, ResourceType},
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
    pub providers: Section<ProviderEntry>,
    /// Pruning deletes the others.
    pub mappings: Section<MappingEntry>,
    /// Pruning turns the others off.
    pub features: Section<FeatureEntry>,
    /// Pruning deletes the others.
    pub folders: Section<FolderEntry>,
    /// Pruning deletes the others.
    pub resource_types: Section<TypeEntry>,
    /// Pruning deletes the others, apart from Everyone, which loses its rules. Those that hosts manage are no part of it.
    pub groups: Section<GroupEntry>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A campus, which is added if the tenant lacks it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CampusEntry {
    /// Which campus.
    pub slug: String,
    /// The name that it should have.
    pub name: String,
}

/// A mapping, which is added if the tenant lacks it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MappingEntry {
    /// The slug of its provider.
    pub provider: String,
    /// The group, or a pattern.
    pub group: String,
    /// How the group is matched.
    #[serde(rename = "match", default)]
    pub matching: Match,
    /// The slug of the role that it gives.
    pub role: String,
    /// The reach of that role.
    #[serde(default)]
    pub reach: campuscore_shared::Reach,
    /// Left out, it stays as it is.
    pub label: Option<String>,
}

/// The institution's choices for a feature. Its availability is the vendor's, and is not configuration.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FeatureEntry {
    /// Which feature. The registry must have it.
    pub slug: String,
    /// Turning it on needs it to be available, and needs at least one role.
    pub is_enabled: bool,
    /// The slugs of the roles whose holders get it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub enabled_for_roles: Vec<String>,
    /// The percentage of them who get it. Left out, it stays as it is.
    pub rollout_percent: Option<u32>,
}

/// A folder whole, which is added if the tenant lacks it. What the entry leaves out is cleared, unless its field says
/// otherwise.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FolderEntry {
    /// Which folder.
    pub key: String,
    /// With none, the folder goes by its key.
    #[serde(default)]
    pub name: String,
    /// The slug of its campus.
    pub campus: Option<String>,
    /// The email of its owner.
    pub owner: Option<String>,
    /// Whether every active person reads it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_public: bool,
    /// The slugs of the roles that open it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allowed_roles: Vec<String>,
    /// The emails of the people who are named on it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub allowed_users: Vec<String>,
    /// Left out, it stays as it is: a file that does not know of a limit must not lift it.
    pub roles_need_campus: Option<bool>,
}

/// A resource type whole, which is declared if the tenant lacks it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TypeEntry {
    /// `app.model`.
    pub key: String,
    /// What can be done to a resource of this type.
    pub actions: Vec<String>,
    /// The answer when no rule applies. Left out, it is Block.
    #[serde(default)]
    pub default: Effect,
    /// See [`ResourceType::by_campus`].
    #[serde(default, skip_serializing_if = "is_default")]
    pub by_campus: bool,
    /// What is blocked for everyone, before any rule.
    #[serde(default, skip_serializing_if = "is_default")]
    pub invariants: Vec<Invariant>,
}

/// A group whole, which is added if the tenant lacks it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GroupEntry {
    /// Which group. `everyone` is built in, and takes rules alone.
    pub slug: String,
    /// With none, a known group keeps its name and a new one goes by its slug.
    #[serde(default)]
    pub name: String,
    /// The emails of its named members.
    #[serde(default, skip_serializing_if = "is_default")]
    pub members: Vec<String>,
    /// The slugs of the roles whose holders are members.
    #[serde(default, skip_serializing_if = "is_default")]
    pub roles: Vec<String>,
    /// Its Allow and Block rules.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rules: Vec<Rule>,
}

fn section<T: Entity, E>(state: &State, entry: impl Fn(&T) -> E) -> Section<E> {
    section_of(T::table(state).iter(), entry)
}

fn section_of<'a, T: Entity + 'a, E>(rows: impl Iterator<Item = &'a Arc<T>>, entry: impl Fn(&T) -> E) -> Section<E> {
    let mut rows: Vec<_> = rows.collect();
    // In the order of their keys, so that two exports differ only where the tenant does.
    rows.sort_by_key(|row| row.key());
    Some(rows.into_iter().map(|row| entry(row)).collect())
}

/// Part of a tenant, applied again with pruning, would delete the rest.
fn require_all_campuses(viewer: &Viewer) -> Result<()> {
    if viewer.scope(Action::ReadFolders)? == Reach::All {
        return Ok(());
    }
    Err(out_of_reach("The configuration covers all campuses, and so must you. Ask an admin of all campuses."))
}

/// The tenant's configuration as it stands, with every section. Only a caller who reaches all campuses gets it.
pub fn current(viewer: &Viewer) -> Result<Configuration> {
    require_all_campuses(viewer)?;
    let state = viewer.state;
    let emails = |users: &[UserId]| state.keys::<Person>(users);
    Ok(Configuration {
        campuses: section(state, |row: &Campus| CampusEntry { slug: row.slug.clone(), name: row.name.clone() }),
        providers: section(state, |row: &Provider| ProviderEntry::of(viewer, row)),
        mappings: section(state, |row: &Mapping| MappingEntry {
            label: row.label.map(|_| row.label_text(state).to_owned()),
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
            // Said of all that are on, so that applying the export again ends a later rollout.
            rollout_percent: row.rollout_percent.or(row.is_enabled.then_some(rollout::EVERYONE)),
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
        groups: section_of(state.groups.iter().filter(|row| row.apps.is_empty()), |row: &Group| GroupEntry {
            slug: row.slug.clone(),
            name: row.name.clone(),
            members: emails(&row.users),
            roles: state.keys::<Role>(&row.roles),
            rules: row.rules.iter().map(|rule| rule.to_wire(state)).collect(),
        }),
    })
}
