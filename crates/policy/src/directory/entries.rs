//! The private copy of a source: its entries and its groups, and which entry owns a person's details.

use std::sync::Arc;

use campuscore_shared::{Timestamp, directory::SourceKind, mappings::MAX_GROUP_CHARS};
use serde::{Deserialize, Serialize};

use super::{matching, runs};
use crate::{
    Draft, Result, State,
    ids::{EntryId, RoleId, SourceGroupId, SourceId, UserId},
    people::{Person, addresses},
    state::Labelled,
    text,
};

/// What a source says of one person.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Entry {
    /// What an admin matches it by.
    pub id: EntryId,
    /// Whose entry it is.
    pub source: SourceId,
    /// The source's id, a colon, and an id there that never changes. See [`Entry::stable_id`].
    pub key: String,
    /// `None` until it is known who this is.
    pub user: Option<UserId>,
    /// False once the source has deleted it, or leaves it out.
    pub is_listed: bool,
    /// False while the source says that the account is disabled.
    pub is_active: bool,
    /// How far its person has followed those two.
    pub presence: Presence,
    /// The brake keeps a removal from its person.
    pub is_held: bool,
    /// Empty for a roster's, whose import sets them.
    pub details: Details,
    /// Sorted. They include those that it is in through another group.
    pub groups: Vec<SourceGroupId>,
    /// For a roster: the roles by hand that its last row gave, which are the only ones that a later row takes away.
    pub roles: Vec<RoleId>,
    /// Why it could not be applied in full, for an admin. Otherwise empty.
    pub problem: String,
    /// When any of this last changed.
    pub changed_at: Timestamp,
    /// What a SCIM client expects to read back.
    pub scim: Option<Box<ScimRecord>>,
}

/// A person's details, as a source gives them. An empty one says nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Details {
    /// It is checked only when it is used, so that an admin can be shown a bad one.
    pub email: String,
    /// Their full name.
    pub name: String,
    /// Their department.
    pub department: String,
    /// Their student or staff number.
    pub institution_id: String,
}

/// The SCIM side of an entry.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ScimRecord {
    /// Unique among the source's listed entries, in any case.
    pub user_name: String,
    /// The client's own id for it, or empty.
    pub external_id: String,
    /// The attributes that are kept, as JSON.
    pub document: String,
    /// When the client made it.
    pub created_at: Timestamp,
}

/// Where an entry's person stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub enum Presence {
    /// Nothing has been done about their leaving.
    #[default]
    Present,
    /// Their grace period lasts until this time.
    Leaving(Timestamp),
    /// It has been dealt with. If an admin reactivates them after that, they stay active.
    Left,
}

/// A group that a source has.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct SourceGroup {
    /// What entries refer to it by.
    pub id: SourceGroupId,
    /// Whose group it is.
    pub source: SourceId,
    /// As an entry's.
    pub key: String,
    /// Its name, which meets the mappings.
    pub name: String,
    /// Its DN or its `externalId`, which meets them too. It may be empty.
    pub alias: String,
    /// When it was first seen.
    pub created_at: Timestamp,
    /// When its name or its alias last changed.
    pub changed_at: Timestamp,
}

impl Labelled for Entry {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }
}

impl Labelled for SourceGroup {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }
}

pub(super) fn key(source: SourceId, stable_id: &str) -> String {
    format!("{}:{stable_id}", source.0)
}

fn stable_part(key: &str) -> &str {
    key.split_once(':').map_or("", |(_, id)| id)
}

/// Text from a source, fit to store. What is altered on the way can no longer pass for a name that a mapping has.
pub(super) fn storable(text: String) -> String {
    if text.len() <= MAX_GROUP_CHARS && !text.contains(char::is_control) {
        return text;
    }
    let visible = text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c });
    visible.take(MAX_GROUP_CHARS).chain(text.chars().nth(MAX_GROUP_CHARS).map(|_| '…')).collect()
}

impl Entry {
    /// Its id at the source.
    pub fn stable_id(&self) -> &str {
        stable_part(&self.key)
    }

    /// Whether the source says that they are in.
    pub(crate) fn is_in(&self) -> bool {
        self.is_listed && self.is_active
    }

    pub(crate) fn is_present(&self) -> bool {
        self.presence == Presence::Present
    }

    pub(crate) fn leaves_at(&self) -> Option<Timestamp> {
        if let Presence::Leaving(until) = self.presence { Some(until) } else { None }
    }

    pub(super) fn is_of_a_roster(&self, state: &State) -> bool {
        state.sources.get(self.source).is_some_and(|source| source.kind == SourceKind::Roster)
    }

    /// A copy of the source's entry of this id, or else a new one.
    pub(super) fn known_or_next(state: &State, source: SourceId, stable_id: &str) -> Self {
        let key = key(source, stable_id);
        let known = state.entries.by_key(&key).map(|known| Self::clone(known));
        known.unwrap_or_else(|| Self { id: state.entries.next_id(), source, key, ..Self::default() })
    }

    pub(super) fn store(mut self, draft: &mut Draft) {
        let old = draft.state().entries.get(self.id);
        self.changed_at = old.map_or(self.changed_at, |old| old.changed_at);
        if old.is_none_or(|old| **old != self) {
            self.changed_at = draft.now();
            draft.put_unchecked_login_activity(self);
        }
    }
}

