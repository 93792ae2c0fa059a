//! Reviews of who can read folders. While one is open its items are the folders' access entries as they stand, so
//! nothing added meanwhile escapes it. Closing it records every item, and that record is the report.

mod awaiting;
mod commands;
mod items;
mod reviewers;
mod views;

use std::sync::Arc;

use campuscore_shared::{Action, ErrorCode, Problem, Timestamp, folders::PathKind, reviews::ItemStatus};
use serde::{Deserialize, Serialize};

pub use self::{
    awaiting::{awaiting, list_awaiting},
    commands::{cancel, close, create, decide, update},
    reviewers::list_possible_reviewers,
    views::*,
};
pub(crate) use self::{commands::reopen_removed, reviewers::require_added_can_review};
use crate::{
    Actor, Reach, Result, Viewer,
    authority::out_of_reach,
    folders::Folder,
    ids::{FolderId, ReviewDecisionId, ReviewId, RoleId, UserId},
    state::Labelled,
    viewer::missing,
};

/// A check, by named reviewers, of who can read some folders. Events and tables store it as a `campaign`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Review {
    /// What requests call it by, since it has no slug.
    pub id: ReviewId,
    /// What the console and the report show.
    pub name: String,
    /// When it should be finished. It stays open past this.
    pub due_at: Timestamp,
    /// Who started it.
    pub created_by: Actor,
    /// When they did.
    pub created_at: Timestamp,
    /// Who applied its decisions and closed it.
    pub closed_by: Option<Actor>,
    /// `None` while it is open.
    pub closed_at: Option<Timestamp>,
    /// Sorted. Folders that were deleted since stay listed.
    pub folders: Vec<FolderId>,
    /// Sorted. An admin may also decide, on the campuses that they administer.
    pub reviewers: Vec<UserId>,
}

/// One entry of a folder's access: its owner, its being public, a person who is named on it, or one of its roles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AccessEntry {
    /// This person owns the folder.
    Owner(UserId),
    /// The folder is open to everyone.
    Public,
    /// This person is named on the folder.
    Named(UserId),
    /// This role opens the folder.
    Role(RoleId),
}

/// The decision on one entry of one folder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReviewDecision {
    /// Also the id of its [`ReviewNote`].
    pub id: ReviewDecisionId,
    /// The ids of the review, the folder and the entry, joined by dots, so that each item has at most one decision.
    pub key: String,
    /// The review that it was made in.
    #[serde(rename = "campaign")]
    pub review: ReviewId,
    /// The folder that has the entry, or had it.
    pub folder: FolderId,
    /// What was decided on.
    #[serde(rename = "door")]
    pub entry: AccessEntry,
    /// Keep or revoke. It is "changed" once the decision is void, and "open" if the review closed without one.
    pub status: ItemStatus,
    /// A digest of what the entry stood for when it was decided. The decision holds only while that stays the same.
    pub basis: String,
    /// `None` if the review closed with nobody having decided.
    pub decided_by: Option<Actor>,
    /// When they decided.
    pub decided_at: Option<Timestamp>,
}

/// The note on a decision. Reviewers write about people, so their notes stay out of events.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ReviewNote {
    /// The id of the decision that it explains.
    pub id: ReviewDecisionId,
    /// What the reviewer wrote, which may be empty.
    pub text: String,
}

impl Labelled for Review {
    fn name(&self) -> &str {
        &self.name
    }
}

impl Labelled for ReviewDecision {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }
}

impl Labelled for ReviewNote {}

impl ReviewDecision {
    fn key(review: ReviewId, folder: FolderId, entry: AccessEntry) -> String {
        let (kind, holder) = entry.parts();
        format!("{}.{}.{}.{holder}", review.0, folder.0, kind as u8)
    }
}

impl AccessEntry {
    /// Its kind, and the id of its person or role.
    pub fn parts(self) -> (PathKind, u32) {
        match self {
            Self::Owner(user) => (PathKind::Owner, user.0),
            Self::Public => (PathKind::Public, 0),
            Self::Named(user) => (PathKind::AllowedUser, user.0),
            Self::Role(role) => (PathKind::AllowedRole, role.0),
        }
    }

