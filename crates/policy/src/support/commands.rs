//! The steps in the life of support access. Those that a superuser takes are judged here, one by one; to the guard,
//! any other change to a token is the institution's alone.

use campuscore_shared::{
    Action, AuditAction, ErrorCode, Problem, Timestamp,
    support::{self as wire, INSTITUTION_HAS, MAX_EMERGENCY_HOURS, MAX_HOURS, SupportKind, SupportStatus},
};

use super::{ActorAndTime, SupportToken, views::find};
use crate::{
    Actor, Draft, Reach, Result, Viewer, admins,
    ids::{SupportTokenId, UserId},
    people::{self, RoleAssignment, User},
    roles::INSTITUTION_ADMIN,
    service_keys, sign_in_policy, text,
};

const MAX_REASON_CHARS: usize = 500;

fn by_caller_now(draft: &Draft) -> Result<ActorAndTime> {
    Ok(ActorAndTime { by: draft.authority().require_actor()?, at: draft.now() })
}

fn store(draft: &mut Draft, action: AuditAction, token: SupportToken) -> Result<SupportTokenId> {
    let id = token.id;
    draft.as_server(|draft| draft.save(action, token)).map(|_| id)
}

fn open(draft: &mut Draft, id: &str) -> Result<SupportToken> {
    draft.open(find(&draft.viewer(), id)?)
}

fn blank(draft: &Draft, kind: SupportKind, hours: u32, reason: &str, read_only: bool) -> Result<SupportToken> {
    let most = if kind == SupportKind::Emergency { MAX_EMERGENCY_HOURS } else { MAX_HOURS };
    if !(1..=most).contains(&hours) {
        return Err(text::invalid("hours", format!("This access lasts 1 to {most} hours.")));
    }
    Ok(SupportToken {
        id: draft.state().support_tokens.next_id(),
        kind,
        hours,
        read_only,
        reason: text::required("reason", text::line("reason", reason, MAX_REASON_CHARS)?)?,
        issued_by: draft.authority().require_actor()?,
        issued_at: draft.now(),
        approval: None,
        activation: None,
        ending: None,
        acknowledgement: None,
    })
}

/// An admin makes a token, which any one superuser may activate within a day.
pub fn issue(draft: &mut Draft, new: &wire::NewSupportToken) -> Result<SupportTokenId> {
    draft.viewer().require(Action::ManageCredentials)?;
    let token = blank(draft, SupportKind::Token, new.hours, &new.reason, new.read_only)?;
    store(draft, AuditAction::SupportTokenIssued, token)
}

/// A superuser asks for access, or for emergency access. They may have one unanswered request of each kind in a tenant.
pub fn request(draft: &mut Draft, new: &wire::SupportRequest) -> Result<SupportTokenId> {
    draft.viewer().require(Action::ManagePlatform)?;
    // Its admins could not answer, and their silence must not count as consent.
    draft.authority().require_not_suspended()?;
    let (kind, action) = match new.is_emergency {
        true => (SupportKind::Emergency, AuditAction::SupportEmergencyRequested),
        false => (SupportKind::Request, AuditAction::SupportRequested),
    };
    let token = blank(draft, kind, new.hours, &new.reason, new.read_only)?;
    let is_same = |other: &SupportToken| (other.kind, other.issued_by) == (kind, token.issued_by);
    let awaits_answer = |other: &SupportToken| other.status(draft.now()) == SupportStatus::Requested;
    if draft.state().support_tokens.iter().any(|other| is_same(other) && awaits_answer(other)) {
        return Err(Problem::of(
            ErrorCode::AlreadyRequested,
            "Your earlier request here still awaits an answer. Wait for it, or withdraw it.",
        ));
    }
    store(draft, action, token)
}

pub(super) fn may_approve(viewer: &Viewer, token: &SupportToken) -> Result<()> {
    if token.status(viewer.now) != SupportStatus::Requested {
        return Err(Problem::of(
            ErrorCode::NotRequested,
            "This does not await an answer: it has had one, has lapsed, or needs none.",
        ));
    }
    match viewer.authority.actor() {
        Some(vendor @ Actor::Vendor(_)) if token.kind == SupportKind::Emergency => {
            if vendor == token.issued_by {
                return Err(Problem::of(ErrorCode::OwnRequest, "Another superuser must approve your request."));
            }
            let is_first_hour = viewer.now < token.issued_at + INSTITUTION_HAS;
            let has_admins = !admins::full_admins(viewer.state, viewer.now).is_empty();
            if is_first_hour && has_admins {
                return Err(Problem::of(
                    ErrorCode::InstitutionFirst,
                    "The institution's admins have an hour to answer first. Approve it after that, if they have not.",
                ));
            }
            Ok(())
        }
        _ => viewer.require(Action::ManageCredentials),
    }
}