impl Details {
    /// Details as a source gave them, made fit to store.
    pub fn new([email, name, department, institution_id]: [String; 4]) -> Self {
        let line = |given: String| text::optional_name(&given).unwrap_or_default();
        let (email, institution_id) = (storable(text::email_key(&email)), storable(institution_id));
        Self { email, name: line(name), department: line(department), institution_id }
    }

    /// The names of those that say something.
    pub(super) fn stated(&self) -> Vec<String> {
        let Self { email, name, department, institution_id } = self;
        let fields = [("email", email), ("name", name), ("department", department), ("institution ID", institution_id)];
        fields.into_iter().filter(|(_, value)| !value.is_empty()).map(|(field, _)| field.to_owned()).collect()
    }
}

impl SourceGroup {
    /// Its id at the source.
    pub fn stable_id(&self) -> &str {
        stable_part(&self.key)
    }

    /// Adds or renames the source's group of this id. Tells whether that changed anything.
    pub(super) fn put(draft: &mut Draft, source: SourceId, stable_id: &str, names: [&str; 2]) -> (SourceGroupId, bool) {
        let (state, key, now) = (draft.state(), key(source, stable_id), draft.now());
        let ([name, alias], old) = (names.map(|name| storable(name.to_owned())), state.source_groups.by_key(&key));
        if let Some(old) = old.filter(|old| (&old.name, &old.alias) == (&name, &alias)) {
            return (old.id, false);
        }
        let (id, created_at) = old.map_or((state.source_groups.next_id(), now), |old| (old.id, old.created_at));
        draft.put_unchecked_login_activity(Self { id, source, key, name, alias, created_at, changed_at: now });
        (id, true)
    }

    /// Deletes it, and answers with the entries that were in it, which must be settled.
    pub(super) fn delete(draft: &mut Draft, id: SourceGroupId) -> Vec<EntryId> {
        let members: Vec<Entry> = draft.state().members_of(id).map(|entry| Entry::clone(entry)).collect();
        let ids = members.iter().map(|entry| entry.id).collect();
        for mut entry in members {
            entry.groups.retain(|group| *group != id);
            entry.store(draft);
        }
        draft.set_unchecked::<Self>(id, None);
        ids
    }
}

/// The entry that sets a person's details: the oldest of a directory that they have not left.
pub(super) fn owner(state: &State, user: UserId) -> Option<&Arc<Entry>> {
    state.entries_of(user).find(|entry| entry.presence != Presence::Left && !entry.is_of_a_roster(state))
}

/// The details that a directory sets for this person, and that a login or a roster must therefore leave.
pub(crate) fn owned_details(state: &State, user: UserId) -> Details {
    owner(state, user).map(|entry| entry.details.clone()).unwrap_or_default()
}

/// Whether they are active only by a grace period or the brake. Their address may be someone else's by now.
pub(crate) fn is_on_the_way_out(state: &State, user: UserId) -> bool {
    let mut entries = state.entries_of(user).filter(|entry| entry.presence != Presence::Left).peekable();
    entries.peek().is_some() && entries.all(|entry| !entry.is_in())
}

pub(crate) fn warn_of_overruled_edit(draft: &mut Draft, new: &Person) {
    let state = draft.state();
    let (Some(entry), Some(old)) = (owner(state, new.id), state.people.get(new.id)) else { return };
    let is_overruled = (old.email != new.email && !entry.details.email.is_empty())
        || (old.name != new.name && !entry.details.name.is_empty());
    if is_overruled {
        let (source, fields) = (state.sources.name(entry.source).unwrap_or_default(), entry.details.stated());
        draft.add_preview_note(format!(
            "{source} sets their {}, and will undo this. Edit it there.",
            text::list(&fields)
        ));
    }
}

/// Drops all that the sources have said of someone who is being erased.
pub(crate) fn forget(draft: &mut Draft, person: &Person) -> Result<()> {
    let state = draft.state().clone();
    let emails: Vec<&String> = person.former_emails.iter().chain([&person.email]).collect();
    let may_be_them = |entry: &Entry| {
        emails.iter().any(|email| addresses::is_same(email, &entry.details.email))
            || matching::institution_id(entry).is_some_and(|id| Some(id) == person.institution_id)
    };
    for entry in state.entries.iter().filter(|it| it.user.map_or_else(|| may_be_them(it), |user| user == person.id)) {
        if entry.is_in() {
            let source = state.sources.name(entry.source).unwrap_or_default();
            draft.add_preview_note(format!(
                "{source} still lists them, and will add them anew. Remove them there first."
            ));
        }
        // A SCIM client may go on naming the id among a group's members. It is ours, and says nothing of them.
        let blank = Entry { id: entry.id, source: entry.source, key: entry.key.clone(), ..Entry::default() };
        let stays = entry.scim.is_some().then(|| Arc::new(Entry { presence: Presence::Left, ..blank }));
        draft.set_unchecked(entry.id, stays);
    }
    state.sources.iter().try_for_each(|source| runs::forget_rows(draft, source))
}
