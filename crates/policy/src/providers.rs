//! Identity providers.

use campuscore_shared::{Action, ListQuery, Page, access::Can, mappings as wire};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Result, Viewer,
    ids::ProviderId,
    listing,
    mappings::Mapping,
    state::labelled,
    text,
    viewer::{etag, rights},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Provider {
    pub id: ProviderId,
    pub slug: String,
    pub name: String,
}

labelled!(Provider, slug, name);

pub fn put(draft: &mut Draft, slug: &str, settings: &wire::ProviderSettings) -> Result<()> {
    let (id, action) = match draft.viewer().find::<Provider>(slug) {
        Ok(provider) => (draft.open(provider)?.id, "provider_updated"),
        Err(_) => (draft.state().providers.next_id(), "provider_created"),
    };
    draft.save(action, Provider { id, slug: text::slug(slug)?, name: text::name(&settings.name)? }).map(drop)
}

pub fn delete(draft: &mut Draft, slug: &str) -> Result<()> {
    let id = draft.open(draft.viewer().find::<Provider>(slug)?)?.id;
    draft.delete_all("mapping_deleted", |mapping: &Mapping| mapping.provider == id)?;
    draft.delete::<Provider>("provider_deleted", id)
}

pub fn view(viewer: &Viewer, provider: &Provider) -> wire::Provider {
    let checks = [Can::Edit, Can::Delete].map(|can| (can, viewer.require(Action::ManageCredentials)));
    wire::Provider { slug: provider.slug.clone(), name: provider.name.clone(), rights: rights(etag(provider), checks) }
}

pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Provider>> {
    Ok(listing::entities(viewer.state.providers.iter(), query, "slug")?.map(|provider| view(viewer, provider)))
}
