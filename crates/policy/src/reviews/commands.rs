//! Starting a review, deciding its items, and applying the result.

use campuscore_shared::{
    AuditAction, ErrorCode, Problem, Timestamp, count_of,
    reviews::{self as wire, ItemStatus, Verdict},
};
use rustc_hash::FxHashMap;

use super::{
    AccessEntry, Review, ReviewDecision, ReviewNote, find,
    items::{EntryDigests, Item, items},
    may_decide, may_manage, reviewers,
};
use crate::{
    Actor, Change, Draft, Entity, Ref, Result, State, Viewer,
    folders::{self, Folder},
    ids::{FolderId, ReviewId, sorted},
    state::Kind,
    text::{self, invalid},
    viewer::as_field,
};

const MAX_FOLDERS: usize = 100_000;
const MAX_NOTE_CHARS: usize = 1000;

fn folder_ref(folder: FolderId) -> Ref {
    Ref { kind: Kind::Folder, id: folder.0 }
}

/// Starts a review of some folders. Each reviewer must be an admin or a registrar who reaches one of them.
pub fn create(draft: &mut Draft, new: &wire::NewCampaign) -> Result<ReviewId> {
    let viewer = draft.viewer();
    let review = Review {
        id: viewer.state.reviews.next_id(),
        name: text::name(&new.name)?,
        due_at: new.due_at,
        created_by: viewer.authority.require_actor()?,
        created_at: viewer.now,
        closed_by: None,
        closed_at: None,
        folders: resolve_folders(&viewer, &new.folders)?,
        reviewers: reviewers::resolve(&viewer, &new.reviewers, &[])?,
    };
    if !(1..=MAX_FOLDERS).contains(&review.folders.len()) {
        return Err(invalid("folders", "Choose at least one folder, and at most 100,000."));
    }
    reviewers::require_added_can_review(&viewer, &review, &[])?;
    require_future(review.due_at, viewer.now)?;
    reviewers::warn_of_unreached_folders(draft, &review);
    let id = review.id;
    draft.save(AuditAction::ReviewStarted, review).map(|_| id)
}

/// Changes an open review's name, reviewers or due date. What a reviewer who leaves has decided stands.
pub fn update(draft: &mut Draft, id: &str, patch: &wire::CampaignPatch) -> Result<ReviewId> {
    let old = draft.open(find(&draft.viewer(), id)?)?;
    let (viewer, mut review) = (draft.viewer(), old.clone());
    may_manage(&viewer, &old)?;
    if let Some(name) = &patch.name {
        review.name = text::name(name)?;
    }
    if let Some(due_at) = patch.due_at.filter(|due_at| *due_at != old.due_at) {
        require_future(due_at, viewer.now)?;
        review.due_at = due_at;
    }
    if let Some(keys) = &patch.reviewers {
        review.reviewers = reviewers::resolve(&viewer, keys, &old.reviewers)?;
        reviewers::require_added_can_review(&viewer, &review, &old.reviewers)?;
        reviewers::warn_of_unreached_folders(draft, &review);
    }
    draft.save(AuditAction::ReviewUpdated, review).map(|_| old.id)
}

pub(super) fn resolve_folders(viewer: &Viewer, keys: &[String]) -> Result<Vec<FolderId>> {
    let folder =
        |key: &String| folders::find(viewer, key).map(|row| row.id).map_err(|it| as_field::<Folder>(it, "folders"));
    keys.iter().map(folder).collect::<Result<Vec<_>>>().map(sorted)
}

fn require_future(due_at: Timestamp, now: Timestamp) -> Result<()> {
    if now < due_at { Ok(()) } else { Err(invalid("due_at", "The due date has passed. Choose a later one.")) }
}

/// The item's decision, or the one that it would get while undecided.
fn decision_for(state: &State, review: ReviewId, item: &Item) -> ReviewDecision {
    item.decision.map(|decision| ReviewDecision::clone(decision)).unwrap_or_else(|| ReviewDecision {
        id: state.review_decisions.next_id(),
        key: item.key.clone(),
        review,
        folder: item.folder,
        entry: item.entry,
        status: ItemStatus::Open,
        basis: String::new(),
        decided_by: None,
        decided_at: None,
    })
}