    /// The reverse of [`AccessEntry::parts`].
    pub fn from_parts(kind: PathKind, holder: u32) -> Self {
        match kind {
            PathKind::Owner => Self::Owner(holder.into()),
            PathKind::Public => Self::Public,
            PathKind::AllowedUser => Self::Named(holder.into()),
            PathKind::AllowedRole => Self::Role(holder.into()),
        }
    }

    /// Where it stands among a folder's entries, which is the order of [`AccessEntry::all_of`].
    fn place(self) -> (u8, u32) {
        match self {
            Self::Public => (0, 0),
            Self::Role(role) => (1, role.0),
            Self::Named(user) => (2, user.0),
            Self::Owner(user) => (3, user.0),
        }
    }

    fn all_of(folder: &Folder) -> impl Iterator<Item = Self> {
        (folder.is_public.then_some(Self::Public).into_iter())
            .chain(folder.roles.iter().copied().map(Self::Role))
            .chain(folder.users.iter().copied().map(Self::Named))
            .chain(folder.owner.map(Self::Owner))
    }

    fn is_on(self, folder: &Folder) -> bool {
        match self {
            Self::Owner(user) => folder.owner == Some(user),
            Self::Public => folder.is_public,
            Self::Named(user) => folder.users.binary_search(&user).is_ok(),
            Self::Role(role) => folder.roles.contains(&role),
        }
    }

    fn take_off(self, folder: &mut Folder) {
        match self {
            Self::Owner(_) => folder.owner = None,
            Self::Public => folder.is_public = false,
            Self::Named(user) => folder.users.retain(|named| *named != user),
            Self::Role(role) => folder.roles.retain(|allowed| *allowed != role),
        }
    }
}

fn is_within(viewer: &Viewer, folder: FolderId, scope: &Reach) -> bool {
    scope.includes(viewer.state.campus_of(folder))
}

impl Review {
    fn folders_within<'a>(&'a self, viewer: &'a Viewer, scope: &'a Reach) -> impl Iterator<Item = FolderId> + 'a {
        self.folders.iter().copied().filter(move |folder| is_within(viewer, *folder, scope))
    }

    fn is_visible(&self, viewer: &Viewer) -> bool {
        let scope = viewer.authority.reach(Action::ReadFolders);
        scope.is_some_and(|scope| self.folders_within(viewer, &scope).next().is_some())
    }

    fn has_reviewer(&self, viewer: &Viewer) -> bool {
        matches!(viewer.authority.actor(), Some(Actor::User(me)) if self.reviewers.contains(&me))
    }

    fn require_open(&self) -> Result<()> {
        if self.closed_at.is_none() {
            Ok(())
        } else {
            Err(Problem::of(ErrorCode::ReviewClosed, "This review is closed. Start a new one to decide again."))
        }
    }
}

/// The review with this id. One with no folder within the caller's reach is not found.
pub fn find(viewer: &Viewer, id: &str) -> Result<Arc<Review>> {
    viewer.find::<Review>(id).ok().filter(|row| row.is_visible(viewer)).ok_or_else(|| missing::<Review>(id))
}

pub(crate) fn may_manage(viewer: &Viewer, review: &Review) -> Result<()> {
    let scope = viewer.scope(Action::ManageReviews)?;
    if review.folders_within(viewer, &scope).count() < review.folders.len() {
        return Err(out_of_reach("This review has folders outside your reach. Ask an admin of all campuses."));
    }
    review.require_open()
}

/// For one of its folders, or for any. An admin need not be a reviewer, on the campuses that they administer.
fn may_review(viewer: &Viewer, review: &Review, folder: Option<FolderId>) -> Result<()> {
    viewer.require(Action::ReviewFolders)?;
    let administers = |scope: Reach| match folder {
        Some(folder) => is_within(viewer, folder, &scope),
        None => review.folders_within(viewer, &scope).next().is_some(),
    };
    if !review.has_reviewer(viewer) && !viewer.authority.reach(Action::ManageReviews).is_some_and(administers) {
        return Err(Problem::of(
            ErrorCode::NotAReviewer,
            "You are not one of this review's reviewers. Leave it to them, or to an admin.",
        ));
    }
    review.require_open()
}

