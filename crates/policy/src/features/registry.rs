//! The registry: the platform's list of features, synced from a file and mirrored into every tenant.

use std::collections::HashSet;

use campuscore_shared::{AuditAction, ListQuery, Page, features as wire, service_keys::KeyScope};

use super::{Definition, Feature};
use crate::{Draft, Result, State, listing};

/// Makes the state's features match the definitions. One that they leave out is deprecated, never deleted.
pub fn sync(draft: &mut Draft, definitions: &[Definition]) -> Result<wire::RegistrySync> {
    let mut all = with_the_others(draft.state(), definitions);
    all[definitions.len()..].iter_mut().for_each(|left_out| left_out.is_deprecated = true);
    let mut outcome = wire::RegistrySync::default();
    for definition in all {
        let features = &draft.state().features;
        let slug = definition.slug.clone();
        let Some(old) = features.by_key(&slug) else {
            let id = features.next_id();
            let feature = Feature {
                id,
                definition,
                is_available: false,
                is_enabled: false,
                roles: Vec::new(),
                rollout_percent: None,
            };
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

/// The definitions, and after them those of the state's other features as they stand.
pub fn with_the_others(state: &State, definitions: &[Definition]) -> Vec<Definition> {
    let listed: HashSet<&str> = definitions.iter().map(|definition| definition.slug.as_str()).collect();
    let known = state.features.iter().map(|feature| &feature.definition);
    definitions.iter().chain(known.filter(|old| !listed.contains(old.slug.as_str()))).cloned().collect()
}

/// As [`sync`], in the platform's draft, for a superuser or a key of the vendor's.
pub fn sync_platform(draft: &mut Draft, definitions: &[Definition]) -> Result<wire::RegistrySync> {
    match draft.authority().has_scope(KeyScope::SyncRegistry) {
        true => draft.as_server(|draft| sync(draft, definitions)),
        false => sync(draft, definitions),
    }
}

/// Copies the platform's registry into a tenant.
pub fn mirror(draft: &mut Draft, platform: &State) -> Result<()> {
    let definitions: Vec<_> = platform.features.iter().map(|feature| feature.definition.clone()).collect();
    sync(draft, &definitions).map(drop)
}

/// One of the platform's features, as the registry defines it.
pub fn view(feature: &Feature) -> wire::RegisteredFeature {
    let Definition { slug, name, description, default_enabled, is_deprecated } = feature.definition.clone();
    wire::RegisteredFeature { slug, name, description, default_enabled, is_deprecated }
}

/// One page of the registry, deprecated features included.
pub fn list(platform: &State, query: &ListQuery) -> Result<Page<wire::RegisteredFeature>> {
    Ok(listing::entities(platform.features.iter(), query, "slug")?.map(view))
}
