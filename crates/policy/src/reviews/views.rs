//! Reviews and their items as a caller sees them.

use campuscore_shared::{
    Action, ListQuery, Named, Page,
    access::Can,
    count_of,
    reviews::{self as wire, ItemStatus},
};

use super::{
    AccessEntry, Review, find,
    items::{EntryDigests, Item, items},
    may_decide, may_manage, may_review, reviewers,
};
use crate::{
    Actor, Entity, Reach, Result, Viewer,
    folders::CampusNeed,
    ids::FolderId,
    listing::{self, Search},
    viewer::{etag, rights},
};

/// A review, with counts of its items within the caller's reach.
pub fn view(viewer: &Viewer, review: &Review) -> wire::Campaign {
    let items = items(viewer, review).unwrap_or_default();
    let count = |status| items.iter().filter(|item| item.status == status).count() as u64;
    let scope = viewer.authority.reach(Action::ReadFolders).unwrap_or(Reach::NOWHERE);
    let may_review = may_review(viewer, review, None);
    let is_theirs = |item: &&Item| item.is_pending() && may_decide(viewer, review, item.folder, item.entry).is_ok();
    let yours_to_decide = if may_review.is_ok() { items.iter().filter(is_theirs).count() as u64 } else { 0 };
    let checks =
        [(Can::Decide, may_review), (Can::Edit, may_manage(viewer, review)), (Can::Delete, may_manage(viewer, review))];
    wire::Campaign {
        id: review.id.0,
        name: review.name.clone(),
        due_at: review.due_at,
        created_by: viewer.actor_name(review.created_by),
        created_at: review.created_at,
        closed_by: review.closed_by.map(|actor| viewer.actor_name(actor)),
        closed_at: review.closed_at,
        reviewers: review.reviewers.iter().map(|user| viewer.actor_name(Actor::User(*user))).collect(),
        reviewer_details: reviewers::details(viewer, review),
        folders: review.folders_within(viewer, &scope).count() as u64,
        grants: items.len() as u64,
        kept: count(ItemStatus::Keep),
        revoked: count(ItemStatus::Revoke),
        yours_to_decide,
        rights: rights(etag(review), checks),
    }
}

/// Newest first.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Campaign>> {
    let search = Search::new(query.q.as_deref());
    let found = viewer.state.reviews.iter().rev().filter(|row| search.finds(&***row) && row.is_visible(viewer));
    Ok(listing::page_by(found.collect(), query, |row| -i64::from(row.id.0))?.map(|review| view(viewer, review)))
}

fn named<T: Entity>(viewer: &Viewer, id: T::Id) -> Named {
    let table = T::table(viewer.state);
    table.get(id).map_or_else(|| Named::new("", table.name(id).unwrap_or_default()), |row| row.named())
}

fn holder(viewer: &Viewer, entry: AccessEntry) -> Named {
    match entry {
        AccessEntry::Owner(user) | AccessEntry::Named(user) => viewer.person_named(user),
        AccessEntry::Public => Named::new("", "Everyone"),
        AccessEntry::Role(role) => named::<crate::roles::Role>(viewer, role),
    }
}

fn context(viewer: &Viewer, folder: FolderId, entry: AccessEntry) -> String {
    let Viewer { state, now, .. } = *viewer;
    match entry {
        AccessEntry::Public => count_of(state.active_users().count(), "person", "people"),
        AccessEntry::Role(role) => {
            let need = state.folders.get(folder).map_or(CampusNeed::None, |folder| folder.need(state));
            count_of(state.holders_for(role, need, now).count(), "holder", "holders")
        }
        AccessEntry::Owner(user) | AccessEntry::Named(user) if !viewer.sees(user) => String::new(),
        AccessEntry::Owner(user) | AccessEntry::Named(user) if !state.is_active(user) => "Deactivated".to_owned(),
        AccessEntry::Owner(user) | AccessEntry::Named(user) => {
            let held = state.roles.iter().filter(|role| state.holds(user, role.id, now)).map(|role| role.name.clone());
            held.reduce(|all, name| format!("{all}, {name}")).unwrap_or_else(|| "No role".to_owned())
        }
    }
}

fn item_view(viewer: &Viewer, review: &Review, digests: &mut EntryDigests, item: &Item) -> wire::ReviewItem {
    let is_hidden = matches!(item.entry, AccessEntry::Owner(user) | AccessEntry::Named(user) if !viewer.sees(user));
    let note = item.decision.and_then(|decision| viewer.state.review_notes.get(decision.id)).filter(|_| !is_hidden);
    let is_open = review.closed_at.is_none();
    wire::ReviewItem {
        id: if is_open { format!("{}~{}", item.key, digests.of(item.folder, item.entry)) } else { item.key.clone() },
        folder: named::<crate::folders::Folder>(viewer, item.folder),
        kind: item.entry.parts().0,
        holder: holder(viewer, item.entry),
        // Today's roles and counts would misdescribe a closed review.
        context: if is_open { context(viewer, item.folder, item.entry) } else { String::new() },
        status: item.status,
        note: note.map(|note| note.text.clone()).unwrap_or_default(),
        decided_by: item.decision.and_then(|decision| decision.decided_by).map(|actor| viewer.actor_name(actor)),
        decided_at: item.decision.and_then(|decision| decision.decided_at),
        refusal: may_decide(viewer, review, item.folder, item.entry).err().map(|problem| problem.detail),
    }
}

/// One page of the review's items within the caller's reach, folder by folder.
pub fn list_items(
    viewer: &Viewer,
    id: &str,
    query: &ListQuery,
    filter: &wire::ItemFilter,
) -> Result<Page<wire::ReviewItem>> {
    let review = find(viewer, id)?;
    let search = Search::new(query.q.as_deref());
    let mut items = items(viewer, &review)?;
    items.retain(|item| {
        let folder = || viewer.state.folders.name(item.folder).unwrap_or_default();
        filter.pending.is_none_or(|pending| pending == item.is_pending())
            && (search.is_empty() || search.matches(&[folder(), &holder(viewer, item.entry).name]))
    });
    let mut digests = EntryDigests::new(viewer.state);
    Ok(listing::page_by(items, query, |item| (item.folder, item.entry.place()))?
        .map(|item| item_view(viewer, &review, &mut digests, &item)))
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
    let review = find(viewer, id)?;
    let mut digests = EntryDigests::new(viewer.state);
    let items = items(viewer, &review)?.iter().map(|item| item_view(viewer, &review, &mut digests, item)).collect();
    let summary = view(viewer, &review);
    let folders_left_out = review.folders.len() as u64 - summary.folders;
    Ok(Report { summary, items, folders_left_out, exported_by: viewer.actor_name(viewer.authority.require_actor()?) })
}
