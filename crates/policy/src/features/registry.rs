//! The registry: the platform's list of features, synced from a file and mirrored into every tenant.

use std::collections::HashSet;

use campuscore_shared::{AuditAction, ErrorCode, ListQuery, Page, Problem, features as wire, thousands};
use serde::Deserialize;

use super::{Definition, Feature};
use crate::{Draft, Result, State, listing, text, toml_file};

const FORMAT_VERSION: u32 = 1;
/// Each is copied into every tenant.
const MAX_FEATURES: usize = 5000;
const MAX_DESCRIPTION_CHARS: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: u32,
    #[serde(default)]
    feature: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    slug: String,
    name: String,
    #[serde(default)]
    description: String,
    #[serde(default)]
    default_enabled: bool,
    #[serde(default)]
    deprecated: bool,
}

fn invalid(detail: String) -> Problem {
    Problem::of(ErrorCode::InvalidRegistry, detail)
}

/// Reads a registry file.
pub fn parse(bytes: &[u8]) -> Result<Vec<Definition>> {
    let (file, _): (File, _) = toml_file::read(bytes, ErrorCode::InvalidRegistry)?;
    if file.version != FORMAT_VERSION {
        return Err(invalid(format!(
            "The registry has version {}; this server reads {FORMAT_VERSION}. Change that line, or update the server.",
            file.version
        )));
    }
    if file.feature.len() > MAX_FEATURES {
        let most = thousands(MAX_FEATURES as u64);
        return Err(invalid(format!("A registry lists at most {most} features. Leave out those no longer in use.")));
    }
    let (mut definitions, mut slugs) = (Vec::new(), HashSet::new());
    for (entry, number) in file.feature.into_iter().zip(1..) {
        let definition = define(entry).map_err(|problem| invalid(format!("Feature {number}: {problem}")))?;
        if !slugs.insert(definition.slug.clone()) {
            return Err(invalid(format!("The registry lists “{}” twice. Keep one entry.", definition.slug)));
        }
        definitions.push(definition);
    }
    Ok(definitions)
}

fn define(entry: Entry) -> Result<Definition> {
    Ok(Definition {
        slug: text::slug(&entry.slug)?,
        name: text::name(&entry.name)?,
        description: text::line("description", &entry.description, MAX_DESCRIPTION_CHARS)?,
        default_enabled: entry.default_enabled,
        is_deprecated: entry.deprecated,
    })
}

/// Makes the state's features match the definitions. One that they leave out is deprecated, never deleted.
pub fn sync(draft: &mut Draft, definitions: &[Definition]) -> Result<wire::RegistrySync> {
    let listed: HashSet<&str> = definitions.iter().map(|definition| definition.slug.as_str()).collect();
    let known = draft.state().features.iter().map(|feature| &feature.definition);
    let left_out: Vec<Definition> = known
        .filter(|old| !listed.contains(old.slug.as_str()))
        .map(|old| Definition { is_deprecated: true, ..old.clone() })
        .collect();
    let mut outcome = wire::RegistrySync::default();
    for definition in definitions.iter().cloned().chain(left_out) {
        let features = &draft.state().features;
        let slug = definition.slug.clone();
        let Some(old) = features.by_key(&slug) else {
            let id = features.next_id();
            let feature = Feature { id, definition, is_available: false, is_enabled: false, roles: Vec::new() };
            draft.save(AuditAction::FeatureStateCreated, feature)?;
            outcome.added.push(slug);
            continue;
        };
        let (action, list) = match definition.is_deprecated && !old.definition.is_deprecated {
            true => (AuditAction::FeatureDeprecated, &mut outcome.deprecated),
            false => (AuditAction::FeatureRedefined, &mut outcome.updated),
        };
        if draft.save(action, Feature { definition, ..Feature::clone(old) })? {
            list.push(slug);
        }
    }
    Ok(outcome)
}

/// Copies the platform's registry into a tenant.
pub fn mirror(draft: &mut Draft, platform: &State) -> Result<()> {
    let definitions: Vec<_> = platform.features.iter().map(|feature| feature.definition.clone()).collect();
    sync(draft, &definitions).map(drop)
}

pub fn view(feature: &Feature) -> wire::RegisteredFeature {
    let Definition { slug, name, description, default_enabled, is_deprecated } = feature.definition.clone();
    wire::RegisteredFeature { slug, name, description, default_enabled, is_deprecated }
}

pub fn list(platform: &State, query: &ListQuery) -> Result<Page<wire::RegisteredFeature>> {
    Ok(listing::entities(platform.features.iter(), query, "slug")?.map(view))
}
