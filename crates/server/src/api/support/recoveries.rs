//! Recovering an admin under emergency access.
//!
//! The vendor is shown the invitation, and the server cannot tell who uses it. So an emergency recovers one person, the
//! invitation lasts no longer than the emergency, the institution is told whom it was for, and another admin can take
//! back whatever it let in.

use campuscore_policy::{
    Actor, Viewer, admins,
    ids::{SupportTokenId, UserId},
    support,
};
use campuscore_shared::{
    Action, ErrorCode, Problem,
    access::Can,
    api::RecoverAdmin,
    auth::Invitation,
    support::{SupportKind, SupportToken},
};

use crate::{
    Result,
    auth::{invitations, mfa, passwords},
    commit::Write,
    http::{Handle, Reply, RequestContext},
    internal, store,
};

async fn recovered_under(cx: &RequestContext, token: SupportTokenId) -> Result<Option<UserId>> {
    store::support::recovered_admin(&cx.deployment.db, cx.tenant.id, token).await
}

/// Whom the emergency that a path names recovered.
pub async fn admin_of(cx: &RequestContext, id: &str) -> Result<Option<UserId>> {
    match support::find(&cx.viewer(), id) {
        Ok(token) if token.kind == SupportKind::Emergency => recovered_under(cx, token.id).await,
        _ => Ok(None),
    }
}

/// Tells the institution's admins whom each of these emergencies recovered, and what they may therefore do.
pub async fn name_admins(cx: &RequestContext, tokens: &mut [SupportToken]) -> Result<()> {
    if !cx.viewer().may(Action::ManageCredentials) {
        return Ok(());
    }
    for token in tokens {
        if token.kind == SupportKind::Emergency
            && let Some(user) = recovered_under(cx, token.id.into()).await?
        {
            let rights = &mut token.rights;
            if let Err(problem) = may_acknowledge(&cx.viewer(), Some(user)) {
                rights.permissions.insert(Can::Acknowledge, false);
                rights.refusals.insert(Can::Acknowledge, problem.detail);
            } else if rights.allows(Can::Acknowledge) && !cx.authority.acts_as(Actor::User(user)) {
                rights.permissions.insert(Can::Revoke, true);
                rights.refusals.remove(&Can::Revoke);
            }
            let person = cx.viewer().person_named(user);
            let is_nameless = person.name == person.key || person.key.is_empty();
            token.recovered_admin =
                Some(if is_nameless { person.name } else { format!("{} ({})", person.name, person.key) });
        }
    }
    Ok(())
}

/// When an admin revokes an emergency that recovered someone else, whoever used its invitation is out again. That works
/// until the emergency is acknowledged, so that the vendor cannot forestall it by ending the emergency first.
pub fn shut_out(write: &mut Write, emergency: SupportTokenId, recovered: Option<UserId>) -> Result<()> {
    let token =
        write.state().support_tokens.get(emergency).filter(|it| write.has_steps() || it.awaits_acknowledgement());
    let user = recovered.filter(|user| !write.authority().acts_as(Actor::User(*user)));
    let (Some(user), Some(began)) = (user, token.and_then(|it| it.activation)) else { return Ok(()) };
    mfa::reset(write, user);
    passwords::remove(write, user);
    invitations::end_since(write, began.at);
    support::end_access_left_by(write, user, began.at)?;
    let name = write.viewer().person_named(user).name;
    write.add_preview_note(format!(
        "{name}, whom this emergency recovered, is signed out and loses their password and authenticator. Support \
         access that they let in ends, as do all invitations since then. Invite them again, or revoke their role."
    ));
    Ok(())
}

/// The banner is the other admins' notice, so the recovered one cannot clear it for them.
pub fn may_acknowledge(viewer: &Viewer, recovered: Option<UserId>) -> Result<()> {
    let is_recovered = recovered.is_some_and(|user| viewer.authority.acts_as(Actor::User(user)));
    if is_recovered && admins::full_admins(viewer.state, viewer.now).len() > 1 {
        return Err(Problem::of(
            ErrorCode::OwnRecovery,
            "This emergency recovered you. Another admin acknowledges it.",
        ));
    }
    Ok(())
}

fn already_recovered() -> Problem {
    Problem::of(
        ErrorCode::AlreadyRecovered,
        "This emergency has already recovered an admin, who can invite the others. For another, request a new one.",
    )
}

fn recover(cx: &RequestContext, write: &mut Write, user: UserId) -> Result<Invitation> {
    let emergency = write.authority().support_grant().and_then(|id| write.state().support_tokens.get(id));
    let (token, expires_at) =
        emergency.map(|it| (it.id, it.ends_at())).ok_or_else(|| internal("a recovery had no emergency"))?;
    mfa::reset(write, user);
    passwords::remove(write, user);
    let (invitation, tenant) = (cx.invite(write, user)?, write.tenant_id());
    write.add_statement(store::invitations::set_expiry(tenant, user, expires_at));
    write.add_statement(store::support::insert_recovery(tenant, token, user).or_else(already_recovered()));
    write.add_preview_note(
        "The invitation works only until this emergency access ends, and an emergency recovers one admin.",
    );
    Ok(Invitation { expires_at, ..invitation })
}

impl Handle for RecoverAdmin {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        if let Some(emergency) = cx.authority.support_grant()
            && recovered_under(cx, emergency).await?.is_some()
        {
            return Err(already_recovered());
        }
        cx.write_plain(|write| support::recover_admin(write, &self.body).and_then(|user| recover(cx, write, user)))
            .await
    }
}
