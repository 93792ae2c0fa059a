//! Features as they stood at a moment, with who had last changed their flags.

use campuscore_policy::{
    Result, Viewer,
    features::{self, FlagHistory},
    state::Kind,
};
use campuscore_shared::{ListQuery, Page, features::Feature};

use super::Export;

impl Export {
    /// The export of a period knows of no change from before it.
    pub(super) fn features(&self, viewer: &Viewer, query: &ListQuery) -> Result<Page<Feature>> {
        let (subjects, mut history) = (self.subjects(), FlagHistory::default());
        for (place, row) in self.index.rows[..self.index.before(viewer.now + 1)].iter().enumerate() {
            if subjects[row.target as usize].is_some_and(|it| it.kind == Kind::Feature)
                && let Some(event) = self.event(place)?
            {
                history.note(event.actor, event.at, &event.changes);
            }
        }
        Ok(features::list(viewer, query)?.map(|feature| history.describe(viewer, feature)))
    }
}
