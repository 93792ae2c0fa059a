//! Sources, their entries and their groups, as an admin sees them.

use std::cmp::Reverse;

use campuscore_shared::{
    Action, ListQuery, Page,
    access::Can,
    count_of,
    directory::{self as wire, EntryStatus, SourceKind},
};

use super::{DirectorySource, Entry, Presence, SourceGroup, entries, matching};
use crate::{
    Entity, Result, State, Viewer,
    ids::UserId,
    listing::{self, Search},
    people,
    providers::Provider,
    text,
    viewer::{etag, rights},
};

/// A source, with how its runs have gone.
pub fn view(viewer: &Viewer, source: &DirectorySource) -> wire::DirectorySource {
    let (state, record) = (viewer.state, source.record(viewer.state));
    let connection = state.ldap_connections.get(source.id).filter(|_| viewer.may(Action::ManageCredentials));
    let checks = [Can::Edit, Can::Delete, Can::Approve].map(|can| (can, viewer.require(Action::ManageCredentials)));
    let present = state.entries_among(source.id, |sets| &sets.present);
    let held = record.held.as_ref().map(|held| {
        let waiting = count_of(state.count_entries(source.id, |sets| &sets.held), "person", "people");
        let reason = match source.kind {
            SourceKind::Scim => format!("{} The removals of {waiting} are waiting.", held.reason),
            _ => held.reason.clone(),
        };
        wire::HeldRun { since: held.since, reason }
    });
    wire::DirectorySource {
        id: source.id.0,
        slug: source.slug.clone(),
        name: source.name.clone(),
        kind: source.kind,
        provider: source.provider.and_then(|id| state.providers.get(id)).map(|provider| provider.named()),
        brake_percent: source.brake_percent,
        brake_floor: source.brake_floor,
        grace_days: source.grace_days,
        quiet_after_hours: source.quiet_after_hours,
        ldap: connection.map(|connection| connection.settings.clone()),
        people: present.filter(|entry| entry.user.is_some_and(|user| state.is_active(user))).count() as u64,
        groups: state.source_groups.iter().filter(|group| group.source == source.id).count() as u64,
        failed: source.count_failed(state),
        last_run: record.last_run.clone(),
        last_change: record.last_change.clone(),
        failures: record.failures.clone(),
        held,
        is_quiet: source.is_quiet(state, viewer.now),
        rights: rights(etag(source), checks),
    }
}

/// One page of the sources.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::DirectorySource>> {
    Ok(listing::entities(viewer.state.sources.iter(), query, "slug")?.map(|source| view(viewer, source)))
}

fn status(state: &State, entry: &Entry) -> EntryStatus {
    match entry.presence {
        _ if !entry.problem.is_empty() => EntryStatus::Failed,
        _ if entry.is_held => EntryStatus::Held,
        Presence::Leaving(_) => EntryStatus::Leaving,
        _ if !entry.is_in() => EntryStatus::Left,
        _ if entry.user.is_some_and(|user| state.is_active(user)) => EntryStatus::Active,
        _ => EntryStatus::Deactivated,
    }
}

fn group_name(group: &SourceGroup) -> &str {
    if group.name.is_empty() { &group.alias } else { &group.name }
}

fn detail(state: &State, entry: &Entry) -> String {
    let why = if entry.is_listed { "Disabled there" } else { "No longer listed" };
    let is_active = entry.user.is_some_and(|user| state.is_active(user));
    match status(state, entry) {
        EntryStatus::Failed => entry.problem.clone(),
        EntryStatus::Held if entry.is_in() => "Would lose a role.".to_owned(),
        EntryStatus::Held => format!("{why}, and would be deactivated."),
        EntryStatus::Leaving => format!("{why}. Active until {}.", state.day_of(entry.leaves_at().unwrap_or_default())),
        EntryStatus::Left if is_active => format!("{why}. Another source, or an admin, keeps them active."),
        EntryStatus::Left => format!("{why}."),
        EntryStatus::Deactivated => {
            "Not deactivated by this source, which therefore does not reactivate them.".to_owned()
        }
        EntryStatus::Active if entry.groups.is_empty() => "In no group.".to_owned(),
        EntryStatus::Active => {
            let first = entry.groups.iter().take(3).filter_map(|id| state.source_groups.get(*id));
            let names: Vec<_> = first.map(|group| group_name(group)).collect();
            format!("In {}.", campuscore_shared::first_few(&names, entry.groups.len() as u64))
        }
    }
}

