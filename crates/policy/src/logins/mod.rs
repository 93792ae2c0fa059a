//! Logins that an identity provider vouches for: who the person is, and which roles their groups give.
//!
//! A *link* ties a person to a subject at one *issuer*, and is all that a later login goes by. An email introduces a
//! person at their first. A login that is refused, or that brings someone else's address, leaves an *issue* for an
//! admin.

mod identify;
pub(crate) mod issuers;
pub mod issues;
pub mod lapse;
pub mod links;
mod mapped_roles;
pub(crate) mod next_login;
mod sync;
pub(crate) mod unmapped;
pub mod workbench;

use campuscore_shared::{
    Action, AuditAction, Problem, Timestamp,
    providers::{LoginOutcome, SyncOutcome},
};

use self::identify::{Identified, Login};
pub use self::{issuers::Issuer, issues::LoginIssue, links::Link, unmapped::revoke as revoke_unmapped};
pub(crate) use self::{
    mapped_roles::{MappedRoles, MappingSources, MappingsByGroup},
    sync::{RolesWithReach, join, roles_for, sum_of},
};
use crate::{Draft, Result, State, claims::Claims, ids::UserId, providers::Provider, viewer::as_field};

/// A login that was let in.
pub struct LoggedIn {
    /// Who it is.
    pub user: UserId,
    /// The name of the link that they came by.
    pub link: String,
    /// What was made of their groups. A sync that fails does not refuse the login.
    pub sync: SyncOutcome,
    /// Whether their roles from the IdP are different now.
    pub roles_changed: bool,
    /// Why the sync failed, for the log.
    pub failure: Option<Problem>,
}

impl LoggedIn {
    fn unsynced(login: &Login, user: UserId) -> Self {
        let link = links::name(login.provider, login.subject.as_deref().unwrap_or_default());
        Self { user, link, sync: SyncOutcome::Failed, roles_changed: false, failure: None }
    }
}

/// Finds or creates the person, and syncs their roles. Only the provider's limits, or a doubt about who they are,
/// refuse the login. The caller then drops the draft, and calls [`note_refusal`] in another.
pub fn log_in(draft: &mut Draft, provider: &str, claims: &Claims) -> Result<LoggedIn> {
    draft.viewer().require(Action::ReportLogins)?;
    let provider =
        draft.viewer().find::<Provider>(provider).map_err(|problem| as_field::<Provider>(problem, "provider"))?;
    draft.for_the_idp(|draft| {
        let login = Login::read(&provider, claims);
        let link = identify::admit(draft, &login)?;
        let unsynced = LoggedIn::unsynced(&login, link.user);
        Ok(match sync::sync(draft, &provider, link, claims) {
            Ok((sync, roles_changed)) => LoggedIn { sync, roles_changed, ..unsynced },
            Err(problem) => LoggedIn { failure: Some(problem), ..unsynced },
        })
    })
}

/// Audits a login that [`log_in`] refuses, and leaves an issue for an admin. It does nothing for any other.
pub fn note_refusal(draft: &mut Draft, provider: &str, claims: &Claims) -> Result<()> {
    draft.viewer().require(Action::ReportLogins)?;
    let Ok(provider) = draft.viewer().find::<Provider>(provider) else { return Ok(()) };
    let login = Login::read(&provider, claims);
    match login.identify(draft.state(), &|email| draft.is_superusers(email)) {
        Ok(_) => Ok(()),
        Err(refusal) => draft.as_server(|draft| issues::raise(draft, &login, AuditAction::LoginRefused, refusal)),
    }
}

/// The person whom these claims would admit with nothing to tell an admin, for when nothing can be stored.
pub fn known_person(state: &State, provider: &str, claims: &Claims) -> Option<LoggedIn> {
    let login = Login::read(state.providers.by_key(provider)?, claims);
    match login.identify(state, &|_| false) {
        Ok(Identified::Linked(link)) if login.clash(state, link.user).is_none() => {
            Some(LoggedIn::unsynced(&login, link.user))
        }
        _ => None,
    }
}

/// The answer to a host that reported a login: the person's id and email, and every role that they now hold.
pub fn outcome(state: &State, login: LoggedIn, now: Timestamp) -> LoginOutcome {
    let LoggedIn { user, link, sync, roles_changed, .. } = login;
    let held = state.roles.iter().filter(|role| state.holds(user, role.id, now));
    let email = state.people.get(user).map(|person| person.email.clone()).unwrap_or_default();
    LoginOutcome {
        user: user.0,
        roles: crate::ids::sorted(held.map(|role| role.slug.clone())),
        sync,
        email,
        link,
        roles_changed,
    }
}