/// Approves a request, which its superuser can then activate. An emergency becomes active at once.
///
/// An admin approves. A second superuser may approve an emergency after an hour, or at once if the tenant has no admin.
pub fn approve(draft: &mut Draft, id: &str) -> Result<SupportTokenId> {
    let mut token = open(draft, id)?;
    may_approve(&draft.viewer(), &token)?;
    token.approval = Some(by_caller_now(draft)?);
    if token.kind == SupportKind::Emergency {
        token.activation = Some(ActorAndTime { by: token.issued_by, at: draft.now() });
    }
    store(draft, AuditAction::SupportApproved, token)
}

/// Turns a waiting token into the calling superuser's support grant. The server has checked the token's secret.
pub fn activate(draft: &mut Draft, id: SupportTokenId) -> Result<()> {
    let (Some(vendor @ Actor::Vendor(_)), Some(token)) =
        (draft.authority().actor(), draft.state().support_tokens.get(id))
    else {
        return Err(unknown_token());
    };
    let (code, detail) = match token.status(draft.now()) {
        SupportStatus::Waiting if token.kind == SupportKind::Token || token.issued_by == vendor => {
            draft.authority().require_not_suspended()?;
            let token = SupportToken { activation: Some(by_caller_now(draft)?), ..SupportToken::clone(token) };
            return store(draft, AuditAction::SupportTokenActivated, token).map(drop);
        }
        SupportStatus::Waiting | SupportStatus::Requested => {
            (ErrorCode::TokenNotYours, "This token is for the superuser who asked.")
        }
        SupportStatus::Active | SupportStatus::Expired => {
            (ErrorCode::TokenUsed, "This token has already been activated.")
        }
        SupportStatus::Lapsed => (ErrorCode::TokenLapsed, "This token lapsed, unused for 24 hours."),
        SupportStatus::Revoked | SupportStatus::Denied => (ErrorCode::TokenRevoked, "This token was revoked."),
    };
    Err(Problem::of(code, format!("{detail} Ask the institution for a new one.")).in_field("token"))
}

/// The refusal of a secret that belongs to no support token.
pub fn unknown_token() -> Problem {
    Problem::of(ErrorCode::TokenUnknown, "This deployment has no such support token. Check that you copied all of it.")
        .in_field("token")
}

/// Revokes a token or a support grant, or denies a request.
pub fn revoke(draft: &mut Draft, id: &str) -> Result<SupportTokenId> {
    draft.viewer().require(Action::ManageCredentials)?;
    let token = open(draft, id)?;
    let action = if token.status(draft.now()) == SupportStatus::Requested {
        AuditAction::SupportDenied
    } else {
        AuditAction::SupportTokenRevoked
    };
    end_live(draft, action, token)
}

pub(super) fn may_end(viewer: &Viewer, token: &SupportToken) -> Result<()> {
    match viewer.authority.actor() {
        Some(vendor @ Actor::Vendor(_)) if token.belongs_to(vendor) => Ok(()),
        _ => {
            Err(Problem::of(ErrorCode::NotYours, "Only the superuser who holds this can end it. An admin revokes it."))
        }
    }
}

/// A superuser ends their own support grant early, or withdraws their request.
pub fn end(draft: &mut Draft, id: &str) -> Result<SupportTokenId> {
    let token = open(draft, id)?;
    may_end(&draft.viewer(), &token)?;
    end_live(draft, AuditAction::SupportEnded, token)
}

fn end_live(draft: &mut Draft, action: AuditAction, token: SupportToken) -> Result<SupportTokenId> {
    if token.is_live(draft.now()) {
        store(draft, action, SupportToken { ending: Some(by_caller_now(draft)?), ..token })
    } else {
        Ok(token.id)
    }
}

/// Suspending a tenant ends all its support access, since nobody there could answer a request or revoke anything.
pub(crate) fn end_all(draft: &mut Draft) -> Result<()> {
    let now = draft.now();
    if draft.state().support_tokens.iter().any(|token| token.is_live(now)) {
        draft.add_preview_note("Its support grants, requests and waiting tokens end.");
    }
    end_where(draft, |_| true)
}

/// Ends what a superuser holds or has asked for, and any emergency that rests on their approval. After a reset, whoever
/// has the account may be someone else.
pub fn end_all_of(draft: &mut Draft, superuser: UserId) -> Result<()> {
    let vendor = Actor::Vendor(superuser);
    end_where(draft, |token| token.belongs_to(vendor) || token.approval.is_some_and(|act| act.by == vendor))
}

fn end_where(draft: &mut Draft, is_meant: impl Fn(&SupportToken) -> bool) -> Result<()> {
    let (now, ending) = (draft.now(), Some(by_caller_now(draft)?));
    let ends = |token: &SupportToken| token.is_live(now) && is_meant(token);
    draft.as_server(|draft| draft.edit_all(AuditAction::SupportEnded, ends, |token| token.ending = ending))
}

