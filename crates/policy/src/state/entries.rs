//! The ways to the entries of a source: by their person, their group and their user name.

use std::sync::Arc;

use super::{State, index::ById};
use crate::{
    Delta,
    directory::Entry,
    ids::{EntryId, IdSet, SourceGroupId, SourceId, UserId, differing},
};

#[derive(Clone, Debug, Default)]
pub struct EntryIndex {
    of_person: imbl::HashMap<UserId, Vec<EntryId>>,
    /// Ordered sets, since a change must cost no more in a large group than in a small one.
    members: imbl::HashMap<SourceGroupId, imbl::OrdSet<EntryId>>,
    by_user_name: imbl::HashMap<(SourceId, String), EntryId>,
    sets: ById<SourceSets>,
}

/// One source's entries.
#[derive(Clone, Debug, Default)]
pub(crate) struct SourceSets {
    pub all: IdSet<EntryId>,
    /// Those that have a person, who is neither leaving nor gone.
    pub present: IdSet<EntryId>,
    pub leaving: IdSet<EntryId>,
    pub held: IdSet<EntryId>,
    pub failed: IdSet<EntryId>,
}

fn user_name_of(entry: &Arc<Entry>) -> Option<(SourceId, String)> {
    let name = entry.scim.as_ref().filter(|_| entry.is_listed)?.user_name.to_lowercase();
    Some((entry.source, name))
}

impl EntryIndex {
    pub(super) fn replace(&mut self, old: Option<&Arc<Entry>>, delta: &Delta<Entry>) {
        let (id, new) = (delta.id(), delta.after.as_ref());
        let [was, is] = [old, new].map(|entry| entry.and_then(|entry| entry.user));
        if was != is {
            was.into_iter().for_each(|user| self.of_person.entry(user).or_default().retain(|other| *other != id));
            if let Some(entries) = is.map(|user| self.of_person.entry(user).or_default()) {
                entries.insert(entries.partition_point(|other| *other < id), id);
            }
        }
        let [before, after] = [old, new].map(|entry| entry.map_or(&[][..], |entry| &entry.groups));
        for group in differing(before, after) {
            let members = self.members.entry(group).or_default();
            if members.remove(&id).is_none() {
                members.insert(id);
            }
        }
        // When rows are read in no order, another may have taken the name already.
        if let Some(name) = old.and_then(user_name_of).filter(|name| self.by_user_name.get(name) == Some(&id)) {
            self.by_user_name.remove(&name);
        }
        self.by_user_name.extend(new.and_then(user_name_of).map(|name| (name, id)));
        for (entry, is_there) in [(old, false), (new, true)] {
            let Some(entry) = entry else { continue };
            let sets = self.sets.edit(entry.source);
            sets.all.set(id, is_there);
            sets.present.set(id, is_there && entry.user.is_some() && entry.is_present());
            sets.leaving.set(id, is_there && entry.leaves_at().is_some());
            sets.held.set(id, is_there && entry.is_held);
            sets.failed.set(id, is_there && !entry.problem.is_empty());
        }
    }
}

impl State {
    /// What the sources say of this person, the oldest entry first.
    pub fn entries_of(&self, user: UserId) -> impl Iterator<Item = &Arc<Entry>> {
        self.index.entries.of_person.get(&user).into_iter().flatten().filter_map(|id| self.entries.get(*id))
    }

    /// A source's entries, those of people who are gone included.
    pub fn entries_in(&self, source: SourceId) -> impl Iterator<Item = &Arc<Entry>> {
        self.entries_among(source, |sets| &sets.all)
    }

    pub(crate) fn entries_among(
        &self,
        source: SourceId,
        set: fn(&SourceSets) -> &IdSet<EntryId>,
    ) -> impl Iterator<Item = &Arc<Entry>> {
        let ids = self.index.entries.sets.get(source).into_iter().flat_map(move |sets| set(sets).iter());
        ids.filter_map(|id| self.entries.get(id))
    }

    pub(crate) fn count_entries(&self, source: SourceId, set: fn(&SourceSets) -> &IdSet<EntryId>) -> u64 {
        self.index.entries.sets.get(source).map_or(0, |sets| set(sets).count())
    }

    /// The entries in a group. One that its source no longer lists stays in until its person has left.
    pub fn members_of(&self, group: SourceGroupId) -> impl Iterator<Item = &Arc<Entry>> {
        self.index.entries.members.get(&group).into_iter().flatten().filter_map(|id| self.entries.get(*id))
    }

    /// The entry that a SCIM client lists under this `userName`, in any case.
    pub fn entry_named(&self, source: SourceId, user_name: &str) -> Option<&Arc<Entry>> {
        self.entries.get(*self.index.entries.by_user_name.get(&(source, user_name.to_lowercase()))?)
    }
}
