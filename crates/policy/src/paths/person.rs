//! What a person reaches, by their paths.

use std::cmp::Reverse;

use campuscore_shared::{Action, count_of, paths::Paths};

use super::{Part, count_new, summed_up};
use crate::{
    Reach, Result, Viewer, features,
    folders::{self, Path},
    ids::{FeatureId, FolderId, IdSet, UserId, sorted},
    people, text,
};

/// Some of what one person reaches.
pub(crate) struct Reached {
    pub folders: IdSet<FolderId>,
    pub features: IdSet<FeatureId>,
}

impl Reached {
    /// As far as `with_features` and `scope` let the caller know.
    pub fn of(&Viewer { state, now, .. }: &Viewer, user: UserId, with_features: bool, scope: &Reach) -> Self {
        let mut folders = folders::readable_by(state, user, now);
        if *scope != Reach::All {
            folders = folders.iter().filter(|id| scope.includes(state.campus_of(*id))).collect();
        }
        let features = state.features.iter().filter(|it| with_features && features::has(state, user, it, now));
        Self { folders, features: features.map(|feature| feature.id).collect() }
    }

    /// Those of them to which the person has this path.
    pub fn by(&self, &Viewer { state, now, .. }: &Viewer, user: UserId, path: Path) -> Self {
        let index = &state.index;
        let mut candidates: IdSet<FolderId> = match path {
            Path::Public => IdSet::clone(&index.public_folders),
            Path::Role(role) => index.role_folders.get(role).cloned().unwrap_or_default(),
            Path::Owner | Path::Named => {
                index.direct_folders.get(&user).into_iter().flat_map(|it| it.iter().copied()).collect()
            }
        };
        candidates.keep(&self.folders);
        let has_path = |id: &FolderId| {
            state.folders.get(*id).is_some_and(|folder| folders::paths(state, user, folder, now).any(|it| it == path))
        };
        let is_given = |id: &FeatureId| match (path, state.features.get(*id)) {
            (Path::Role(role), Some(feature)) => {
                feature.effective_roles().contains(&role) && state.holds(user, role, now)
            }
            _ => false,
        };
        Self {
            folders: candidates.iter().filter(has_path).collect(),
            features: self.features.iter().filter(is_given).collect(),
        }
    }

    fn count(&self) -> u64 {
        self.folders.count() + self.features.count()
    }
}

/// How many folders and features the person reaches by each path, within the caller's own reach.
pub fn of_person(viewer: &Viewer, key: &str) -> Result<Paths> {
    let (user, scope) = (people::find_even_former(viewer, key)?, viewer.scope(Action::ReadFolders)?);
    let all = Reached::of(viewer, user.id, viewer.may(Action::ReadFeatures), &scope);
    let with_reached = |path| (path, all.by(viewer, user.id, path));
    let held = user.assignments.iter().map(|it| it.role).filter(|role| viewer.state.holds(user.id, *role, viewer.now));
    let mut paths: Vec<_> = sorted(held).into_iter().map(|role| with_reached(Path::Role(role))).collect();
    paths.sort_by_cached_key(|(_, reached)| Reverse(reached.count()));
    paths.insert(0, with_reached(Path::Public));
    paths.extend([Path::Owner, Path::Named].map(with_reached));
    paths.retain(|(path, reached)| matches!(path, Path::Role(_)) || reached.count() > 0);

    let (mut folders, mut features) = Default::default();
    let part = |(path, mut reached): (Path, Reached)| {
        let counts = [count_new(&mut reached.folders, &mut folders), count_new(&mut reached.features, &mut features)];
        Part::of_path(viewer.state, path, [0, 1].map(|place| counts[0][place] + counts[1][place]))
    };
    let kinds = [(all.folders.count(), "folder", "folders"), (all.features.count(), "feature", "features")];
    let kinds: Vec<_> =
        kinds.iter().filter(|it| it.0 > 0).map(|(count, one, many)| count_of(*count, one, many)).collect();
    let limit = if scope == Reach::All { "" } else { " within your reach" };
    let opening = match () {
        () if !user.is_active => "Reaches nothing, being deactivated".to_owned(),
        () if kinds.is_empty() && !viewer.may(Action::ReadFeatures) => format!("Reaches no folder{limit}"),
        () if kinds.is_empty() => format!("Reaches nothing{limit}"),
        () => format!("Reaches {}{limit}", text::list(&kinds)),
    };
    Ok(summed_up(opening, paths.into_iter().map(part).collect(), 0))
}
