//! A source that is read whole, as an LDAP directory is. A run that the brake holds leaves nothing behind but its counts.

use campuscore_shared::{Action, ErrorCode, Problem, Timestamp, directory::Run, mappings::Match, problem::RowError};
use rustc_hash::FxHashMap;

use super::{
    Details, DirectorySource, Entry, LdapConnection, SourceGroup,
    runs::{self, Terms},
    settling::Settler,
};
use crate::{
    Draft, Result,
    ids::{EntryId, IdSet, SourceGroupId, sorted},
    mappings::form,
    text,
};

/// All that a directory holds.
#[derive(Default)]
pub struct Listing {
    /// When the reading began.
    pub read_at: Timestamp,
    /// Its people, each once.
    pub people: Vec<ListedPerson>,
    /// Its groups, each once.
    pub groups: Vec<ListedGroup>,
    /// What could not be read, or was read with a reservation.
    pub failures: Vec<RowError>,
}

/// One person in a [`Listing`].
pub struct ListedPerson {
    /// An id that outlasts a change of name.
    pub stable_id: String,
    /// See [`Entry::details`].
    pub details: Details,
    /// False for a disabled account.
    pub is_active: bool,
    /// Places in [`Listing::groups`], with those that they are in through another.
    pub groups: Vec<u32>,
}

/// One group in a [`Listing`].
pub struct ListedGroup {
    /// An id that outlasts a change of name.
    pub stable_id: String,
    /// Empty if several groups share it, since a mapping could then mean any of them.
    pub name: String,
    /// Its distinguished name.
    pub dn: String,
}

/// Clears each name that could pass for another group's name, or for a DN. Whoever may add a group in one branch must not
/// gain what a group in another gives.
pub fn drop_ambiguous_names(groups: &mut [ListedGroup]) {
    let mut counts = FxHashMap::<String, u32>::default();
    groups.iter().for_each(|group| *counts.entry(form(&group.name, Match::Iexact)).or_default() += 1);
    for group in
        groups.iter_mut().filter(|it| it.name.contains('=') || counts.get(&form(&it.name, Match::Iexact)) > Some(&1))
    {
        group.name.clear();
    }
}

/// Makes the tenant match a listing that was read through this connection.
pub fn apply(draft: &mut Draft, connection: &LdapConnection, listing: &Listing, is_accepted: bool) -> Result<Run> {
    draft.viewer().require(Action::ManageCredentials)?;
    let state = draft.state();
    let is_current = state.ldap_connections.get(connection.id).is_some_and(|stored| **stored == *connection);
    let source = state.sources.get(connection.id).filter(|_| is_current).cloned();
    // An older reading would bring back someone whom a newer one has removed.
    let source = source.filter(|source| source.record(state).heard_at <= Some(listing.read_at)).ok_or_else(|| {
        Problem::of(ErrorCode::Overtaken, "The source was edited, or read again, during this run. Run it again.")
    })?;
    if listing.people.is_empty() {
        let detail = "The directory listed nobody, so nothing was changed. Check the base, the filter and the \
                      account's rights.";
        return Err(Problem::of(ErrorCode::DirectoryUnavailable, detail));
    }
    let had_members = state.entries_in(source.id).any(|entry| entry.is_listed && !entry.groups.is_empty());
    let has_none = had_members && listing.people.iter().all(|person| person.groups.is_empty());
    let doubt = has_none.then_some("The directory lists no member of any group, as when its groups cannot be read.");
    let work = |draft: &mut Draft| draft.for_the_idp(|draft| follow(draft, &source, listing));
    let run = runs::braked(draft, &source, Terms { is_accepted, doubt }, work)?;
    source.edit_record(draft, |record| {
        (record.heard_at, record.failures) = (Some(listing.read_at), listing.failures.clone())
    });
    Ok(run)
}

/// Stores the groups, and deletes the source's others. Answers with their ids, in the same order.
pub(super) fn put_groups<'a>(
    draft: &mut Draft,
    source: &DirectorySource,
    groups: impl Iterator<Item = (&'a str, [&'a str; 2])>,
    deletes_others: bool,
) -> Vec<SourceGroupId> {
    let ids: Vec<_> = groups.map(|(stable_id, names)| SourceGroup::put(draft, source.id, stable_id, names).0).collect();
    let listed: IdSet<SourceGroupId> = ids.iter().copied().collect();
    let others = draft.state().source_groups.iter().filter(|it| deletes_others && it.source == source.id);
    for id in others.map(|group| group.id).filter(|id| !listed.contains(*id)).collect::<Vec<_>>() {
        SourceGroup::delete(draft, id);
    }
    ids
}

fn follow(draft: &mut Draft, source: &DirectorySource, listing: &Listing) -> Result<()> {
    let groups = listing.groups.iter().map(|group| (group.stable_id.as_str(), [group.name.as_str(), &group.dn]));
    let (groups, mut seen) = (put_groups(draft, source, groups, true), IdSet::default());
    let (settler, mut claims) = (Settler::of(draft, source), FxHashMap::<String, u32>::default());
    for person in listing.people.iter().filter(|person| person.is_active) {
        *claims.entry(text::canonical_email(&person.details.email)).or_default() += 1;
    }
    let known = listing.people.iter().filter_map(|person| source.entry(draft.state(), &person.stable_id));
    seen.extend(known.map(|entry| entry.id));
    // Those who are gone come first, and the disabled last, so that a shared address goes to the entry that is in use.
    let gone: Vec<Entry> =
        draft.state().entries_in(source.id).filter(|it| !seen.contains(it.id)).map(|it| Entry::clone(it)).collect();
    for entry in gone {
        match entry.user {
            Some(_) => settler.settle(draft, Entry { is_listed: false, ..entry })?,
            None => draft.set_unchecked::<Entry>(entry.id, None),
        }
    }
    let mut failed: Vec<EntryId> = Vec::new();
    let in_order = [true, false]
        .into_iter()
        .flat_map(|is_active| listing.people.iter().filter(move |it| it.is_active == is_active));
    for person in in_order {
        let mut entry = Entry::known_or_next(draft.state(), source.id, &person.stable_id);
        (entry.is_listed, entry.is_active, entry.details) = (true, person.is_active, person.details.clone());
        entry.groups = sorted(person.groups.iter().filter_map(|place| groups.get(*place as usize).copied()));
        let (id, email) = (entry.id, &entry.details.email);
        if entry.user.is_none() && !email.is_empty() && claims.get(&text::canonical_email(email)) > Some(&1) {
            entry.problem =
                if entry.is_active { "Another entry has the same email.".to_owned() } else { String::new() };
            entry.store(draft);
            continue;
        }
        settler.settle(draft, entry)?;
        failed.extend(draft.state().entries.get(id).filter(|it| !it.problem.is_empty()).map(|_| id));
    }
    // A later entry may have made room, as when one admin follows another.
    settler.settle_stored(draft, failed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_could_meet_another_groups_mapping_is_dropped() {
        let names = ["Staff", "Sta\u{FB00}", "M\u{E9}decine", "Me\u{301}decine", "CN=Admins,DC=example", "Tutors"];
        let mut groups =
            names.map(|name| ListedGroup { stable_id: String::new(), name: name.into(), dn: String::new() });
        drop_ambiguous_names(&mut groups);
        assert_eq!(groups.map(|group| group.name).concat(), "Tutors");
    }
}
