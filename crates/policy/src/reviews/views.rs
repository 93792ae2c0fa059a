//! Campaigns and their items as a caller sees them.

use campuscore_shared::{
    Action, ListQuery, Named, Page,
    access::Can,
    count_of,
    reviews::{self as wire, ItemStatus},
};

use super::{
    Campaign, Door, find,
    items::{Bases, Item, items},
    may_decide, may_manage, may_review,
};
use crate::{
    Actor, Entity, Reach, Result, Viewer,
    folders::CampusNeed,
    ids::FolderId,
    listing::{self, Search},
    viewer::{etag, rights},
};

pub fn view(viewer: &Viewer, campaign: &Campaign) -> wire::Campaign {
    let items = items(viewer, campaign).unwrap_or_default();
    let count = |status| items.iter().filter(|item| item.status == status).count() as u64;
    let scope = viewer.authority.reach(Action::ReadFolders).unwrap_or(Reach::NOWHERE);
    let checks = [
        (Can::Decide, may_review(viewer, campaign, None)),
        (Can::Edit, may_manage(viewer, campaign)),
        (Can::Delete, may_manage(viewer, campaign)),
    ];
    wire::Campaign {
        id: campaign.id.0,
        name: campaign.name.clone(),
        due_at: campaign.due_at,
        created_by: viewer.actor_name(campaign.created_by),
        created_at: campaign.created_at,
        closed_by: campaign.closed_by.map(|actor| viewer.actor_name(actor)),
        closed_at: campaign.closed_at,
        reviewers: campaign.reviewers.iter().map(|user| viewer.actor_name(Actor::User(*user))).collect(),
        folders: campaign.folders_within(viewer, &scope).count() as u64,
        grants: items.len() as u64,
        kept: count(ItemStatus::Keep),
        revoked: count(ItemStatus::Revoke),
        rights: rights(etag(campaign), checks),
    }
}

/// Newest first.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Campaign>> {
    let search = Search::new(query.q.as_deref());
    let found = viewer.state.campaigns.iter().rev().filter(|row| search.finds(&***row) && row.is_visible(viewer));
    Ok(listing::page_by(found.collect(), query, |row| -i64::from(row.id.0))?.map(|campaign| view(viewer, campaign)))
}

fn named<T: Entity>(viewer: &Viewer, id: T::Id) -> Named {
    let table = T::table(viewer.state);
    table.get(id).map_or_else(|| Named::new("", table.name(id).unwrap_or_default()), |row| row.named())
}

fn holder(viewer: &Viewer, door: Door) -> Named {
    match door {
        Door::Owner(user) | Door::Named(user) => viewer.person_named(user),
        Door::Public => Named::new("", "Everyone"),
        Door::Role(role) => named::<crate::roles::Role>(viewer, role),
    }
}

fn context(viewer: &Viewer, folder: FolderId, door: Door) -> String {
    let Viewer { state, now, .. } = *viewer;
    match door {
        Door::Public => count_of(state.active_users().count(), "person", "people"),
        Door::Role(role) => {
            let need = state.folders.get(folder).map_or(CampusNeed::None, |folder| folder.need(state));
            count_of(state.holders_for(role, need, now).count(), "holder", "holders")
        }
        Door::Owner(user) | Door::Named(user) if !viewer.sees(user) => String::new(),
        Door::Owner(user) | Door::Named(user) if !state.is_active(user) => "Deactivated".to_owned(),
        Door::Owner(user) | Door::Named(user) => {
            let held = state.roles.iter().filter(|role| state.holds(user, role.id, now)).map(|role| role.name.clone());
            held.reduce(|all, name| format!("{all}, {name}")).unwrap_or_else(|| "No role".to_owned())
        }
    }
}

fn item_view(viewer: &Viewer, campaign: &Campaign, bases: &mut Bases, item: &Item) -> wire::ReviewItem {
    let is_hidden = matches!(item.door, Door::Owner(user) | Door::Named(user) if !viewer.sees(user));
    let note = item.ruling.and_then(|ruling| viewer.state.ruling_notes.get(ruling.id)).filter(|_| !is_hidden);
    let is_open = campaign.closed_at.is_none();
    wire::ReviewItem {
        id: if is_open { format!("{}~{}", item.key, bases.of(item.folder, item.door)) } else { item.key.clone() },
        folder: named::<crate::folders::Folder>(viewer, item.folder),
        kind: item.door.parts().0,
        holder: holder(viewer, item.door),
        // Today's roles and counts would misdescribe a closed review.
        context: if is_open { context(viewer, item.folder, item.door) } else { String::new() },
        status: item.status,
        note: note.map(|note| note.text.clone()).unwrap_or_default(),
        decided_by: item.ruling.and_then(|ruling| ruling.decided_by).map(|actor| viewer.actor_name(actor)),
        decided_at: item.ruling.and_then(|ruling| ruling.decided_at),
        refusal: may_decide(viewer, campaign, item.folder, item.door).err().map(|problem| problem.detail),
    }
}

pub fn list_items(
    viewer: &Viewer,
    id: &str,
    query: &ListQuery,
    filter: &wire::ItemFilter,
) -> Result<Page<wire::ReviewItem>> {
    let campaign = find(viewer, id)?;
    let search = Search::new(query.q.as_deref());
    let mut items = items(viewer, &campaign)?;
    items.retain(|item| {
        let folder = || viewer.state.folders.name(item.folder).unwrap_or_default();
        filter.pending.is_none_or(|pending| pending == matches!(item.status, ItemStatus::Open | ItemStatus::Changed))
            && (search.is_empty() || search.matches(&[folder(), &holder(viewer, item.door).name]))
    });
    let mut bases = Bases::new(viewer.state);
    Ok(listing::page_by(items, query, |item| (item.folder, item.door.place()))?
        .map(|item| item_view(viewer, &campaign, &mut bases, &item)))
}

/// A review whole, for an auditor, as far as the caller reaches.
pub struct Report {
    /// Its name, its dates and its counts.
    pub summary: wire::Campaign,
    /// Every item within the caller's reach, folder by folder.
    pub items: Vec<wire::ReviewItem>,
    /// How many of its folders are outside the caller's reach.
    pub folders_left_out: u64,
    /// The caller's name.
    pub exported_by: String,
}

/// The report of the review with this id.
pub fn report(viewer: &Viewer, id: &str) -> Result<Report> {
    let campaign = find(viewer, id)?;
    let mut bases = Bases::new(viewer.state);
    let items = items(viewer, &campaign)?.iter().map(|item| item_view(viewer, &campaign, &mut bases, item)).collect();
    let summary = view(viewer, &campaign);
    let folders_left_out = campaign.folders.len() as u64 - summary.folders;
    Ok(Report { summary, items, folders_left_out, exported_by: viewer.actor_name(viewer.authority.require_actor()?) })
}
