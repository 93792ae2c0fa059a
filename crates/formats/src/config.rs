//! A tenant's configuration as one TOML file. `docs/config.md` describes it.

use std::collections::HashMap;

use campuscore_policy::{
    Draft, Result, Viewer,
    config::{
        self, Applied, CampusEntry, Configuration, FeatureEntry, FolderEntry, GroupEntry, MappingEntry, ProviderEntry,
        Section, TypeEntry,
    },
    state::Kind,
    viewer::digest_of,
};
use campuscore_shared::{
    ErrorCode, Problem,
    config::{ApplyOptions, ConfigPlan},
};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::toml_file::{self, located};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Spanned<u32>,
    /// Keeps one tenant's file from being applied to another by mistake.
    tenant: Option<Spanned<String>>,
    campus: Section<Spanned<CampusEntry>>,
    provider: Section<Spanned<ProviderEntry>>,
    mapping: Section<Spanned<MappingEntry>>,
    feature: Section<Spanned<FeatureEntry>>,
    folder: Section<Spanned<FolderEntry>>,
    resource_type: Section<Spanned<TypeEntry>>,
    group: Section<Spanned<GroupEntry>>,
}

/// The byte offset at which each entry starts in the file, section by section.
#[derive(Default)]
struct EntryOffsets(HashMap<Kind, Vec<usize>>);

impl EntryOffsets {
    /// Notes where a section's entries are, and answers with the bare entries.
    fn note<T>(&mut self, kind: Kind, section: Section<Spanned<T>>) -> Section<T> {
        let entries = section?;
        self.0.insert(kind, entries.iter().map(|entry| entry.span().start).collect());
        Some(entries.into_iter().map(Spanned::into_inner).collect())
    }

    /// Places a problem at the line of its field within the entry, or else at the entry's start.
    fn locate(&self, source: &str, kind: Kind, place: usize, problem: Problem) -> Problem {
        let start = self.0.get(&kind).and_then(|offsets| offsets.get(place)).copied().unwrap_or_default();
        let rest = source.get(start..).unwrap_or_default();
        let entry = rest.split("\n[[").next().unwrap_or(rest);
        let line_end_before_field = problem.more.field.as_ref().and_then(|field| entry.find(&format!("\n{field} ")));
        located(source, start + line_end_before_field.map_or(0, |at| at + 1), problem)
    }
}

/// Makes the tenant match the file. If `options` names a plan, the file and the tenant must be as they were for it.
pub fn apply(draft: &mut Draft, bytes: &[u8], options: &ApplyOptions) -> Result<ConfigPlan> {
    let (file, source): (File, _) = toml_file::read(bytes, ErrorCode::InvalidConfig)?;
    let invalid_at = |offset, detail: &str| located(&source, offset, Problem::of(ErrorCode::InvalidConfig, detail));
    if *file.version.get_ref() != FORMAT_VERSION {
        let detail = format!("This server reads version {FORMAT_VERSION}. Change this line, or update the server.");
        return Err(invalid_at(file.version.span().start, &detail));
    }
    if let Some(tenant) = file.tenant.as_ref().filter(|tenant| *tenant.get_ref() != draft.state().tenant().slug) {
        return Err(invalid_at(tenant.span().start, "This file is another tenant's. Change or remove this line."));
    }
    let prune = options.prune == Some(true);
    let plan = digest_of(&(&source, prune, export(&draft.viewer())?));
    if options.plan.as_ref().is_some_and(|expected| *expected != plan) {
        let detail = "The file or the tenant has changed since the plan. Plan again.";
        return Err(Problem::of(ErrorCode::StalePlan, detail));
    }
    let mut offsets = EntryOffsets::default();
    let wanted = Configuration {
        campuses: offsets.note(Kind::Campus, file.campus),
        providers: offsets.note(Kind::Provider, file.provider),
        mappings: offsets.note(Kind::Mapping, file.mapping),
        features: offsets.note(Kind::Feature, file.feature),
        folders: offsets.note(Kind::Folder, file.folder),
        resource_types: offsets.note(Kind::ResourceType, file.resource_type),
        groups: offsets.note(Kind::Group, file.group),
    };
    let locate = |kind, place, problem| offsets.locate(&source, kind, place, problem);
    let Applied { changes, kept } = config::apply(draft, &wanted, prune, &locate)?;
    Ok(ConfigPlan { changes, kept, plan })
}

/// The tenant's configuration, as a file that would apply with no change.
pub fn export(viewer: &Viewer) -> Result<String> {
    fn unplaced<T>(section: Section<T>) -> Section<Spanned<T>> {
        Some(section?.into_iter().map(|entry| Spanned::new(0..0, entry)).collect())
    }
    let current = config::current(viewer)?;
    let file = File {
        version: Spanned::new(0..0, FORMAT_VERSION),
        tenant: Some(Spanned::new(0..0, viewer.state.tenant().slug.clone())),
        campus: unplaced(current.campuses),
        provider: unplaced(current.providers),
        mapping: unplaced(current.mappings),
        feature: unplaced(current.features),
        folder: unplaced(current.folders),
        resource_type: unplaced(current.resource_types),
        group: unplaced(current.groups),
    };
    toml::to_string(&file).map_err(|error| Problem::of(ErrorCode::InternalError, error.to_string()))
}
