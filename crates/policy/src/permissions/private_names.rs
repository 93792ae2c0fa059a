//! Ids of objects that may be someone's email. Events hold rules whole, and must hold no email. So a rule keeps `@7`
//! in place of any id with an `@` in it, and a private table has the text.

use std::borrow::Cow;

use serde::Serialize;

use super::Permission;
use crate::{
    Draft, Result, State,
    ids::{self, IdSet, PrivateNameId, UserId},
    state::Labelled,
    text,
};

/// The text of such an id. It never changes, and outlives its rules, so that their removal can be undone.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PrivateName {
    /// What rules and events refer to it by.
    pub id: PrivateNameId,
    /// Exactly as the host wrote it.
    pub text: String,
}

impl Labelled for PrivateName {
    fn key(&self) -> Option<&str> {
        Some(&self.text)
    }
}

/// An id as a rule holds it, as its host wrote it. An export lacks the text, and leaves the number.
pub(super) fn id_as_written<'a>(state: &'a State, stored: &'a str) -> &'a str {
    number_in(stored).and_then(|id| state.private_names.get(id)).map_or(stored, |name| &name.text)
}

fn number_in(stored: &str) -> Option<PrivateNameId> {
    ids::number(stored.strip_prefix('@')?).map(PrivateNameId)
}

impl Permission {
    pub(crate) fn private_name(&self) -> Option<PrivateNameId> {
        number_in(self.id.as_deref()?)
    }

    /// A rule's permission, as its host wrote it.
    pub fn as_written(&self, state: &State) -> Cow<'_, Self> {
        match (self.private_name(), &self.id) {
            (Some(_), Some(id)) => Cow::Owned(Self { id: Some(id_as_written(state, id).to_owned()), ..self.clone() }),
            _ => Cow::Borrowed(self),
        }
    }

    /// What a host wrote, as a rule would hold it. An id that no rule ever had becomes `@0`, which none has.
    pub(super) fn as_stored(self, state: &State) -> Self {
        let stored = |id: String| match id.contains('@') {
            true => format!("@{}", state.private_names.by_key(&id).map_or(0, |name| name.id.0)),
            false => id,
        };
        Self { id: self.id.map(stored), ..self }
    }

    /// As [`Permission::as_stored`], for a new rule. The change waits for the caller's step.
    pub(super) fn store(self, draft: &mut Draft) -> Result<Self> {
        let names = &draft.state().private_names;
        if let Some(text) = self.id.clone().filter(|id| id.contains('@') && names.by_key(id).is_none()) {
            draft.put(PrivateName { id: names.next_id(), text })?;
        }
        Ok(self.as_stored(draft.state()))
    }
}

/// Deletes those that are one of the person's addresses. One that a rule has must stay, since that may be a Block.
pub(crate) fn forget(draft: &mut Draft, user: UserId) -> Result<()> {
    let state = draft.state().clone();
    let rules = state.groups.iter().flat_map(|group| &group.rules);
    let in_use: IdSet<PrivateNameId> = rules.filter_map(|rule| rule.permission.private_name()).collect();
    for name in state.private_names.iter().filter(|it| state.keeper_of_email(&text::email_key(&it.text)) == Some(user))
    {
        match in_use.contains(name.id) {
            true => draft.add_preview_note("An app group's rule has their email as an object's id. Remove it first."),
            false => draft.remove::<PrivateName>(name.id)?,
        }
    }
    Ok(())
}
