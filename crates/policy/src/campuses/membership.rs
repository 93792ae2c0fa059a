//! Which objects are a campus's business, for narrowing the audit log.

use campuscore_shared::Action;

use super::narrowed;
use crate::{Ref, Result, Viewer, state::Kind};

/// A test of whether an object belongs to the campus of this slug, on which the caller must be able to read the log.
///
/// It goes by how things now stand, as reach does: a folder that moves takes its history along.
pub fn objects_of<'a>(viewer: &Viewer<'a>, slug: &str) -> Result<impl Fn(Ref) -> bool + Sync + use<'a>> {
    let (state, scope) = (viewer.state, narrowed(viewer, Action::ReadAudit, Some(slug))?);
    Ok(move |Ref { kind, id }| {
        let has_folder = |folder| scope.includes(state.campus_of(folder));
        let has_campus = |campus| scope.includes(Some(campus));
        match kind {
            Kind::Campus => has_campus(id.into()),
            Kind::Folder => has_folder(id.into()),
            Kind::User => state.users.get(id.into()).is_some_and(|it| it.all_campuses().into_iter().any(has_campus)),
            Kind::Mapping => state.mappings.get(id.into()).is_some_and(|it| it.reach.covers(&scope)),
            Kind::Review => state.reviews.get(id.into()).is_some_and(|it| it.folders.iter().copied().any(has_folder)),
            _ => false,
        }
    })
}
