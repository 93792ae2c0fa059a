//! People's links to identity providers, and an admin's ways to make and remove them.

use std::collections::HashMap;

use campuscore_shared::{
    Action, AuditAction, ErrorCode, Problem, Timestamp,
    identity::PersonLink,
    providers::{Link as NewLink, SyncOutcome},
};
use serde::Serialize;

use super::{Issuer, MappedRoles, issuers, issues, unmapped};
use crate::{
    Draft, Entity, Ref, Result, State, Viewer,
    ids::{self, IssuerId, LinkId, ProviderId, UserId},
    imports::{ImportResult, ImportTally, RowOutcome, repeated},
    mappings::GroupHash,
    people::{self, Person, Source, User, import::PersonCells},
    providers::Provider,
    state::Labelled,
    text,
    viewer::missing,
};

const MAX_SUBJECT_CHARS: usize = 512;

/// A person's link to a subject at an issuer, and what their last login by it showed. No event holds it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Link {
    /// What an admin removes it by.
    pub id: LinkId,
    /// The person whom a login with this subject is taken for.
    pub user: UserId,
    /// The provider that such logins come through.
    pub provider: ProviderId,
    /// The link works only while this is the provider's present issuer.
    pub issuer: IssuerId,
    /// The issuer's id, a colon, and the subject.
    pub key: String,
    /// Whether the last login that had a verified email had the person's.
    pub has_their_email: bool,
    /// A login made it before the provider had an issuer, and none from an issuer has used it since. The first to do so
    /// must bring the person's email, since that issuer may have given the subject to someone else.
    pub awaits_issuer: bool,
    /// `None` for a link that an admin made, until it is used.
    pub last_login_at: Option<Timestamp>,
    /// The first login that confirmed their roles from the IdP.
    pub first_synced_at: Option<Timestamp>,
    /// The last login that confirmed their roles from the IdP.
    pub synced_at: Option<Timestamp>,
    /// Why the logins since then have not.
    #[serde(rename = "trouble")]
    pub sync_problem: Option<SyncOutcome>,
    /// Keyed hashes of the groups at that last login, sorted. The groups themselves are never stored.
    pub groups: Vec<GroupHash>,
}

impl Labelled for Link {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }
}

/// How a name of the form `link:PROVIDER:SUBJECT` begins.
pub(crate) const PREFIX: &str = "link:";

/// The link that such a name stands for, at the provider's present issuer.
pub(crate) fn named<'a>(state: &'a State, name: &str) -> Option<&'a Link> {
    let (provider, subject) = name.strip_prefix(PREFIX)?.split_once(':')?;
    let issuer = issuers::current(state, state.providers.by_key(provider)?.id)?;
    state.links.by_key(&key(issuer.id, subject)).map(|link| &**link)
}

pub(crate) fn name(provider: &Provider, subject: &str) -> String {
    format!("{PREFIX}{}:{subject}", provider.slug)
}

impl Link {
    /// Whether the last login with its subject was refused. A host lets that login in all the same, and it may be
    /// someone else's, as with a recycled username.
    pub(crate) fn is_refused(&self, state: &State) -> bool {
        state.login_issues.by_key(&self.key).is_some_and(|issue| {
            let was_let_in =
                issue.contests && issue.is(ErrorCode::AccountConflict) && Some(issue.at) <= self.last_login_at;
            // Whether they are still deactivated is known without the issue.
            !issue.is(ErrorCode::UserDeactivated) && !was_let_in
        })
    }
}

pub(super) fn subject(text: &str) -> Result<String> {
    text::required("subject", text::exact("subject", text, MAX_SUBJECT_CHARS)?)
}

pub(super) fn key(issuer: IssuerId, subject: &str) -> String {
    format!("{}:{subject}", issuer.0)
}

impl Link {
    pub(crate) fn is_live(&self, state: &State) -> bool {
        state.issuers.get(self.issuer).is_some_and(|issuer| issuer.is_current)
    }
}

/// Adds a link. One that they had at the same issuer goes, since an issuer has one subject for a person.
pub(super) fn store(draft: &mut Draft, user: UserId, issuer: &Issuer, subject: &str) -> Result<Link> {
    let state = draft.state();
    let (id, provider, key) = (state.links.next_id(), issuer.provider, key(issuer.id, subject));
    // The roles that an earlier link gave must still go when their mappings do.
    let last = state.links_of(user).filter(|old| old.issuer == issuer.id).max_by_key(|old| old.synced_at);
    let (groups, synced_at) = last.map(|old| (old.groups.clone(), old.synced_at)).unwrap_or_default();
    let link = Link { id, user, provider, issuer: issuer.id, key, groups, synced_at, ..Link::default() };
    let replaced: Vec<LinkId> = state.links_of(user).filter(|old| old.issuer == issuer.id).map(|old| old.id).collect();
    for old in replaced {
        draft.add_preview_note("A link that someone already has at this issuer is replaced, and stops working.");
        remove(draft, user, old)?;
    }
    draft.put(link.clone())?;
    issues::clear(draft, &link.key)?;
    draft.record(AuditAction::PersonLinked, Some(Ref::user(user))).note("provider", provider);
    Ok(link)
}

fn remove(draft: &mut Draft, user: UserId, link: LinkId) -> Result<()> {
    draft.put(Person { was_unlinked: true, ..people::person_of(draft, user) })?;
    draft.remove::<Link>(link)
}

