//! Making a tenant match a configuration, through the commands that any other change uses.

use std::collections::{HashMap, HashSet};

use campuscore_shared::{
    AuditAction, ErrorCode, Problem, Reach,
    campuses::{CampusPatch, NewCampus},
    features::Enablement,
    folders::FolderAccess,
    mappings::MappingRule,
    permissions::{GroupSettings, TypeSettings},
};

use super::{Configuration, Section};
use crate::{
    Change, Draft, Entity, Result, State,
    campuses::{self, Campus},
    features::{self, Feature},
    folders::{self, Folder},
    mappings::{self, Mapping},
    people,
    permissions::{self, EVERYONE, Group, ResourceType},
    providers::{self, Provider},
    state::Kind,
};

/// What applying a configuration did.
pub struct Applied {
    /// A sentence for each change: "Add the campus North".
    pub changes: Vec<String>,
    /// How many objects the configuration leaves out, and only pruning would remove.
    pub kept: u64,
}

struct Run<'a> {
    locate: &'a dyn Fn(Kind, usize, Problem) -> Problem,
    prune: bool,
    kept: u64,
}

fn invalid(detail: impl Into<String>) -> Problem {
    Problem::of(ErrorCode::InvalidConfig, detail)
}

impl Run<'_> {
    /// Applies each entry, which answers with its object's id. Answers with the objects to prune.
    fn section<T: Entity, E>(
        &mut self,
        draft: &mut Draft,
        entries: &Section<E>,
        mut put: impl FnMut(&mut Draft, &E) -> Result<T::Id>,
    ) -> Result<Vec<T>> {
        let Some(entries) = entries else { return Ok(Vec::new()) };
        let mut listed = HashSet::new();
        for (place, entry) in entries.iter().enumerate() {
            let once = |id| {
                if listed.insert(id) {
                    Ok(())
                } else {
                    Err(invalid(format!("This {} is listed twice. Keep one entry.", T::NOUN)))
                }
            };
            put(draft, entry).and_then(once).map_err(|problem| (self.locate)(T::KIND, place, problem))?;
        }
        let is_a_hosts = |id: u32| {
            T::KIND == Kind::Group && draft.state().groups.get(id.into()).is_some_and(|group| !group.apps.is_empty())
        };
        let left_out = T::table(draft.state()).iter();
        let left_out = left_out.filter(|row| !listed.contains(&row.id()) && !is_a_hosts(row.id().into()));
        let left_out: Vec<T> = left_out.map(|row| T::clone(row)).collect();
        self.kept += if self.prune { 0 } else { left_out.len() as u64 };
        Ok(if self.prune { left_out } else { Vec::new() })
    }
}

fn id_of<T: Entity>(draft: &Draft, key: &str) -> Result<T::Id> {
    draft.viewer().find::<T>(key).map(|row| row.id())
}

/// Makes the tenant match `wanted`, and with `prune` also removes what its sections leave out.
///
/// `locate` gets the problem of a faulty entry, with the kind of its section and its place there, counted from 0. It
/// answers with the problem to report, so that a caller who has a file can name the line.
pub fn apply(
    draft: &mut Draft,
    wanted: &Configuration,
    prune: bool,
    locate: &dyn Fn(Kind, usize, Problem) -> Problem,
) -> Result<Applied> {
    super::require_all_campuses(&draft.viewer())?;
    let mut run = Run { locate, prune, kept: 0 };
    let before = draft.state().clone();
    // There is no one object for If-Match to name.
    draft.set_if_match(None);
    put_all(&mut run, draft, wanted)?;
    let changes = draft.changes().filter_map(|change| describe(&before, draft.state(), change)).collect();
    Ok(Applied { changes, kept: run.kept })
}