fn may_decide(viewer: &Viewer, review: &Review, folder: FolderId, entry: AccessEntry) -> Result<()> {
    may_review(viewer, review, Some(folder))?;
    let Some(Actor::User(me)) = viewer.authority.actor() else { return Ok(()) };
    match entry {
        AccessEntry::Owner(user) | AccessEntry::Named(user) if user == me => Err(own_access()),
        AccessEntry::Role(role) if viewer.state.holds(me, role, viewer.now) => Err(own_access()),
        AccessEntry::Owner(user) | AccessEntry::Named(user) if !viewer.sees(user) => {
            Err(out_of_reach("This person is outside your reach. Leave this to a reviewer of their campus."))
        }
        // A public folder is everyone's access, so someone who has it must decide.
        _ => Ok(()),
    }
}

fn own_access() -> Problem {
    Problem::of(ErrorCode::OwnAccess, "This is your own access, so someone else must decide it.")
}

pub(crate) fn may_store_decision(viewer: &Viewer, decision: &ReviewDecision) -> Result<()> {
    let review = viewer.state.reviews.get(decision.review).ok_or_else(|| missing::<Review>(""))?;
    may_decide(viewer, review, decision.folder, decision.entry)
}

#[cfg(test)]
mod tests {
    use campuscore_shared::reviews::ReviewItem;
    use serde_json::json;

    use super::*;
    use crate::{
        roles::STUDENT,
        testing::{ADMIN, NOW, Tenant, body, key},
    };

    /// A tenant with a folder that is open to students and names the registrar, who reviews it.
    fn under_review() -> (Tenant, Actor) {
        let mut tenant = Tenant::new();
        let registrar = tenant.holder("registrar", "north");
        let folder = tenant.folder("north", |folder| (folder.roles, folder.users) = (vec![STUDENT], vec![registrar]));
        let new = json!({"name": "Spring", "folders": [folder.key], "reviewers": [key(registrar)], "due_at": NOW + 1});
        tenant.write(ADMIN, |draft| create(draft, &body(new))).unwrap();
        (tenant, Actor::User(registrar))
    }

    fn item(tenant: &Tenant, kind: PathKind) -> ReviewItem {
        let items = tenant.read(ADMIN, |viewer| report(viewer, "1")).unwrap().items;
        items.into_iter().find(|item| item.kind == kind).unwrap()
    }

    fn refusal(tenant: &mut Tenant, reviewer: Actor, kind: PathKind, verdict: &str) -> Option<ErrorCode> {
        let decisions = body(json!({"items": [item(tenant, kind).id], "verdict": verdict}));
        tenant.refusal(reviewer, |draft| decide(draft, "1", &decisions))
    }

    #[test]
    fn nobody_decides_their_own_access() {
        let (mut tenant, registrar) = under_review();
        assert_eq!(refusal(&mut tenant, registrar, PathKind::AllowedUser, "keep"), Some(ErrorCode::OwnAccess));
    }

    #[test]
    fn a_revocation_takes_effect_when_the_review_closes() {
        let (mut tenant, registrar) = under_review();
        let roles = |tenant: &Tenant| tenant.state.folders.get(FolderId(1)).unwrap().roles.clone();
        assert_eq!(refusal(&mut tenant, registrar, PathKind::AllowedRole, "revoke"), None);
        assert_eq!(roles(&tenant), [STUDENT]);
        tenant.write(ADMIN, |draft| close(draft, "1")).unwrap();
        assert_eq!(roles(&tenant), []);
    }

    #[test]
    fn a_decision_on_a_role_no_longer_holds_once_someone_is_given_it_by_hand() {
        let (mut tenant, registrar) = under_review();
        refusal(&mut tenant, registrar, PathKind::AllowedRole, "keep");
        assert_eq!(item(&tenant, PathKind::AllowedRole).status, ItemStatus::Keep);
        tenant.holder("student", "north");
        assert_eq!(item(&tenant, PathKind::AllowedRole).status, ItemStatus::Changed);
    }
}
