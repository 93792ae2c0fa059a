//! The items of a campaign, and whether their decisions still hold.

use std::sync::Arc;

use campuscore_shared::{Action, people::Source, reviews::ItemStatus};
use rustc_hash::FxHashMap;

use super::{Campaign, Door, Ruling};
use crate::{
    Result, State, Viewer,
    ids::{FolderId, IdSet, RoleId},
    viewer::digest_of,
};

pub(super) struct Item<'a> {
    pub key: String,
    pub folder: FolderId,
    pub door: Door,
    pub status: ItemStatus,
    pub ruling: Option<&'a Arc<Ruling>>,
}

/// A digest of what a door stands for. For a person, that is their status, campuses and roles. For a role it is who
/// holds it by hand and which groups map to it; people whom the IdP moves in and out of those groups do not count,
/// or a review of a large role could never be finished.
pub(super) struct Bases<'a> {
    state: &'a State,
    roles: FxHashMap<RoleId, String>,
}

impl<'a> Bases<'a> {
    pub fn new(state: &'a State) -> Self {
        Self { state, roles: FxHashMap::default() }
    }

    pub fn of(&mut self, door: Door) -> String {
        let state = self.state;
        let of_role = |role: &RoleId| {
            let assignees = state.index.assignees.get(*role).cloned().unwrap_or_default();
            let mut everyone = assignees.permanent;
            everyone.extend(assignees.expiring.keys().copied());
            let by_hand = |id| Some((id, state.users.get(id)?.grant(*role, Source::Manual)?.expires_at));
            let by_hand: Vec<_> = everyone.iter().filter_map(by_hand).collect();
            let mappings: Vec<_> = state.mappings.iter().filter(|mapping| mapping.role == *role).collect();
            digest_of(&(state.role_is_active(*role), by_hand, mappings))
        };
        match door {
            Door::Public => String::new(),
            Door::Owner(user) | Door::Named(user) => digest_of(&state.users.get(user)),
            Door::Role(role) => self.roles.entry(role).or_insert_with_key(of_role).clone(),
        }
    }
}

/// The items within the caller's reach, folder by folder.
pub(super) fn items<'a>(viewer: &Viewer<'a>, campaign: &Campaign) -> Result<Vec<Item<'a>>> {
    let state = viewer.state;
    let folders: IdSet<FolderId> = campaign.folders_within(viewer, &viewer.scope(Action::ReadFolders)?).collect();
    if campaign.closed_at.is_some() {
        let rulings = state.rulings.iter().filter(|row| row.campaign == campaign.id && folders.contains(row.folder));
        let item = |row: &'a Arc<Ruling>| Item {
            key: row.key.clone(),
            folder: row.folder,
            door: row.door,
            status: row.status,
            ruling: Some(row),
        };
        let mut items: Vec<Item> = rulings.map(item).collect();
        items.sort_by_key(|item| item.folder);
        return Ok(items);
    }
    let mut bases = Bases::new(state);
    let mut items = Vec::new();
    for folder in folders.iter().filter_map(|id| state.folders.get(id)) {
        for door in Door::all_of(folder) {
            let key = Ruling::key(campaign.id, folder.id, door);
            let ruling = state.rulings.by_key(&key);
            let status = match ruling {
                Some(ruling) if ruling.basis == bases.of(door) => ruling.status,
                Some(_) => ItemStatus::Changed,
                None => ItemStatus::Open,
            };
            items.push(Item { key, folder: folder.id, door, status, ruling });
        }
    }
    Ok(items)
}
