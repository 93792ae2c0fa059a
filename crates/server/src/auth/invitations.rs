//! Invitations: one-time codes with which a person sets, or resets, their password.

use campuscore_policy::{Ref, ids::UserId, sign_in_policy};
use campuscore_shared::{AuditAction, ErrorCode, Problem, Timestamp, auth::Invitation, tenants::Tenant, time::DAY};

use crate::{Deployment, Result, commit::Write, secrets::tokens, store};

const VALID_FOR: i64 = 7 * DAY;

/// Replaces the person's earlier invitation, if they have one.
pub fn issue(write: &mut Write, user: UserId) -> Result<Invitation> {
    let Some(person) = write.state().people.get(user).filter(|_| write.state().is_active(user)).cloned() else {
        return Err(Problem::of(ErrorCode::UserDeactivated, "This person is deactivated. Reactivate them first.")
            .with_status(409));
    };
    sign_in_policy::require_passwords(write.state(), user).map_err(|problem| problem.with_status(409))?;
    let (code, expires_at) = (tokens::generate(tokens::INVITATION), write.now() + VALID_FOR);
    write.add_statement(store::invitations::set(write.tenant_id(), user, tokens::hash(code.expose()), expires_at));
    write.record(AuditAction::PersonInvited, Some(Ref::user(user)));
    Ok(Invitation { invitation: Some(code), email: person.email.clone(), expires_at })
}

/// It fails at the commit if the invitation has been used by then.
pub fn withdraw(write: &mut Write, user: UserId) {
    write.add_statement(store::invitations::delete_of(write.tenant_id(), user).or_else(none_pending()));
    write.record(AuditAction::InvitationWithdrawn, Some(Ref::user(user)));
}

pub fn none_pending() -> Problem {
    Problem::not_found("This person has no pending invitation. It may have been used, or have expired.")
}

/// Says of each tenant whether the invitation that the vendor got when creating it is pending. Any later one is the
/// institution's own business.
pub async fn mark_first_admins(
    deployment: &Deployment,
    now: Timestamp,
    tenants: impl IntoIterator<Item = &mut Tenant>,
) -> Result<()> {
    let pending = store::invitations::pending_since_founding(&deployment.db, VALID_FOR, now).await?;
    for tenant in tenants {
        tenant.admin_invited_until = deployment.tenant(&tenant.slug).ok().and_then(|it| pending.get(&it.id).copied());
    }
    Ok(())
}

pub fn end_since(write: &mut Write, since: Timestamp) {
    write.add_statement(store::invitations::delete_expiring_from(write.tenant_id(), since + VALID_FOR));
}

pub fn invalid() -> Problem {
    Problem::of(ErrorCode::InvitationInvalid, "This invitation is mistyped, used or expired. Ask for a new one.")
        .in_field("invitation")
}