fn put_all(run: &mut Run, draft: &mut Draft, wanted: &Configuration) -> Result<()> {
    let old_campuses =
        run.section::<Campus, _>(draft, &wanted.campuses, |draft, entry| match id_of::<Campus>(draft, &entry.slug) {
            Ok(id) => campuses::update(draft, &entry.slug, &CampusPatch { name: entry.name.clone() }).map(|()| id),
            Err(_) => campuses::create(draft, &NewCampus { slug: entry.slug.clone(), name: entry.name.clone() }),
        })?;

    // Pruning comes last, and would take the campus away from the very entry that asks for it.
    let stays = |slug: &String| match old_campuses.iter().find(|old| old.slug.eq_ignore_ascii_case(slug.trim())) {
        Some(old) => Err(invalid(format!(
            "This names the campus “{}”, which the file prunes. List it under [[campus]], or name another.",
            old.slug
        ))),
        None => Ok(()),
    };

    let old_providers = run.section::<Provider, _>(draft, &wanted.providers, |draft, entry| {
        providers::put(draft, &entry.slug, &entry.settings()).and_then(|()| id_of::<Provider>(draft, &entry.slug))
    })?;

    let mut known: HashMap<_, _> = draft.state().mappings.iter().map(|row| (row.unique_parts(), row.id)).collect();
    let old_mappings = run.section::<Mapping, _>(draft, &wanted.mappings, |draft, entry| {
        if let Reach::Campuses(slugs) = &entry.reach {
            slugs.iter().try_for_each(stays)?;
        }
        let (provider, group, role) = (entry.provider.clone(), entry.group.clone(), entry.role.clone());
        let rule = MappingRule { provider, group, matching: entry.matching, role, reach: entry.reach.clone() };
        let (new, group) = mappings::draft_mapping(&draft.viewer(), draft.state().mappings.next_id(), &rule)?;
        if old_providers.iter().any(|old| old.id == new.provider) {
            return Err(invalid("This names a provider that the file prunes. List it under [[provider]]."));
        }
        let id = *known.entry(new.unique_parts()).or_insert(new.id);
        let action = if id == new.id { AuditAction::MappingCreated } else { AuditAction::MappingUpdated };
        mappings::store(draft, action, Mapping { id, ..new }, group, entry.label.as_deref()).map(|_| id)
    })?;
    old_mappings.iter().try_for_each(|mapping| draft.delete::<Mapping>(AuditAction::MappingDeleted, mapping.id))?;

    old_providers.iter().try_for_each(|provider| providers::delete(draft, &provider.slug))?;

    let old_features = run.section::<Feature, _>(draft, &wanted.features, |draft, entry| {
        let body = Enablement {
            is_enabled: entry.is_enabled,
            enabled_for_roles: Some(entry.enabled_for_roles.clone()),
            is_available: None,
        };
        features::roll_out(draft, &entry.slug, &body, entry.rollout_percent)
            .and_then(|()| id_of::<Feature>(draft, &entry.slug))
    })?;
    old_features
        .iter()
        .try_for_each(|row| features::set_enablement(draft, &row.definition.slug, &Enablement::default()))?;

    let old_folders = run.section::<Folder, _>(draft, &wanted.folders, |draft, entry| {
        entry.campus.iter().try_for_each(stays)?;
        entry.owner.iter().try_for_each(|key| people::require_unambiguous("owner", key))?;
        entry.allowed_users.iter().try_for_each(|key| people::require_unambiguous("allowed_users", key))?;
        let (allowed_roles, allowed_users) = (entry.allowed_roles.clone(), entry.allowed_users.clone());
        let (key, name, campus, owner) =
            (entry.key.clone(), entry.name.clone(), entry.campus.clone(), entry.owner.clone());
        let details = campuscore_shared::folders::NewFolder { key, name, campus, owner };
        let access = FolderAccess { is_public: entry.is_public, allowed_roles, allowed_users };
        folders::put(draft, &details, &access, entry.roles_need_campus)
    })?;
    old_folders.iter().try_for_each(|folder| folders::delete(draft, &folder.key))?;

    let old_types = run.section::<ResourceType, _>(draft, &wanted.resource_types, |draft, entry| {
        let (actions, invariants) = (entry.actions.clone(), entry.invariants.clone());
        let settings = TypeSettings { actions, default: entry.default, by_campus: entry.by_campus, invariants };
        permissions::put_type(draft, &entry.key, &settings).and_then(|()| id_of::<ResourceType>(draft, &entry.key))
    })?;
    old_types.iter().try_for_each(|kind| permissions::delete_type(draft, &kind.key))?;

    let old_groups = run.section::<Group, _>(draft, &wanted.groups, |draft, entry| {
        entry.members.iter().try_for_each(|key| people::require_unambiguous("members", key))?;
        if draft.viewer().find::<Group>(&entry.slug).is_ok_and(|group| !group.apps.is_empty()) {
            return Err(invalid("A host application manages this group. Leave it out, or take it back first."));
        }
        let (name, members, roles, rules) =
            (entry.name.clone(), entry.members.clone(), entry.roles.clone(), entry.rules.clone());
        permissions::put_group(draft, &entry.slug, &GroupSettings { name, members, roles, rules })?;
        id_of::<Group>(draft, &entry.slug)
    })?;
    old_groups.iter().try_for_each(|group| match group.id {
        EVERYONE => permissions::put_group(draft, &group.slug, &GroupSettings::default()),
        _ => permissions::delete_group(draft, &group.slug),
    })?;
    old_campuses.iter().try_for_each(|campus| campuses::delete(draft, &campus.slug))
}

fn describe(before: &State, after: &State, change: &Change) -> Option<String> {
    let target = Some(change.target()).filter(|_| !change.is_private())?;
    let name = match change {
        Change::Mapping(delta) => delta
            .sides()
            .next()
            .map(|it| format!("{} → {}", it.group_text(after), after.roles.name(it.role).unwrap_or_default()))?,
        Change::User(delta) => after.people.name(delta.id())?.to_owned(),
        _ => after.name_of(target)?.to_owned(),
    };
    let verb = match (before.has(target), change.deletes()) {
        (_, Some(_)) => "Delete",
        (true, None) => "Change",
        (false, None) => "Add",
    };
    Some(format!("{verb} the {} {name}", target.kind.noun()))
}