/// Ends what a recovered admin could have kept for the vendor: the support access that they let in, and every service
/// key that is newer than their emergency.
pub fn end_access_left_by(draft: &mut Draft, admin: UserId, since: Timestamp) -> Result<()> {
    let admin = Actor::User(admin);
    end_where(draft, |token| token.issued_by == admin || token.approval.is_some_and(|act| act.by == admin))?;
    let state = draft.state().clone();
    for key in state.service_keys.iter().filter(|key| key.created_at >= since && !key.is_revoked) {
        service_keys::revoke(draft, &key.id.0.to_string())?;
        draft.add_preview_note(format!("The service key {}, made since the emergency began, is revoked.", key.name));
    }
    Ok(())
}

pub(super) fn may_acknowledge(viewer: &Viewer, token: &SupportToken) -> Result<()> {
    viewer.require(Action::ManageCredentials)?;
    if token.awaits_acknowledgement() {
        Ok(())
    } else {
        Err(Problem::of(
            ErrorCode::NothingToAcknowledge,
            "There is nothing to acknowledge: only emergency access that was granted needs it, once.",
        ))
    }
}

/// An admin says that they know of an emergency access, which clears the notice of it.
pub fn acknowledge(draft: &mut Draft, id: &str) -> Result<SupportTokenId> {
    let token = open(draft, id)?;
    may_acknowledge(&draft.viewer(), &token)?;
    let token = SupportToken { acknowledgement: Some(by_caller_now(draft)?), ..token };
    store(draft, AuditAction::SupportEmergencyAcknowledged, token)
}

/// Makes a person a permanent admin of all campuses. The vendor sets the cap and is shown the invitation, so room under
/// the cap counts for nothing: an institution that has admins gains none, and one of them loses their way in and
/// notices.
pub fn recover_admin(draft: &mut Draft, recovery: &wire::AdminRecovery) -> Result<UserId> {
    draft.viewer().require(Action::RecoverAdmin)?;
    let email = text::email(&recovery.email)?;
    if draft.is_superusers(&email) {
        return Err(Problem::of(
            ErrorCode::VendorEmail,
            "A superuser cannot be an institution's admin. Name someone at the institution.",
        )
        .in_field("email"));
    }
    let admins = admins::full_admins(draft.state(), draft.now());
    let is_admin = |key: &str| {
        people::lookup(draft.state(), key).is_some_and(|user| admins.iter().any(|(admin, _)| *admin == user.id))
    };
    match (is_admin(&email), recovery.replaces.as_deref()) {
        (true, Some(_)) => {
            return Err(text::invalid(
                "replaces",
                "This person is an admin already, and replaces nobody. Leave this out.",
            ));
        }
        (false, Some(replaced)) if !is_admin(replaced) => {
            return Err(text::invalid("replaces", "Name someone who is now an admin of all campuses."));
        }
        (false, None) if !admins.is_empty() => {
            let detail = "Emergency access adds no admin to an institution that has one. \
                Reset an admin who is locked out, or name the one whom this person replaces.";
            return Err(Problem::of(ErrorCode::AdminCap, detail).in_field("replaces"));
        }
        _ => {}
    }
    let replaced = recovery.replaces.as_ref().and_then(|key| people::lookup(draft.state(), key)).map(|user| user.id);
    draft.as_server(|draft| {
        if let Some(replaced) = &recovery.replaces {
            people::revoke_role(draft, replaced, "institution_admin", None)
                .map_err(|problem| problem.in_field("replaces"))?;
        }
        let id = match people::lookup(draft.state(), &email) {
            Some(user) => user.id,
            None => people::add(draft, User::new(draft.state()), &email, &recovery.name)?,
        };
        let mut user = User { is_active: true, ..people::open(draft, &email)? };
        user.assign(RoleAssignment::manual(INSTITUTION_ADMIN, Reach::All, draft.now(), None));
        let target = crate::Ref::user(id);
        draft.put(user)?;
        draft.record(AuditAction::SupportAdminRecovered, Some(target));
        sign_in_policy::hand_over(draft, replaced, id).map(|()| id)
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{NOW, SUPERUSER, Tenant, body};

    const OTHER_SUPERUSER: Actor = Actor::Vendor(UserId(2));

    #[test]
    fn a_token_is_activated_once() {
        let mut tenant = Tenant::new();
        tenant.let_support_in();
        assert_eq!(
            tenant.refusal(OTHER_SUPERUSER, |draft| activate(draft, SupportTokenId(1))),
            Some(ErrorCode::TokenUsed)
        );
    }

    #[test]
    fn a_second_superuser_approves_an_emergency_only_after_the_institutions_hour() {
        let mut tenant = Tenant::new();
        let emergency = json!({"hours": 1, "reason": "Locked out", "is_emergency": true});
        tenant.write(SUPERUSER, |draft| request(draft, &body(emergency))).unwrap();
        assert_eq!(tenant.refusal(OTHER_SUPERUSER, |draft| approve(draft, "1")), Some(ErrorCode::InstitutionFirst));

        tenant.now = NOW + INSTITUTION_HAS;
        assert_eq!(tenant.refusal(SUPERUSER, |draft| approve(draft, "1")), Some(ErrorCode::OwnRequest));
        assert_eq!(tenant.refusal(OTHER_SUPERUSER, |draft| approve(draft, "1")), None);
    }
}
