//! Logins that an admin should know of. Each subject has at most one issue, which its next clean login ends.

use campuscore_shared::{AuditAction, ErrorCode, Problem, Timestamp};
use serde::Serialize;

use super::identify::{Login, LoginProblem};
use crate::{
    Draft, Entity, Ref, Result, State,
    ids::{self, LoginIssueId, ProviderId, UserId},
    people::addresses,
    state::Labelled,
    viewer::missing,
};

/// Of those that contest no address and bar no link. Strangers at a shared issuer could otherwise fill the table.
const MAX_KEPT: usize = 1000;

/// A login that was refused, or that brought someone else's address. An admin sees it among the findings.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct LoginIssue {
    /// What an admin dismisses it by.
    pub id: LoginIssueId,
    /// The key that its link has, or would have. For another issuer's login, the provider's id alone.
    pub key: String,
    /// The provider that the login came through.
    pub provider: ProviderId,
    /// The login's subject. It is empty if the login lacked one, as `email` may be.
    pub subject: String,
    /// The address that the issue is about.
    pub email: String,
    /// Whether `email` is in doubt for as long as this stands.
    pub contests: bool,
    /// The error code, such as `account_conflict`.
    pub code: String,
    /// The cause, in words for an admin.
    pub cause: String,
    /// The time of the login that it describes.
    pub at: Timestamp,
}

impl Labelled for LoginIssue {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }
}

impl LoginIssue {
    pub(crate) fn is(&self, code: ErrorCode) -> bool {
        self.code == code.as_str()
    }

    /// The person whose login it was, if they are linked.
    pub(crate) fn claimant(&self, state: &State) -> Option<UserId> {
        state.links.by_key(&self.key).map(|link| link.user)
    }

    /// Whether its address is nobody's by now, or the claimant's own.
    fn is_uncontested(&self, state: &State) -> bool {
        state.keeper_of_email(&self.email).is_none_or(|keeper| Some(keeper) == self.claimant(state))
    }

    pub(super) fn is_about(&self, email: &str) -> bool {
        self.contests && addresses::is_same(&self.email, email)
    }
}

pub(super) fn raise(draft: &mut Draft, login: &Login, action: AuditAction, login_problem: LoginProblem) -> Result<()> {
    let state = draft.state().clone();
    let key = login.key(&state).unwrap_or_else(|| login.provider.id.0.to_string());
    let old = state.login_issues.by_key(&key);
    let LoginProblem { problem: Problem { code, .. }, cause, email, contests } = login_problem;
    let issue = LoginIssue {
        id: old.map_or(state.login_issues.next_id(), |old| old.id),
        key,
        provider: login.provider.id,
        subject: login.subject.clone().unwrap_or_default(),
        email: email.or_else(|| login.emails.first().cloned()).unwrap_or_default(),
        contests,
        code: code.clone(),
        cause,
        at: draft.now(),
    };
    let person = issue.claimant(&state).or_else(|| state.keeper_of_email(&issue.email));
    let id = issue.id;
    // A refusal for another cause says nothing of whose the address is.
    match old.filter(|old| old.contests && !contests) {
        None => draft.put(issue)?,
        // But a link that was let in until now must be seen to be refused.
        Some(old) if state.links.by_key(&old.key).is_some_and(|link| !link.is_refused(&state)) => {
            draft.put(LoginIssue { code: issue.code, at: issue.at, ..LoginIssue::clone(old) })?;
        }
        Some(_) => {}
    }
    let lesser = || state.login_issues.iter().filter(|issue| !issue.contests && issue.claimant(&state).is_none());
    if old.is_none() && state.login_issues.len() >= MAX_KEPT && lesser().count() >= MAX_KEPT {
        lesser().min_by_key(|issue| issue.at).map_or(Ok(()), |oldest| draft.remove::<LoginIssue>(oldest.id))?;
    }
    let step = draft.record(action, Some(person.map_or(login.provider.reference(), Ref::user)));
    step.note("code", code).note("provider", login.provider.id).note("issue", id);
    Ok(())
}

