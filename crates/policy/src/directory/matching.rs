//! Who an entry is. As at a login, an email introduces a person once, and in doubt nobody gains.

use campuscore_shared::{Action, AuditAction};

use super::{DirectorySource, Entry, Presence, runs, settling::Settler};
use crate::{
    Draft, Ref, Result, State,
    ids::{self, UserId},
    people::{self, Person, addresses},
    roles::INSTITUTION_ADMIN,
    text,
    viewer::missing,
};

/// An entry's email, if the source may give it to someone. The error is for an admin.
pub(super) fn usable_email(draft: &Draft, source: &DirectorySource, entry: &Entry) -> Result<String, String> {
    if entry.details.email.is_empty() {
        return Err("It has no email.".to_owned());
    }
    let email = text::email(&entry.details.email).map_err(|problem| problem.detail)?;
    let provider = source.provider.and_then(|id| draft.state().providers.get(id));
    if addresses::is_stand_in(&email) || provider.is_some_and(|provider| !provider.allows(&email)) {
        return Err("Its email is not at a domain that the provider allows.".to_owned());
    }
    if draft.is_superusers(&email) { Err("Its email is a superuser's.".to_owned()) } else { Ok(email) }
}

pub(super) fn institution_id(entry: &Entry) -> Option<String> {
    text::institution_id(&entry.details.institution_id).ok().filter(|id| !id.is_empty())
}

/// Whether the entry has another institution ID than this person.
pub(super) fn is_someone_else(state: &State, entry: &Entry, user: UserId) -> bool {
    let own = state.people.get(user).and_then(|person| person.institution_id.as_ref());
    own.is_some_and(|own| institution_id(entry).is_some_and(|given| *own != given))
}

/// Whether two entries that a SCIM client made are one person by its own id. Entra sends the mail nickname as that,
/// which passes on with the address.
fn have_same_external_id(one: &Entry, other: &Entry) -> bool {
    let (Some(scim), Some(earlier)) = (&one.scim, &other.scim) else { return false };
    let id = scim.external_id.to_lowercase();
    let is_a_name = [scim.user_name.to_lowercase(), one.details.email.clone()].iter().any(|name| name.contains(&id));
    scim.external_id == earlier.external_id && !is_a_name
}

/// The person whom an entry has yet to be matched with, or `None` for someone new. The error is for an admin.
pub(super) fn identify(draft: &Draft, source: &DirectorySource, entry: &Entry) -> Result<Option<UserId>, String> {
    let (state, email, number) = (draft.state(), usable_email(draft, source, entry)?, institution_id(entry));
    let numbered = number.as_ref().and_then(|number| state.by_institution_id(number));
    let Some(person) = state.people.by_key(&email) else {
        return match (state.by_former_email(&email), numbered) {
            (None, None) => Ok(None),
            (Some(_), _) => Err("Its email is someone's former address.".to_owned()),
            (None, Some(_)) => Err("Its institution ID is that of a person with another email.".to_owned()),
        };
    };
    let is_same_person =
        |other: &Entry| !other.is_listed && (numbered == Some(person.id) || have_same_external_id(entry, other));
    let doubt = if state.users.get(person.id).is_some_and(|user| user.assigned_until(INSTITUTION_ADMIN).is_some()) {
        "Its email is an admin's, and only an admin can say that it is they."
    } else if number.is_some() && numbered != Some(person.id) && (numbered.is_some() || person.institution_id.is_some())
    {
        "Its email is that of a person with another institution ID."
    } else if state.is_contested(&email) {
        "Its email is in doubt. Settle that under Findings."
    } else if state.entries_of(person.id).any(|other| other.source == source.id && !is_same_person(other)) {
        "Its email is that of another entry's person, and may have passed to someone else."
    } else {
        return Ok(Some(person.id));
    };
    Err(doubt.to_owned())
}

/// The person whom an entry with no person may be.
pub(super) fn candidate<'a>(state: &'a State, entry: &Entry) -> Option<&'a Person> {
    let by_number = || state.by_institution_id(&institution_id(entry)?);
    let user = state.keeper_of_email(&entry.details.email).or_else(by_number).filter(|_| entry.user.is_none())?;
    state.people.get(user).map(|person| &**person)
}

/// Matches an entry on an admin's word, and settles it.
pub fn match_by_hand(draft: &mut Draft, slug: &str, entry: &str, user: &str) -> Result<()> {
    let viewer = draft.viewer();
    viewer.require(Action::ManageCredentials)?;
    let (state, source) = (viewer.state, viewer.find::<DirectorySource>(slug)?);
    let found = ids::number(entry).and_then(|id| state.entries.get(id.into())).filter(|it| it.source == source.id);
    let mut entry = Entry::clone(found.filter(|entry| entry.is_listed).ok_or_else(|| missing::<Entry>(entry))?);
    let user = people::resolve(&viewer, "user", user)?;
    if entry.user == Some(user) {
        return Ok(());
    }
    if entry.user.is_some() {
        return Err(text::invalid("user", "This entry has a person already. If the two are one, merge them."));
    }
    if state.people.get(user).is_some_and(|person| person.is_erased) {
        return Err(people::erased());
    }
    let name = viewer.person_named(user).name;
    draft.add_preview_note(format!("{} then sets the details and the status of {name}.", source.name));
    draft.record(AuditAction::EntryMatched, Some(Ref::user(user)));
    (entry.user, entry.presence) = (Some(user), Presence::Present);
    runs::unbraked(draft, &source, |draft| Settler::of(draft, &source).settle(draft, entry)).map(drop)
}
