//! Saved ways of reading a roster. A key's imports go by them, so only an admin of all campuses saves one.

use campuscore_shared::{AuditAction, ListQuery, Page, rosters as wire};
use serde::Serialize;

use crate::{Draft, Result, Viewer, ids::ImportProfileId, listing, state::labelled, text};

const MAX_BYTES: usize = 50_000;

/// A reading, and the name that it is saved under. Its values come from people's files, so no event holds it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ImportProfile {
    /// What events call it by.
    pub id: ImportProfileId,
    /// What an import names.
    pub slug: String,
    /// What the columns and values mean.
    pub reading: wire::Reading,
}

labelled!(ImportProfile, slug, slug);

/// Adds a profile, or replaces the one of this slug.
pub fn put(draft: &mut Draft, slug: &str, reading: &wire::Reading) -> Result<ImportProfileId> {
    let (profiles, slug) = (&draft.state().import_profiles, text::slug(slug).map_err(|it| it.in_field("profile"))?);
    if serde_json::to_string(reading).is_ok_and(|json| json.len() > MAX_BYTES) {
        return Err(text::invalid("profile", "A profile holds at most 50 kB. Translate fewer values."));
    }
    let id = profiles.by_key(&slug).map_or(profiles.next_id(), |known| known.id);
    draft.save(AuditAction::ImportProfileSaved, ImportProfile { id, slug, reading: reading.clone() }).map(|_| id)
}

/// Deletes a profile. An import that names it is then refused.
pub fn delete(draft: &mut Draft, slug: &str) -> Result<()> {
    draft.delete::<ImportProfile>(AuditAction::ImportProfileDeleted, draft.viewer().find::<ImportProfile>(slug)?.id)
}

/// A profile, whole.
pub fn view(_: &Viewer, profile: &ImportProfile) -> wire::ImportProfile {
    wire::ImportProfile { slug: profile.slug.clone(), reading: profile.reading.clone() }
}

/// One page of the profiles.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::ImportProfile>> {
    Ok(listing::entities(viewer.state.import_profiles.iter(), query, "slug")?.map(|profile| view(viewer, profile)))
}
