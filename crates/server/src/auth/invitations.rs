//! Invitations: one-time codes with which a person sets, or resets, their password.

use campuscore_policy::{Ref, ids::UserId, sign_in_policy};
use campuscore_shared::{AuditAction, ErrorCode, Problem, Timestamp, auth::Invitation, time::DAY};

use crate::{Result, commit::Write, secrets::tokens, store};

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

pub fn end_since(write: &mut Write, since: Timestamp) {
    write.add_statement(store::invitations::delete_expiring_from(write.tenant_id(), since + VALID_FOR));
}

pub fn invalid() -> Problem {
    Problem::of(ErrorCode::InvitationInvalid, "This invitation is mistyped, used or expired. Ask for a new one.")
        .in_field("invitation")
}
