//! Support tokens, requests for them, and the support grants that they become.
//!
//! A token's secret is the server's concern.

mod commands;
mod views;

use campuscore_shared::{
    Timestamp,
    support::{SupportKind, SupportStatus},
    time::{DAY, HOUR},
};
use serde::{Deserialize, Serialize};

pub use self::{commands::*, views::*};
use crate::{
    Actor, State,
    ids::{SupportTokenId, UserId},
    state::Labelled,
};

const LAPSES_AFTER: i64 = DAY;

/// One support access, from its issue or its request to its end. While it is active it is a *support grant*.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SupportToken {
    /// What requests call it by, and what the events made under it name.
    pub id: SupportTokenId,
    /// Whether an admin issued it, a superuser asked for it, or a superuser declared an emergency.
    pub kind: SupportKind,
    /// How long it lasts, counted from its activation.
    pub hours: u32,
    /// Whether its holder may only look.
    pub read_only: bool,
    /// Why it is needed, in the words of whoever issued or asked for it.
    pub reason: String,
    /// The admin who issued it, or the superuser who asked.
    pub issued_by: Actor,
    /// When it was issued or asked for.
    pub issued_at: Timestamp,
    /// Of a request or an emergency. A token that an admin issued needs none.
    pub approval: Option<ActorAndTime>,
    /// Names the superuser who holds it, or held it.
    pub activation: Option<ActorAndTime>,
    /// A revocation, a denial, or its holder's ending it.
    pub ending: Option<ActorAndTime>,
    /// Of an emergency, by an admin.
    pub acknowledgement: Option<ActorAndTime>,
}

/// Who took a step in the life of a support token, and when.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ActorAndTime {
    /// Who took it.
    pub by: Actor,
    /// When they did.
    pub at: Timestamp,
}

impl Labelled for SupportToken {
    fn name(&self) -> &str {
        &self.reason
    }
}

impl SupportToken {
    /// When it was ended or else, going by what has happened so far, when it expires or lapses unused.
    pub fn ends_at(&self) -> Timestamp {
        match (self.ending, self.activation) {
            (Some(ending), _) => ending.at,
            (None, Some(activation)) => activation.at + i64::from(self.hours) * HOUR,
            (None, None) => self.approval.map_or(self.issued_at, |approval| approval.at) + LAPSES_AFTER,
        }
    }

    /// Where it stands at this moment. No status is stored, so nothing has to run for a token to expire.
    pub fn status(&self, now: Timestamp) -> SupportStatus {
        let is_granted = self.kind == SupportKind::Token || self.approval.is_some();
        match (self.ending, self.activation, now < self.ends_at()) {
            (Some(ending), ..) if !is_granted && ending.by != self.issued_by => SupportStatus::Denied,
            (Some(_), ..) => SupportStatus::Revoked,
            (None, Some(_), true) => SupportStatus::Active,
            (None, Some(_), false) => SupportStatus::Expired,
            (None, None, true) if is_granted => SupportStatus::Waiting,
            (None, None, true) => SupportStatus::Requested,
            (None, None, false) => SupportStatus::Lapsed,
        }
    }

    fn is_live(&self, now: Timestamp) -> bool {
        self.ending.is_none() && now < self.ends_at()
    }

    /// Whether this superuser asked for it or activated it.
    fn belongs_to(&self, vendor: Actor) -> bool {
        self.issued_by == vendor || self.activation.is_some_and(|activation| activation.by == vendor)
    }

    /// An emergency that was granted, and that no admin has yet said they know of.
    pub fn awaits_acknowledgement(&self) -> bool {
        self.kind == SupportKind::Emergency && self.activation.is_some() && self.acknowledgement.is_none()
    }
}

/// The superuser's active support grant; of several, the one that allows most and then lasts longest.
pub fn active_grant_of(state: &State, vendor: UserId, now: Timestamp) -> Option<&SupportToken> {
    // Suspension ends support grants, but one by an earlier version did not.
    if state.tenant().is_suspended {
        return None;
    }
    let is_theirs = |token: &&SupportToken| token.activation.is_some_and(|act| act.by == Actor::Vendor(vendor));
    let held = state.support_tokens.iter().map(|token| &**token).filter(is_theirs).filter(|token| token.is_live(now));
    held.max_by_key(|token| (!token.read_only, token.kind == SupportKind::Emergency, token.ends_at()))
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::testing::{ADMIN, NOW, SUPERUSER, Tenant};

    /// For two hours, issued or asked for just now.
    fn token(kind: SupportKind, issued_by: Actor) -> SupportToken {
        let (id, reason) = (SupportTokenId(1), "Ticket".to_owned());
        let (approval, activation, ending, acknowledgement) = Default::default();
        SupportToken {
            id,
            kind,
            hours: 2,
            read_only: false,
            reason,
            issued_by,
            issued_at: NOW,
            approval,
            activation,
            ending,
            acknowledgement,
        }
    }

    fn done(by: Actor, at: Timestamp) -> Option<ActorAndTime> {
        Some(ActorAndTime { by, at })
    }

    #[test]
    fn an_unused_token_lapses_after_a_day() {
        let token = token(SupportKind::Token, ADMIN);
        assert_eq!(token.status(NOW + DAY - 1), SupportStatus::Waiting);
        assert_eq!(token.status(NOW + DAY), SupportStatus::Lapsed);
    }

    #[test]
    fn the_hours_count_from_activation() {
        let activated_at = NOW + 23 * HOUR;
        let token = SupportToken { activation: done(SUPERUSER, activated_at), ..token(SupportKind::Token, ADMIN) };
        assert_eq!(token.status(activated_at + 2 * HOUR - 1), SupportStatus::Active);
        assert_eq!(token.status(activated_at + 2 * HOUR), SupportStatus::Expired);
    }

    #[test]
    fn a_request_is_approved_denied_or_withdrawn() {
        let request = || token(SupportKind::Request, SUPERUSER);
        assert_eq!(request().status(NOW), SupportStatus::Requested);
        assert_eq!(SupportToken { approval: done(ADMIN, NOW), ..request() }.status(NOW), SupportStatus::Waiting);
        assert_eq!(SupportToken { ending: done(ADMIN, NOW), ..request() }.status(NOW), SupportStatus::Denied);
        assert_eq!(SupportToken { ending: done(SUPERUSER, NOW), ..request() }.status(NOW), SupportStatus::Revoked);
    }

    #[test]
    fn a_support_grant_is_one_superusers_and_ends_when_it_is_revoked() {
        let mut tenant = Tenant::new();
        tenant.let_support_in();
        assert!(active_grant_of(&tenant.state, UserId(1), NOW).is_some());
        assert!(active_grant_of(&tenant.state, UserId(2), NOW).is_none());

        tenant.write(ADMIN, |draft| revoke(draft, "1")).unwrap();
        assert!(active_grant_of(&tenant.state, UserId(1), NOW).is_none());
    }
}