/// Tells whether the link is new.
fn link_to(draft: &mut Draft, user: UserId, provider: ProviderId, given: &str) -> Result<bool> {
    let (subject, state) = (subject(given)?, draft.state());
    let issuer = issuers::current(state, provider).cloned().ok_or_else(|| missing::<Issuer>(""))?;
    let key = key(issuer.id, &subject);
    match state.links.by_key(&key) {
        // Linking it again is an admin's word that it holds at the issuer too.
        Some(linked) if linked.user == user && linked.awaits_issuer && !issuer.url.is_empty() => {
            store(draft, user, &issuer, &subject).map(|_| true)
        }
        Some(linked) if linked.user == user => Ok(false),
        Some(linked) => {
            let other = draft.viewer().person_named(linked.user).name;
            let detail = format!("{other} has this subject. Unlink them first, or merge the two.");
            Err(Problem::of(ErrorCode::AlreadyExists, detail).in_field("subject"))
        }
        None => store(draft, user, &issuer, &subject).map(|_| true),
    }
}

/// Links a person on an admin's word. This is the only way in for someone who is an admin, or linked already.
pub fn link(draft: &mut Draft, key: &str, link: &NewLink) -> Result<UserId> {
    let user = people::open(draft, key)?.id;
    let provider = draft.viewer().resolve::<Provider>("provider", &link.provider)?;
    if link_to(draft, user, provider, &link.subject)? {
        let name = draft.viewer().person_named(user).name;
        draft.add_preview_note(format!("Whoever logs in with this subject is then {name}, with all of their access."));
    }
    Ok(user)
}

/// One row of an import of links.
#[derive(Clone, Copy, Debug)]
pub struct LinkRow<'a> {
    /// Whom to link. They must exist already.
    pub person: PersonCells<'a>,
    /// Their id at the provider's present issuer.
    pub subject: &'a str,
}

/// The row's person, on whom all of its names must agree.
fn person_in(viewer: &Viewer, row: LinkRow) -> Result<UserId> {
    let (key, number) = people::import::names_in(row.person)?;
    let user = people::resolve(viewer, "email", &key)?;
    if number.is_some_and(|number| viewer.state.by_institution_id(&number) != Some(user)) {
        let detail = "This institution ID is not this person's. Mend the row, or import the people first.";
        return Err(Problem::of(ErrorCode::IdentityClash, detail).in_field("institution_id"));
    }
    if key.contains('@') && viewer.state.is_in_doubt(user) {
        // Unless the row settles the doubt, by naming the very subject that raised it.
        let raised_it =
            |subject| viewer.state.login_issues.iter().all(|it| !it.is_about(&key) || it.subject == subject);
        if !raised_it(row.subject) {
            return Err(people::in_doubt().in_field("email"));
        }
    }
    Ok(user)
}

/// Links many people, as for a move to a new IdP.
pub fn import<'a>(
    draft: &mut Draft,
    provider: ProviderId,
    rows: impl IntoIterator<Item = (u64, LinkRow<'a>)>,
) -> ImportResult {
    let (mut tally, mut first_rows) = (ImportTally::default(), HashMap::new());
    for (row_number, row) in rows {
        let subject = row.subject;
        let outcome = person_in(&draft.viewer(), row).and_then(|user| {
            let (first_row, first) = *first_rows.entry(user).or_insert((row_number, subject));
            if first != subject {
                return Err(repeated("subject", "this person", first_row));
            }
            Ok(if link_to(draft, user, provider, subject)? { RowOutcome::Created } else { RowOutcome::Unchanged })
        });
        tally.count(row_number, outcome);
    }
    if draft.has_steps() {
        draft.add_preview_note("Whoever logs in with a row's subject is then that person, with all of their access. This cannot be undone.");
    }
    tally.finish()
}

/// Removes the links that `is_meant` picks, and the roles that no login could then confirm or revoke.
pub(crate) fn unlink_where(
    draft: &mut Draft,
    rules: &MappedRoles,
    user: UserId,
    is_meant: impl Fn(&Link) -> bool,
) -> Result<()> {
    let state = draft.state().clone();
    let (gone, kept): (Vec<_>, Vec<_>) = state.links_of(user).partition(|link| is_meant(link));
    let Some(old) = state.users.get(user).filter(|_| !gone.is_empty()) else { return Ok(()) };
    let mut edited = User::clone(old);
    match rules.of_links(kept.iter().map(|link| &***link)) {
        Some(given) => unmapped::keep_within(&mut edited, &given),
        None => edited.assignments.retain(|assignment| assignment.source != Source::Sso),
    }
    draft.put(edited)?;
    gone.iter().try_for_each(|link| remove(draft, user, link.id))?;
    draft.finish_step(AuditAction::PersonUnlinked, Ref::user(user));
    Ok(())
}

/// Removes one of a person's links or, without an id, all of them.
pub fn unlink(draft: &mut Draft, key: &str, link: Option<&str>) -> Result<UserId> {
    let user = people::open_to_take(draft, key)?.id;
    let is_meant = |it: &Link| link.is_none_or(|id| ids::number(id) == Some(it.id.0));
    if let Some(id) = link.filter(|_| !draft.state().links_of(user).any(|it| is_meant(it))) {
        return Err(missing::<Link>(id));
    }
    unlink_where(draft, &MappedRoles::of(draft.state()), user, is_meant).map(|()| user)
}

pub(crate) fn view(viewer: &Viewer, link: &Link) -> PersonLink {
    let (state, may_link) = (viewer.state, viewer.may(Action::ManageCredentials));
    let issuer = state.issuers.get(link.issuer).filter(|_| viewer.may(Action::ReadConfiguration));
    PersonLink {
        id: link.id.0,
        provider: state.providers.get(link.provider).map(|provider| provider.named()).unwrap_or_default(),
        issuer: issuer.map(|issuer| issuer.url.clone()).unwrap_or_default(),
        subject: link.key.split_once(':').filter(|_| may_link).map(|(_, subject)| subject.to_owned()),
        is_live: link.is_live(state),
        last_login_at: link.last_login_at,
        trouble: link.sync_problem,
    }
}