/// Proposes to keep or to revoke some items. Access stays as it is until the review is closed. If an item has changed
/// since the caller loaded it, nothing is saved.
pub fn decide(draft: &mut Draft, id: &str, decisions: &wire::Decisions) -> Result<ReviewId> {
    let (state, authority, now) = (draft.state().clone(), draft.authority().clone(), draft.now());
    let viewer = Viewer::new(&state, &authority, now);
    let review = find(&viewer, id)?;
    review.require_open()?;
    let note = text::line("note", &decisions.note, MAX_NOTE_CHARS)?;
    let items = items(&viewer, &review)?;
    let by_key: FxHashMap<&str, &Item> = items.iter().map(|item| (item.key.as_str(), item)).collect();
    let mut digests = EntryDigests::new(&state);
    let mut replaced: Vec<Actor> = Vec::new();
    for id in sorted(&decisions.items) {
        let (key, basis) = id.split_once('~').unwrap_or((id, ""));
        let Some(item) = by_key.get(key).filter(|item| digests.of(item.folder, item.entry) == basis) else {
            let detail = "An item has changed since you loaded it. Nothing was saved: look at it again.";
            return Err(Problem::of(ErrorCode::ItemChanged, detail).in_field("items"));
        };
        may_decide(&viewer, &review, item.folder, item.entry)?;
        let standing = item.decision.filter(|_| matches!(item.status, ItemStatus::Keep | ItemStatus::Revoke));
        replaced.extend(standing.and_then(|decision| decision.decided_by).filter(|by| !authority.acts_as(*by)));
        let decision = ReviewDecision {
            status: if decisions.verdict == Verdict::Keep { ItemStatus::Keep } else { ItemStatus::Revoke },
            basis: basis.to_owned(),
            decided_by: Some(authority.require_actor()?),
            decided_at: Some(now),
            ..decision_for(draft.state(), review.id, item)
        };
        let note = ReviewNote { id: decision.id, text: note.clone() };
        draft.put(decision)?;
        draft.put(note)?;
        draft.finish_step(AuditAction::ReviewDecided, folder_ref(item.folder));
    }
    if !replaced.is_empty() {
        let names = sorted(replaced.iter().map(|by| viewer.actor_name(*by)));
        draft.add_preview_note(format!(
            "This replaces {} by {}.",
            count_of(replaced.len() as u64, "decision", "decisions"),
            text::list(&names)
        ));
    }
    Ok(review.id)
}

/// Records every item as it stands, revokes what was decided so, and closes the review.
pub fn close(draft: &mut Draft, id: &str) -> Result<ReviewId> {
    let (state, authority, now) = (draft.state().clone(), draft.authority().clone(), draft.now());
    let viewer = Viewer::new(&state, &authority, now);
    let review = draft.open(find(&viewer, id)?)?;
    may_manage(&viewer, &review)?;
    let items = items(&viewer, &review)?;
    let is_pending = |item: &&Item| item.is_pending();
    let pending = items.iter().filter(is_pending).count() as u64;
    if pending > 0 {
        draft.add_preview_note(format!(
            "{} undecided. They stay, and the report says so.",
            count_of(pending, "item is", "items are")
        ));
    }
    for same_folder in items.chunk_by(|one, other| one.folder == other.folder) {
        let Some(mut folder) = state.folders.get(same_folder[0].folder).map(|folder| Folder::clone(folder)) else {
            continue;
        };
        for item in same_folder.iter().filter(is_pending) {
            let decision = ReviewDecision { status: item.status, ..decision_for(draft.state(), review.id, item) };
            draft.as_server(|draft| draft.put(decision))?;
            draft.finish_step(AuditAction::ReviewLeftUndecided, folder.reference());
        }
        same_folder
            .iter()
            .filter(|item| item.status == ItemStatus::Revoke)
            .for_each(|item| item.entry.take_off(&mut folder));
        let target = folder.reference();
        draft.put(folder)?;
        if let Some(step) = draft.finish_step(AuditAction::FolderAccessUpdated, target) {
            step.note("review", review.id);
        }
    }
    let id = review.id;
    draft
        .save(
            AuditAction::ReviewClosed,
            Review { closed_by: Some(authority.require_actor()?), closed_at: Some(now), ..review },
        )
        .map(|_| id)
}

/// Deletes an open review. Its decisions stay in the audit log.
pub fn cancel(draft: &mut Draft, id: &str) -> Result<()> {
    let id = draft.open(find(&draft.viewer(), id)?)?.id;
    draft.delete::<Review>(AuditAction::ReviewCancelled, id)
}

/// Voids the decision on each access entry that these changes took off a folder, so that it is asked again if it
/// returns.
pub(crate) fn reopen_removed(draft: &mut Draft) -> Result<()> {
    let state = draft.state().clone();
    let open: Vec<_> = state.reviews.iter().filter(|review| review.closed_at.is_none()).collect();
    let mut voided = Vec::new();
    for change in draft.changes().filter(|_| !open.is_empty()) {
        let Change::Folder(delta) = change else { continue };
        let entries = delta.before.iter().flat_map(|before| AccessEntry::all_of(before));
        for entry in entries.filter(|entry| delta.after.as_ref().is_none_or(|after| !entry.is_on(after))) {
            voided.extend(open.iter().filter_map(|review| {
                state.review_decisions.by_key(&ReviewDecision::key(review.id, delta.id(), entry))
            }));
        }
    }
    for decision in voided {
        draft.as_server(|draft| {
            draft.put(ReviewDecision { status: ItemStatus::Changed, ..ReviewDecision::clone(decision) })
        })?;
        draft.finish_step(AuditAction::ReviewReopened, folder_ref(decision.folder));
    }
    Ok(())
}
