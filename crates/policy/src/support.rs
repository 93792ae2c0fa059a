//! Support tokens, and the grants made from them. The secret itself is the server's concern.

use campuscore_shared::{
    Action, ListQuery, Page, Problem, Timestamp,
    access::Can,
    support::{self as wire, MAX_HOURS, SupportStatus},
    time::{DAY, HOUR},
};
use serde::{Deserialize, Serialize};

use crate::{
    Actor, Draft, Entity, Result, State, Viewer,
    ids::{SupportTokenId, UserId},
    listing::{self, Search},
    state::Labelled,
    text,
    viewer::{etag, rights},
};

const LAPSES_AFTER: i64 = DAY;
const MAX_REASON_CHARS: usize = 500;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SupportToken {
    pub id: SupportTokenId,
    pub hours: u32,
    pub reason: String,
    pub issued_by: Actor,
    pub issued_at: Timestamp,
    pub activation: Option<Activation>,
    pub revoked_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Activation {
    pub vendor: UserId,
    pub at: Timestamp,
}

impl Labelled for SupportToken {
    fn name(&self) -> &str {
        &self.reason
    }
}

impl SupportToken {
    pub fn ends_at(&self) -> Timestamp {
        self.revoked_at.unwrap_or(match self.activation {
            Some(activation) => activation.at + i64::from(self.hours) * HOUR,
            None => self.issued_at + LAPSES_AFTER,
        })
    }

    pub fn status(&self, now: Timestamp) -> SupportStatus {
        match (self.activation, now < self.ends_at()) {
            _ if self.revoked_at.is_some() => SupportStatus::Revoked,
            (None, true) => SupportStatus::Waiting,
            (None, false) => SupportStatus::Lapsed,
            (Some(_), true) => SupportStatus::Active,
            (Some(_), false) => SupportStatus::Expired,
        }
    }

    fn is_live(&self, now: Timestamp) -> bool {
        matches!(self.status(now), SupportStatus::Waiting | SupportStatus::Active)
    }

    fn is_held_by(&self, vendor: UserId) -> bool {
        self.activation.is_some_and(|activation| activation.vendor == vendor)
    }

    pub(crate) fn activated(&self, vendor: UserId, at: Timestamp) -> Self {
        Self { activation: Some(Activation { vendor, at }), ..self.clone() }
    }
}

/// The superuser's active grant; of several, the one that lasts longest.
pub fn grant_of(state: &State, vendor: UserId, now: Timestamp) -> Option<&SupportToken> {
    let held = state.support_tokens.iter().filter(|token| token.is_held_by(vendor) && token.is_live(now));
    held.max_by_key(|token| token.ends_at()).map(|token| &**token)
}

pub fn issue(draft: &mut Draft, new: &wire::NewSupportToken) -> Result<SupportTokenId> {
    if !(1..=MAX_HOURS).contains(&new.hours) {
        return Err(Problem::invalid("invalid_field", "Support access lasts 1 to 24 hours.").in_field("hours"));
    }
    let id = draft.state().support_tokens.next_id();
    let token = SupportToken {
        id,
        hours: new.hours,
        reason: text::required("reason", text::line("reason", &new.reason, MAX_REASON_CHARS)?)?,
        issued_by: draft.authority().actor,
        issued_at: draft.now(),
        activation: None,
        revoked_at: None,
    };
    draft.save("support_token_issued", token)?;
    Ok(id)
}

pub fn activate(draft: &mut Draft, id: SupportTokenId) -> Result<()> {
    let (Actor::Vendor(vendor), Some(token)) = (draft.authority().actor, draft.state().support_tokens.get(id)) else {
        return Err(unknown_token());
    };
    let (code, detail) = match token.status(draft.now()) {
        SupportStatus::Waiting => {
            return draft.save("support_token_activated", token.activated(vendor, draft.now())).map(drop);
        }
        SupportStatus::Active | SupportStatus::Expired => ("token_used", "This token has already been activated."),
        SupportStatus::Lapsed => ("token_lapsed", "This token lapsed, unused for 24 hours."),
        SupportStatus::Revoked => ("token_revoked", "The institution revoked this token."),
    };
    Err(Problem::conflict(code, format!("{detail} Ask the institution for a new one.")).in_field("token"))
}

pub fn unknown_token() -> Problem {
    Problem::invalid("token_unknown", "This deployment has no such support token. Check that you copied all of it.")
        .in_field("token")
}

pub fn revoke(draft: &mut Draft, id: &str) -> Result<SupportTokenId> {
    let token = draft.open(draft.viewer().find::<SupportToken>(id)?)?;
    let id = token.id;
    if token.is_live(draft.now()) {
        draft.save("support_token_revoked", SupportToken { revoked_at: Some(draft.now()), ..token })?;
    }
    Ok(id)
}

/// Newest first: all tokens for an admin, and for a superuser those that they activated.
pub fn visible<'a>(viewer: &Viewer<'a>) -> impl Iterator<Item = &'a SupportToken> + use<'a> {
    let (actor, may_read) = (viewer.authority.actor, viewer.may(Action::ReadSupport));
    viewer.state.support_tokens.iter().rev().map(|token| &**token).filter(move |token| match actor {
        Actor::Vendor(vendor) => token.is_held_by(vendor),
        _ => may_read,
    })
}

pub fn view(viewer: &Viewer, token: &SupportToken) -> wire::SupportToken {
    let revoke = match token.is_live(viewer.now) {
        true => viewer.require(Action::ManageCredentials),
        false => Err(Problem::conflict("already_ended", "This access has already ended.")),
    };
    wire::SupportToken {
        id: token.id.0,
        tenant: viewer.state.tenant().named(),
        status: token.status(viewer.now),
        hours: token.hours,
        reason: token.reason.clone(),
        issued_by: viewer.actor_name(token.issued_by),
        issued_at: token.issued_at,
        activated_by: token.activation.map(|activation| viewer.actor_name(Actor::Vendor(activation.vendor))),
        activated_at: token.activation.map(|activation| activation.at),
        ends_at: token.ends_at(),
        token: None,
        rights: rights(etag(token), [(Can::Revoke, revoke)]),
    }
}

/// Searches and pages tokens, of one tenant or of many, newest first.
pub fn page(mut tokens: Vec<wire::SupportToken>, query: &ListQuery) -> Result<Page<wire::SupportToken>> {
    let search = Search::new(query.q.as_deref());
    tokens.retain(|token| {
        let holder = token.activated_by.as_deref().unwrap_or_default();
        search.matches(&[&token.reason, &token.tenant.name, &token.issued_by, holder])
    });
    tokens.sort_by_key(|token| std::cmp::Reverse(token.issued_at));
    listing::page(tokens, query)
}
