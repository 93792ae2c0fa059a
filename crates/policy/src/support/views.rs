//! Support access as each side sees it.

use std::sync::Arc;

use campuscore_shared::{
    Action, ErrorCode, ListQuery, Page, Problem,
    access::Can,
    support::{self as wire, SupportKind, SupportStatus},
};

use super::{
    ActorAndTime, SupportToken,
    commands::{may_acknowledge, may_approve, may_end},
};
use crate::{
    Actor, Entity, Result, Viewer,
    listing::{self, Search},
    viewer::{etag, missing, rights},
};

/// An admin sees all tokens. A superuser sees their own, and the emergencies that they are asked to judge.
fn is_visible(viewer: &Viewer, token: &SupportToken) -> bool {
    match viewer.authority.actor() {
        Some(vendor @ Actor::Vendor(_)) => {
            let judges = token.status(viewer.now) == SupportStatus::Requested
                || token.approval.is_some_and(|act| act.by == vendor);
            token.belongs_to(vendor) || (token.kind == SupportKind::Emergency && judges)
        }
        _ => viewer.may(Action::ReadSupport),
    }
}

/// The token with this id. One that the caller may not see is not found.
pub fn find(viewer: &Viewer, id: &str) -> Result<Arc<SupportToken>> {
    viewer
        .find::<SupportToken>(id)
        .ok()
        .filter(|token| is_visible(viewer, token))
        .ok_or_else(|| missing::<SupportToken>(id))
}

/// Views of the tokens that `wanted` picks, newest first.
fn picked(viewer: &Viewer, wanted: impl Fn(&SupportToken) -> bool) -> Vec<wire::SupportToken> {
    viewer.state.support_tokens.iter().rev().filter(|token| wanted(token)).map(|token| view(viewer, token)).collect()
}

/// The tokens that the caller may see, newest first: all of them for an admin of all campuses, and for a superuser
/// their own and the emergencies that they may approve or have approved.
pub fn visible(viewer: &Viewer) -> Vec<wire::SupportToken> {
    picked(viewer, |token| is_visible(viewer, token))
}

/// The active support grants whose countdown the caller sees.
pub(crate) fn active(viewer: &Viewer) -> Vec<wire::SupportToken> {
    let is_shown = |token: &SupportToken| match viewer.authority.actor() {
        Some(vendor @ Actor::Vendor(_)) => token.belongs_to(vendor),
        _ => is_visible(viewer, token),
    };
    picked(viewer, |token| token.status(viewer.now) == SupportStatus::Active && is_shown(token))
}

/// What an admin must answer or acknowledge.
pub(crate) fn needing_attention(viewer: &Viewer) -> Vec<wire::SupportToken> {
    let is_open =
        |token: &SupportToken| token.status(viewer.now) == SupportStatus::Requested || token.awaits_acknowledgement();
    picked(viewer, |token| is_open(token) && viewer.may(Action::ManageCredentials))
}

/// What is live for a superuser in one tenant, tokens that any of them may activate included.
pub fn inbox(viewer: &Viewer) -> Vec<wire::SupportToken> {
    picked(viewer, |token| match token.status(viewer.now) {
        SupportStatus::Waiting => token.kind == SupportKind::Token || is_visible(viewer, token),
        SupportStatus::Requested => is_visible(viewer, token),
        SupportStatus::Active => viewer.authority.actor().is_some_and(|actor| token.belongs_to(actor)),
        _ => false,
    })
}

/// A token, with the steps that the caller may take next. It never has the secret.
pub fn view(viewer: &Viewer, token: &SupportToken) -> wire::SupportToken {
    let if_live = |check: Result<()>| match token.is_live(viewer.now) {
        true => check,
        false => Err(Problem::of(ErrorCode::AlreadyEnded, "This access has already ended.")),
    };
    let checks = [
        (Can::Revoke, if_live(viewer.require(Action::ManageCredentials))),
        (Can::End, if_live(may_end(viewer, token))),
        (Can::Approve, may_approve(viewer, token)),
        (Can::Acknowledge, may_acknowledge(viewer, token)),
    ];
    let name = |act: Option<ActorAndTime>| act.map(|act| viewer.actor_name(act.by));
    wire::SupportToken {
        id: token.id.0,
        tenant: viewer.state.tenant().named(),
        kind: token.kind,
        status: token.status(viewer.now),
        hours: token.hours,
        read_only: token.read_only,
        reason: token.reason.clone(),
        issued_by: viewer.actor_name(token.issued_by),
        issued_at: token.issued_at,
        approved_by: name(token.approval),
        activated_by: name(token.activation),
        activated_at: token.activation.map(|activation| activation.at),
        ended_by: name(token.ending),
        ends_at: token.ends_at(),
        recovered_admin: None,
        token: None,
        rights: rights(etag(token), checks),
    }
}

/// Searches and pages tokens, of one tenant or of many, newest first.
pub fn page(mut tokens: Vec<wire::SupportToken>, query: &ListQuery) -> Result<Page<wire::SupportToken>> {
    let search = Search::new(query.q.as_deref());
    tokens.retain(|token| {
        let holder = token.activated_by.as_deref().unwrap_or_default();
        search.matches(&[&token.reason, &token.tenant.name, &token.issued_by, holder])
    });
    listing::page_by(tokens, query, |token| (-token.issued_at.0, token.tenant.key.clone(), -i64::from(token.id)))
}
