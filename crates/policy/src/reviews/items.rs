//! The items of a review, and whether their decisions still hold.

use std::sync::Arc;

use campuscore_shared::{Action, reviews::ItemStatus};
use rustc_hash::FxHashMap;

use super::{AccessEntry, Review, ReviewDecision};
use crate::{
    Result, State, Viewer,
    folders::CampusNeed,
    ids::{FolderId, IdSet, RoleId, UserId},
    people::{RoleAssignment, Source, User},
    viewer::digest_of,
};

pub(super) struct Item<'a> {
    pub key: String,
    pub folder: FolderId,
    pub entry: AccessEntry,
    pub status: ItemStatus,
    pub decision: Option<&'a Arc<ReviewDecision>>,
}

impl<'a> Item<'a> {
    /// One entry of a folder under an open review.
    pub fn of(review: &Review, folder: FolderId, entry: AccessEntry, digests: &mut EntryDigests<'a>) -> Self {
        let key = ReviewDecision::key(review.id, folder, entry);
        let decision = digests.state.review_decisions.by_key(&key);
        let status = match decision {
            Some(decision) if decision.basis == digests.of(folder, entry) => decision.status,
            Some(_) => ItemStatus::Changed,
            None => ItemStatus::Open,
        };
        Self { key, folder, entry, status, decision }
    }

    pub fn is_pending(&self) -> bool {
        matches!(self.status, ItemStatus::Open | ItemStatus::Changed)
    }
}

/// A digest of what an entry stands for. For a person, that is their status, campuses and roles. For a role it is who
/// holds it by hand and which groups map to it; people whom the IdP moves in and out of those groups do not count,
/// or a review of a large role could never be finished. What an import gave in the IdP's stead counts as by hand.
pub(super) struct EntryDigests<'a> {
    state: &'a State,
    roles: FxHashMap<(RoleId, CampusNeed), String>,
}

impl<'a> EntryDigests<'a> {
    pub fn new(state: &'a State) -> Self {
        Self { state, roles: FxHashMap::default() }
    }

    pub fn of(&mut self, folder: FolderId, entry: AccessEntry) -> String {
        let state = self.state;
        let of_role = |&(role, need): &(RoleId, CampusNeed)| {
            let everyone = state.index.assignees.get(role).map(|all| all.ever()).unwrap_or_default();
            let by_hand = |user: &User| {
                let opens = |held: &&RoleAssignment| held.role == role && need.is_met_by(&held.reach);
                let is_by_hand = |held: &&RoleAssignment| {
                    held.source == Source::Manual || (held.source == Source::Sso && is_imported(state, user.id, held))
                };
                let given = user.assignments.iter().filter(opens).filter(is_by_hand);
                // A start is an item of its own, so that stored digests of assignments with none still match.
                let dates = |it: &RoleAssignment| [it.expires_at].into_iter().chain(it.starts_at.map(Some));
                given.flat_map(dates).map(|date| (user.id, date)).collect::<Vec<_>>()
            };
            let holders = everyone.iter().filter_map(|id| state.users.get(id));
            let by_hand: Vec<_> = holders.flat_map(|user| by_hand(user)).collect();
            let mappings: Vec<_> = state.mappings.iter().filter(|mapping| mapping.role == role).collect();
            let basis = (state.role_is_active(role), by_hand, mappings);
            match need {
                CampusNeed::None => digest_of(&basis),
                CampusNeed::Includes(campus) => digest_of(&(basis, campus)),
            }
        };
        let need = state.folders.get(folder).map_or(CampusNeed::None, |folder| folder.need(state));
        match entry {
            AccessEntry::Public => String::new(),
            AccessEntry::Owner(user) | AccessEntry::Named(user) => digest_of(&state.users.get(user)),
            AccessEntry::Role(role) => self.roles.entry((role, need)).or_insert_with_key(of_role).clone(),
        }
    }
}

/// Whether they had this role "from the IdP" before any IdP had spoken of them.
fn is_imported(state: &State, user: UserId, assignment: &RoleAssignment) -> bool {
    state.links_of(user).filter_map(|link| link.first_synced_at).all(|spoke_at| assignment.assigned_at < spoke_at)
}

/// The items within the caller's reach, folder by folder.
pub(super) fn items<'a>(viewer: &Viewer<'a>, review: &Review) -> Result<Vec<Item<'a>>> {
    let state = viewer.state;
    let folders: IdSet<FolderId> = review.folders_within(viewer, &viewer.scope(Action::ReadFolders)?).collect();
    if review.closed_at.is_some() {
        let decisions =
            state.review_decisions.iter().filter(|row| row.review == review.id && folders.contains(row.folder));
        let item = |row: &'a Arc<ReviewDecision>| Item {
            key: row.key.clone(),
            folder: row.folder,
            entry: row.entry,
            status: row.status,
            decision: Some(row),
        };
        let mut items: Vec<Item> = decisions.map(item).collect();
        items.sort_by_key(|item| item.folder);
        return Ok(items);
    }
    let mut digests = EntryDigests::new(state);
    let mut items = Vec::new();
    for folder in folders.iter().filter_map(|id| state.folders.get(id)) {
        items.extend(AccessEntry::all_of(folder).map(|entry| Item::of(review, folder.id, entry, &mut digests)));
    }
    Ok(items)
}