/// A name and an email: those that the source gave, or else its person's.
fn names<'a>(state: &'a State, entry: &'a Entry) -> [&'a str; 2] {
    match entry.user.and_then(|user| state.people.get(user)).filter(|_| entry.details.email.is_empty()) {
        Some(person) => [&person.name, &person.email],
        None if entry.details.name.is_empty() => {
            [entry.scim.as_ref().map_or("", |it| &it.user_name), &entry.details.email]
        }
        None => [&entry.details.name, &entry.details.email],
    }
}

/// One page of a source's entries: those that need an admin, and then the latest change first.
pub fn entries(
    viewer: &Viewer,
    slug: &str,
    query: &ListQuery,
    wanted: Option<EntryStatus>,
) -> Result<Page<wire::DirectoryEntry>> {
    let (state, source, search) =
        (viewer.state, viewer.find::<DirectorySource>(slug)?, Search::new(query.q.as_deref()));
    let fits = |entry: &&Entry| {
        (entry.is_listed || entry.user.is_some())
            && wanted.is_none_or(|wanted| wanted == status(state, entry))
            && (search.is_empty() || search.matches(&names(state, entry)))
    };
    let found = state.entries_in(source.id).map(|entry| &**entry).filter(fits).collect();
    let order = |entry: &&Entry| (entry.problem.is_empty() && !entry.is_held, Reverse(entry.changed_at.0), entry.id.0);
    Ok(listing::page_by(found, query, order)?.map(|entry| {
        let [name, email] = names(state, entry).map(str::to_owned);
        let leaver =
            entry.user.filter(|user| !entry.is_in() && (entry.leaves_at().is_some() || !state.is_active(*user)));
        wire::DirectoryEntry {
            id: entry.id.0,
            name,
            email,
            user: entry.user.map(u32::from),
            claims: matching::candidate(state, entry).map(|person| person.named()),
            status: status(state, entry),
            detail: detail(state, entry),
            changed_at: entry.changed_at,
            owned_folders: leaver.map_or(0, |user| people::owned_folders(state, user).count() as u64),
        }
    }))
}

/// One page of the groups that a provider's sources have.
pub fn groups(viewer: &Viewer, provider: &str, query: &ListQuery) -> Result<Page<wire::KnownGroup>> {
    let (state, provider, search) =
        (viewer.state, viewer.find::<Provider>(provider)?.id, Search::new(query.q.as_deref()));
    let source_of = |group: &SourceGroup| state.sources.get(group.source).filter(|it| it.provider == Some(provider));
    let all = state.source_groups.iter().map(|group| &**group).filter(|group| source_of(group).is_some());
    let found = all.filter(|group| search.matches(&[&group.name, &group.alias])).collect();
    let page =
        listing::sorted_page_by(found, query, &[("name", &|group| group_name(group))], |group| group.id.0.into())?;
    Ok(page.map(|group| wire::KnownGroup {
        // An id or a DN is not taken over by another group of the same name.
        key: if group.alias.is_empty() || text::exact("", &group.alias, 512).is_err() {
            &group.name
        } else {
            &group.alias
        }
        .clone(),
        name: group_name(group).to_owned(),
        members: state.members_of(group.id).filter(|entry| entry.is_in()).count() as u64,
    }))
}

/// The sources that list a person, or once did, and what each owns.
pub(crate) fn sources_of(&Viewer { state, .. }: &Viewer, user: UserId) -> Vec<wire::PersonSource> {
    let owner = entries::owner(state, user).map(|entry| entry.id);
    let describe = |entry: &Entry| {
        let mut owns = if owner == Some(entry.id) { entry.details.stated() } else { Vec::new() };
        let decides = entry.presence != Presence::Left && (owner.is_none() || !entry.is_of_a_roster(state));
        owns.extend(decides.then(|| "status".to_owned()));
        Some(wire::PersonSource {
            source: state.sources.get(entry.source)?.named(),
            status: status(state, entry),
            owns,
        })
    };
    state.entries_of(user).filter_map(|entry| describe(entry)).collect()
}
