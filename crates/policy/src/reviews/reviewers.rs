//! Who can be a review's reviewer: an admin or a registrar who reaches at least one of its folders.

use campuscore_shared::{Action, ListQuery, Page, count_of, reviews as wire};

use super::{Review, commands::resolve_folders, find, may_manage};
use crate::{
    Actor, Authority, Draft, Entity, Reach, Result, Viewer,
    ids::{CampusId, FolderId, UserId, sorted},
    listing, people,
    roles::{INSTITUTION_ADMIN, REGISTRAR},
    text::invalid,
};

/// How far this person may review, if they may at all.
fn reach_of(viewer: &Viewer, user: UserId) -> Option<Reach> {
    Authority::of(viewer.state, Actor::User(user), viewer.now).reach(Action::ReviewFolders)
}

fn campuses_of(viewer: &Viewer, folders: &[FolderId]) -> Vec<Option<CampusId>> {
    sorted(folders.iter().map(|folder| viewer.state.campus_of(*folder)))
}

fn reaches_any(viewer: &Viewer, user: UserId, campuses: &[Option<CampusId>]) -> bool {
    reach_of(viewer, user).is_some_and(|reach| campuses.iter().any(|campus| reach.includes(*campus)))
}

fn key_by_id(user: UserId) -> String {
    format!("id:{}", user.0)
}

/// The people whom these keys name. One of the `present` reviewers may stay even if the caller cannot see them.
pub(super) fn resolve(viewer: &Viewer, keys: &[String], present: &[UserId]) -> Result<Vec<UserId>> {
    if keys.is_empty() {
        return Err(invalid("reviewers", "Choose at least one reviewer."));
    }
    let reviewer = |key: &String| {
        let staying = present.iter().copied().find(|user| *key == key_by_id(*user));
        staying.map_or_else(|| people::resolve(viewer, "reviewers", key), Ok)
    };
    keys.iter().map(reviewer).collect::<Result<Vec<_>>>().map(sorted)
}

/// Refuses a reviewer who could not see the review, unless they are among its `present` ones.
pub(crate) fn require_added_can_review(viewer: &Viewer, review: &Review, present: &[UserId]) -> Result<()> {
    let campuses = campuses_of(viewer, &review.folders);
    let mut added = review.reviewers.iter().copied().filter(|user| !present.contains(user));
    let Some(user) = added.find(|user| !reaches_any(viewer, *user, &campuses)) else { return Ok(()) };
    let cause = match reach_of(viewer, user) {
        _ if !viewer.state.is_active(user) => "is deactivated. Choose someone else",
        None => "is neither an admin nor a registrar. Choose someone who is",
        Some(_) => "reaches none of these folders, and so could not see the review. Choose someone who does",
    };
    Err(invalid("reviewers", format!("{} {cause}.", viewer.person_named(user).name)))
}

pub(super) fn warn_of_unreached_folders(draft: &mut Draft, review: &Review) {
    let viewer = draft.viewer();
    let reaches = review.reviewers.iter().filter_map(|user| reach_of(&viewer, *user));
    let together = reaches.fold(Reach::NOWHERE, |all, reach| all.union(&reach));
    let unreached = review.folders.len() - review.folders_within(&viewer, &together).count();
    if unreached > 0 {
        draft.add_preview_note(format!(
            "{} outside every reviewer's reach, and so left for an admin to decide.",
            count_of(unreached as u64, "folder is", "folders are")
        ));
    }
}

pub(super) fn details(viewer: &Viewer, review: &Review) -> Vec<wire::Reviewer> {
    let campuses = campuses_of(viewer, &review.folders);
    let detail = |&user: &UserId| wire::Reviewer {
        key: Some(viewer.person_named(user).key).filter(|email| !email.is_empty()).unwrap_or_else(|| key_by_id(user)),
        name: viewer.actor_name(Actor::User(user)),
        can_review: review.closed_at.is_some() || reaches_any(viewer, user, &campuses),
    };
    review.reviewers.iter().map(detail).collect()
}

/// One page of the people within the caller's reach who would be accepted as reviewers.
pub fn list_possible_reviewers(
    viewer: &Viewer,
    query: &ListQuery,
    subject: &wire::ReviewSubject,
) -> Result<Page<wire::PossibleReviewer>> {
    let Viewer { state, now, .. } = *viewer;
    let campuses = match (subject.review, subject.folders.as_slice()) {
        (Some(id), []) => {
            let review = find(viewer, &id.to_string())?;
            may_manage(viewer, &review)?;
            campuses_of(viewer, &review.folders)
        }
        (Some(_), _) => return Err(invalid("folders", "Give a review or some folders, not both.")),
        (None, []) => {
            let scope = viewer.scope(Action::ManageReviews)?;
            let all = state.campuses.iter().map(|campus| Some(campus.id)).chain([None]);
            all.filter(|campus| scope.includes(*campus)).collect()
        }
        (None, keys) => campuses_of(viewer, &resolve_folders(viewer, keys)?),
    };
    let mut staff = state.holders(INSTITUTION_ADMIN, now);
    staff.add(&state.holders(REGISTRAR, now));
    let staff = viewer.seen_among(staff);
    let able = staff.iter().filter(|user| reaches_any(viewer, *user, &campuses));
    Ok(listing::entities(able.filter_map(|user| state.people.get(user)), query, "email")?.map(|person| {
        let named = person.named();
        wire::PossibleReviewer { email: named.key, name: named.name }
    }))
}