/// Ends the issue of this link's subject. The change waits for the caller's step.
pub(super) fn clear(draft: &mut Draft, key: &str) -> Result<()> {
    let state = draft.state();
    let issue = state.login_issues.by_key(key);
    // Linking the subject to a third person leaves open whose the address is.
    let is_settled = |issue: &LoginIssue| !issue.contests || issue.is_uncontested(state);
    issue.filter(|issue| is_settled(issue)).map(|issue| issue.id).map_or(Ok(()), |id| draft.remove::<LoginIssue>(id))
}

/// Ends an issue as far as it is about an address. That says nothing of why a link's login was refused, which stands.
fn end_contest(draft: &mut Draft, issue: &LoginIssue) -> Result<()> {
    match draft.state().links.by_key(&issue.key).is_some_and(|link| link.is_refused(draft.state())) {
        true => draft.put(LoginIssue { contests: false, ..issue.clone() }),
        false => draft.remove::<LoginIssue>(issue.id),
    }
}

/// Ends the issues over an address that is now nobody's, or the claimant's own. A subject that seems to have been
/// recycled has its claimant's address from the start, so that settles nothing.
pub(crate) fn settle(draft: &mut Draft) -> Result<()> {
    let state = draft.state().clone();
    let is_over = |it: &LoginIssue| it.contests && !it.is(ErrorCode::IdentityClash) && it.is_uncontested(&state);
    state.login_issues.iter().filter(|issue| is_over(issue)).try_for_each(|issue| end_contest(draft, issue))
}

/// Ends the issues over an address that has just been released.
pub(crate) fn release(draft: &mut Draft, email: &str) -> Result<()> {
    let state = draft.state().clone();
    let is_over = |it: &LoginIssue| {
        it.contests
            || (it.is(ErrorCode::AccountConflict) || it.is(ErrorCode::UserDeactivated)) && it.claimant(&state).is_none()
    };
    let mut over = state.login_issues.iter().filter(|issue| is_over(issue) && addresses::is_same(&issue.email, email));
    over.try_for_each(|issue| end_contest(draft, issue))
}

/// Ends an issue on an admin's word. An address that it contested names its keeper again.
pub fn dismiss(draft: &mut Draft, id: &str) -> Result<()> {
    let issue = ids::number(id).and_then(|id| draft.state().login_issues.get(id.into())).cloned();
    let issue = issue.ok_or_else(|| missing::<LoginIssue>(id))?;
    let keeper = draft.state().keeper_of_email(&issue.email).filter(|_| issue.contests);
    if let Some(keeper) = keeper {
        let name = draft.viewer().person_named(keeper).name;
        draft.add_preview_note(format!(
            "{} stays with {name}. A host that calls the other login by this address gets their answers.",
            issue.email
        ));
    }
    if let Some(link) = draft.state().links.by_key(&issue.key).filter(|link| link.is_refused(draft.state())) {
        let name = draft.viewer().person_named(link.user).name;
        draft.add_preview_note(format!("A host that names this login by its link gets the answers of {name} again."));
    }
    draft.remove::<LoginIssue>(issue.id)?;
    let provider = Ref { kind: crate::state::Kind::Provider, id: issue.provider.0 };
    draft.record(AuditAction::LoginIssueDismissed, Some(keeper.map_or(provider, Ref::user))).note("issue", issue.id);
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        logins, people, providers,
        testing::{Tenant, body},
    };

    #[test]
    fn strangers_cannot_crowd_out_the_refusal_of_a_link() {
        let mut tenant = Tenant::new();
        let claims = |subject: &str| body(json!({"sub": subject, "email": format!("{subject}@example.edu")}));
        tenant.set_up(|draft| {
            logins::log_in(draft, "idp", &claims("ada"))?;
            providers::put(draft, "idp", &body(json!({"name": "IdP", "allowed_domains": ["other.example.edu"]})))?;
            logins::note_refusal(draft, "idp", &claims("ada"))?;
            (0..=MAX_KEPT).try_for_each(|number| logins::note_refusal(draft, "idp", &claims(&format!("s{number}"))))
        });
        assert_eq!(tenant.state.login_issues.len(), MAX_KEPT + 1);
        assert_eq!(people::lookup_certain(&tenant.state, "link:idp:ada").unwrap_err().code, "login_refused");
    }
}
