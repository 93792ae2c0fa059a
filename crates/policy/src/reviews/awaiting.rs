//! The open reviews in which it is the caller's turn.

use campuscore_shared::{Action, ListQuery, Page, reviews as wire};

use super::{
    AccessEntry, Review, ReviewDecision, is_within,
    items::{EntryDigests, Item},
    may_decide, may_manage, view,
};
use crate::{
    Result, Viewer,
    ids::FolderId,
    listing::{self, Search},
};

/// How many open reviews await the caller: as a reviewer who has items to decide, or as an admin of one that is
/// overdue or ready to apply. It stops at the first undecided item of each.
pub fn awaiting(viewer: &Viewer) -> u64 {
    viewer.state.reviews.iter().filter(|review| awaits(viewer, review)).count() as u64
}

/// One page of the reviews that [`awaiting`] counts, soonest due first.
pub fn list_awaiting(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Campaign>> {
    let search = Search::new(query.q.as_deref());
    let found = viewer.state.reviews.iter().filter(|row| search.finds(&***row) && awaits(viewer, row));
    Ok(listing::page_by(found.collect(), query, |row| (row.due_at.0, row.id.0))?.map(|review| view(viewer, review)))
}

fn awaits(viewer: &Viewer, review: &Review) -> bool {
    if review.closed_at.is_some() {
        return false;
    }
    let is_theirs = |folder, entry| may_decide(viewer, review, folder, entry).is_ok();
    let has_to_decide = || review.has_reviewer(viewer) && has_pending(viewer, review, is_theirs);
    let needs_an_admin = || review.due_at < viewer.now || !has_pending(viewer, review, |_, _| true);
    has_to_decide() || (may_manage(viewer, review).is_ok() && needs_an_admin())
}

/// Whether any item within the caller's reach that `counts` still needs a decision.
fn has_pending(viewer: &Viewer, review: &Review, counts: impl Fn(FolderId, AccessEntry) -> bool) -> bool {
    let (state, Some(scope)) = (viewer.state, viewer.authority.reach(Action::ReviewFolders)) else { return false };
    // Reviewers work from the top, so the search starts at the bottom.
    let entries = || {
        let reached = review.folders.iter().rev().filter(|folder| is_within(viewer, **folder, &scope));
        let folders = reached.filter_map(|id| state.folders.get(*id));
        let all = folders.flat_map(|folder| AccessEntry::all_of(folder).map(|entry| (folder.id, entry)));
        all.filter(|(folder, entry)| counts(*folder, *entry))
    };
    let was_never_decided =
        |(folder, entry)| state.review_decisions.by_key(&ReviewDecision::key(review.id, folder, entry)).is_none();
    // Whether a decision still holds costs far more to tell than whether there is one.
    let mut digests = EntryDigests::new(state);
    entries().any(was_never_decided)
        || entries().any(|(folder, entry)| Item::of(review, folder, entry, &mut digests).is_pending())
}
