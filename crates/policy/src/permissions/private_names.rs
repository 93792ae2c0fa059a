//! Ids of objects that may be someone's email. Events hold rules whole, and must hold no email. So a rule keeps `@7`
//! in place of any id with an `@` or `%40` in it, and a private table has the text.

use std::borrow::Cow;

use campuscore_shared::{ErrorCode, Problem};
use serde::Serialize;

use super::Permission;
use crate::{
    Draft, Result, State,
    ids::{self, IdSet, PrivateNameId, UserId},
    state::Labelled,
    text,
};

/// The text of such an id. It outlives its rules, so that their removal can be undone, and only an erasure changes it.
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
    fn private_name(&self) -> Option<PrivateNameId> {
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
    pub(super) fn into_stored(self, state: &State) -> Self {
        let stored = |id: String| match text::may_hold_email(&id) {
            true => format!("@{}", state.private_names.by_key(&id).map_or(0, |name| name.id.0)),
            false => id,
        };
        Self { id: self.id.map(stored), ..self }
    }

    /// As [`Permission::into_stored`], for a new rule. The change waits for the caller's step.
    pub(super) fn store(self, draft: &mut Draft) -> Result<Self> {
        let names = &draft.state().private_names;
        if let Some(text) = self.id.clone().filter(|id| text::may_hold_email(id) && names.by_key(id).is_none()) {
            draft.put(PrivateName { id: names.next_id(), text })?;
        }
        Ok(self.into_stored(draft.state()))
    }
}

/// Refuses to bring back a rule whose id was erased with its person.
pub(crate) fn require_unerased(state: &State, permission: &Permission) -> Result<()> {
    match permission.private_name().map(|id| state.private_names.get(id)) {
        Some(name) if !name.is_some_and(|name| text::may_hold_email(&name.text)) => Err(Problem::of(
            ErrorCode::NoLongerExists,
            "A rule's object was named by the email of someone who has been erased. Do without it.",
        )),
        _ => Ok(()),
    }
}

/// Overwrites those that hold one of the person's addresses. Their numbers stay taken, since old events have them. One
/// that a rule has must stay, since that may be a Block.
pub(crate) fn forget(draft: &mut Draft, user: UserId) -> Result<()> {
    let state = draft.state().clone();
    let rules = state.groups.iter().flat_map(|group| &group.rules);
    let in_use: IdSet<PrivateNameId> = rules.filter_map(|rule| rule.permission.private_name()).collect();
    let is_theirs = |name: &PrivateName| {
        let text = text::email_key(&name.text.replace("%40", "@"));
        let parts = text.split(|c: char| c.is_whitespace() || "/:,;<>|=?&#".contains(c));
        parts.chain([&*text]).any(|part| state.keeper_of_email(part) == Some(user))
    };
    for &PrivateName { id, .. } in state.private_names.iter().map(|name| &**name).filter(|name| is_theirs(name)) {
        match in_use.contains(id) {
            true => draft.add_preview_note("An app group's rule has their email in an object's id. Remove it first."),
            false => draft.put(PrivateName { id, text: format!("(erased {})", id.0) })?,
        }
    }
    Ok(())
}
