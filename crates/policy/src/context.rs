//! All that a host's page needs to know of one person, in one answer.

use std::sync::Arc;

use campuscore_shared::{Action, checks as wire};

use crate::{
    Reach, Result, Viewer, checks, features,
    folders::{self, keys::FolderKeys},
    ids::{FolderId, IdSet, sorted},
    people::{self, User},
    viewer::etag,
};

/// What a person has at one moment. Its version costs far less than its lists.
pub struct Context<'a> {
    keys: Arc<FolderKeys>,
    roles: Vec<&'a str>,
    features: Vec<&'a str>,
    folders: IdSet<FolderId>,
    campuses: campuscore_shared::Reach,
    refusal: Option<String>,
}

impl<'a> Context<'a> {
    /// Someone who is unknown, in doubt or deactivated has nothing. The caller must be allowed to read `needs`.
    pub fn of(viewer: &Viewer<'a>, key: &str, needs: Action) -> Result<Self> {
        let state = viewer.state;
        let (roles, features, folders, campuses) = Default::default();
        let nothing = Self { keys: FolderKeys::of(state), roles, features, folders, campuses, refusal: None };
        let person = checks::person(viewer, key, needs)?;
        match person.and_then(|user| people::denial_if_deactivated(state, user).map_or(Ok(user), Err)) {
            Ok(user) => state.users.get(user).into_iter().try_fold(nothing, |it, user| it.filled(viewer, user)),
            Err(denial) => Ok(Self { refusal: Some(denial.code.into_owned()), ..nothing }),
        }
    }

    fn filled(self, viewer: &Viewer<'a>, user: &User) -> Result<Self> {
        let Viewer { state, now, .. } = *viewer;
        let held = || user.assignments.iter().filter(|it| it.is_current(now) && state.role_is_active(it.role));
        let none = if state.campuses.is_empty() { Reach::All } else { Reach::NOWHERE };
        let features = state.features.iter().filter(|feature| features::has(state, user.id, feature, now));
        let (mut folders, within) = (folders::readable_by(state, user.id, now), viewer.scope(Action::Decide)?);
        if within != Reach::All {
            folders = folders.iter().filter(|id| within.includes(state.campus_of(*id))).collect();
        }
        Ok(Self {
            roles: sorted(held().filter_map(|it| state.roles.get(it.role)).map(|role| role.slug.as_str())),
            features: sorted(features.map(|feature| feature.definition.slug.as_str())),
            folders,
            campuses: held().fold(none, |reach, it| reach.union(&it.reach)).to_wire(state),
            ..self
        })
    }

    /// It follows from the content alone. So it moves when something starts or expires, stays while other people's
    /// access changes, and is the same on every process.
    pub fn etag(&self) -> String {
        etag(&(&self.roles, &self.features, self.keys.mark(&self.folders), &self.campuses, &self.refusal))
    }

    /// The answer, with every folder's key.
    pub fn to_wire(&self) -> wire::Context<&str> {
        wire::Context {
            roles: self.roles.clone(),
            features: self.features.clone(),
            folders: self.keys.in_order(&self.folders),
            campuses: self.campuses.clone(),
            refusal: self.refusal.clone(),
        }
    }
}
