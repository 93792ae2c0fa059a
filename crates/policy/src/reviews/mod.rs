//! Review campaigns. While one is open its items are the folders' grants as they stand, so nothing added meanwhile
//! escapes it. Closing it records every item, and that record is the report.

mod commands;
mod items;
mod views;

use std::sync::Arc;

use campuscore_shared::{Action, ErrorCode, Problem, Timestamp, folders::PathKind, reviews::ItemStatus};
use serde::{Deserialize, Serialize};

pub(crate) use self::commands::reopen_removed;
pub use self::{
    commands::{cancel, close, create, decide},
    views::*,
};
use crate::{
    Actor, Reach, Result, Viewer,
    authority::out_of_reach,
    folders::Folder,
    ids::{CampaignId, FolderId, RoleId, RulingId, UserId},
    state::Labelled,
    viewer::missing,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Campaign {
    pub id: CampaignId,
    pub name: String,
    pub due_at: Timestamp,
    pub created_by: Actor,
    pub created_at: Timestamp,
    pub closed_by: Option<Actor>,
    pub closed_at: Option<Timestamp>,
    pub folders: Vec<FolderId>,
    pub reviewers: Vec<UserId>,
}

/// One way into a folder, whoever comes by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Door {
    Owner(UserId),
    Public,
    Named(UserId),
    Role(RoleId),
}

/// The decision on one door of one folder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ruling {
    pub id: RulingId,
    /// See [`Ruling::key`].
    pub key: String,
    pub campaign: CampaignId,
    pub folder: FolderId,
    pub door: Door,
    pub status: ItemStatus,
    /// What the door stood for when it was decided; see `items::Bases`.
    pub basis: String,
    pub decided_by: Option<Actor>,
    pub decided_at: Option<Timestamp>,
}

/// Reviewers write about people, so their notes stay out of events.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RulingNote {
    pub id: RulingId,
    pub text: String,
}

impl Labelled for Campaign {
    fn name(&self) -> &str {
        &self.name
    }
}

impl Labelled for Ruling {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }
}

impl Labelled for RulingNote {}

impl Ruling {
    fn key(campaign: CampaignId, folder: FolderId, door: Door) -> String {
        let (kind, holder) = door.parts();
        format!("{}.{}.{}.{holder}", campaign.0, folder.0, kind as u8)
    }
}

impl Door {
    /// Its kind, and the id of its person or role.
    pub fn parts(self) -> (PathKind, u32) {
        match self {
            Self::Owner(user) => (PathKind::Owner, user.0),
            Self::Public => (PathKind::Public, 0),
            Self::Named(user) => (PathKind::AllowedUser, user.0),
            Self::Role(role) => (PathKind::AllowedRole, role.0),
        }
    }

    pub fn from_parts(kind: PathKind, holder: u32) -> Self {
        match kind {
            PathKind::Owner => Self::Owner(holder.into()),
            PathKind::Public => Self::Public,
            PathKind::AllowedUser => Self::Named(holder.into()),
            PathKind::AllowedRole => Self::Role(holder.into()),
        }
    }

    /// Where it stands among a folder's doors, which is the order of [`Door::all_of`].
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

impl Campaign {
    fn folders_within<'a>(&'a self, viewer: &'a Viewer, scope: &'a Reach) -> impl Iterator<Item = FolderId> + 'a {
        self.folders.iter().copied().filter(move |folder| is_within(viewer, *folder, scope))
    }

    fn is_visible(&self, viewer: &Viewer) -> bool {
        let scope = viewer.authority.reach(Action::ReadFolders);
        scope.is_some_and(|scope| self.folders_within(viewer, &scope).next().is_some())
    }

    fn require_open(&self) -> Result<()> {
        if self.closed_at.is_none() {
            Ok(())
        } else {
            Err(Problem::of(ErrorCode::ReviewClosed, "This review is closed. Start a new one to decide again."))
        }
    }
}

pub fn find(viewer: &Viewer, id: &str) -> Result<Arc<Campaign>> {
    viewer.find::<Campaign>(id).ok().filter(|row| row.is_visible(viewer)).ok_or_else(|| missing::<Campaign>(id))
}

pub(crate) fn may_manage(viewer: &Viewer, campaign: &Campaign) -> Result<()> {
    let scope = viewer.scope(Action::ManageReviews)?;
    if campaign.folders_within(viewer, &scope).count() < campaign.folders.len() {
        return Err(out_of_reach("This review has folders outside your reach. Ask an admin of all campuses."));
    }
    campaign.require_open()
}

/// For one of its folders, or for any. An admin need not be a reviewer, on the campuses that they administer.
fn may_review(viewer: &Viewer, campaign: &Campaign, folder: Option<FolderId>) -> Result<()> {
    viewer.require(Action::ReviewFolders)?;
    let is_reviewer = matches!(viewer.authority.actor(), Some(Actor::User(me)) if campaign.reviewers.contains(&me));
    let administers = |scope: Reach| match folder {
        Some(folder) => is_within(viewer, folder, &scope),
        None => campaign.folders_within(viewer, &scope).next().is_some(),
    };
    if !is_reviewer && !viewer.authority.reach(Action::ManageReviews).is_some_and(administers) {
        return Err(Problem::of(
            ErrorCode::NotAReviewer,
            "You are not one of this review's reviewers. Leave it to them, or to an admin.",
        ));
    }
    campaign.require_open()
}

fn may_decide(viewer: &Viewer, campaign: &Campaign, folder: FolderId, door: Door) -> Result<()> {
    may_review(viewer, campaign, Some(folder))?;
    let Some(Actor::User(me)) = viewer.authority.actor() else { return Ok(()) };
    match door {
        Door::Owner(user) | Door::Named(user) if user == me => Err(own_access()),
        Door::Role(role) if viewer.state.holds(me, role, viewer.now) => Err(own_access()),
        Door::Owner(user) | Door::Named(user) if !viewer.sees(user) => {
            Err(out_of_reach("This person is outside your reach. Leave this to a reviewer of their campus."))
        }
        // A public folder is everyone's access, so someone who has it must decide.
        _ => Ok(()),
    }
}

fn own_access() -> Problem {
    Problem::of(ErrorCode::OwnAccess, "This is your own access, so someone else must decide it.")
}

pub(crate) fn may_rule(viewer: &Viewer, ruling: &Ruling) -> Result<()> {
    let campaign = viewer.state.campaigns.get(ruling.campaign).ok_or_else(|| missing::<Campaign>(""))?;
    may_decide(viewer, campaign, ruling.folder, ruling.door)
}
