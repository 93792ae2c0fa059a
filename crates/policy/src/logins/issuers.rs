//! A subject means something only at the issuer that gave it out, and only in the claim that carried it.

use std::sync::Arc;

use campuscore_shared::{ErrorCode, Problem, count_of};
use serde::Serialize;

use super::Link;
use crate::{
    Draft, Result, State,
    ids::{IssuerId, ProviderId},
    state::Labelled,
    text,
};

const MAX_URL_CHARS: usize = 1024;

/// One set of subjects that a provider has, or had. Links are bound to it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Issuer {
    /// It starts the key of each link that is bound to it.
    pub id: IssuerId,
    /// The provider whose logins it issues, or issued.
    pub provider: ProviderId,
    /// Empty until single sign-on is set up, or a login names one.
    pub url: String,
    /// The claim that holds the subject.
    pub claim: String,
    /// True of one for each provider.
    pub is_current: bool,
}

impl Labelled for Issuer {}

/// Google writes its own with and without the scheme.
pub(crate) fn bare(url: &str) -> &str {
    url.trim_start_matches("https://").trim_end_matches('/')
}

pub(super) fn url(text: &str) -> Result<String> {
    text::exact("issuer", text, MAX_URL_CHARS)
}

pub(crate) fn current(state: &State, provider: ProviderId) -> Option<&Arc<Issuer>> {
    state.issuers.iter().find(|issuer| issuer.provider == provider && issuer.is_current)
}

pub(crate) fn count_links(state: &State, issuer: IssuerId) -> u64 {
    state.links.iter().filter(|link| link.issuer == issuer).count() as u64
}

/// Binds new links to the provider's external id claim as it now is, and to `url` if one is given. The links so far
/// move along only if the caller says that the people are the same. The changes wait for the caller's step.
pub(crate) fn follow(draft: &mut Draft, provider: ProviderId, url: Option<&str>) -> Result<()> {
    let state = draft.state().clone();
    let Some(claim) = state.providers.get(provider).map(|it| it.claims.external_id.clone()) else { return Ok(()) };
    let old = current(&state, provider);
    let url = self::url(url.or(old.map(|old| &*old.url)).unwrap_or_default())?;
    let new = Issuer { id: state.issuers.next_id(), provider, url, claim, is_current: true };
    let Some(old) = old else { return draft.put(new) };
    let is_new =
        |other: &Issuer| (other.provider, bare(&other.url), &other.claim) == (provider, bare(&new.url), &new.claim);
    if is_new(old) {
        return Ok(());
    }
    let earlier = state.issuers.iter().find(|other| is_new(other));
    let (linked, waking) = (count_links(&state, old.id), earlier.map_or(0, |it| count_links(&state, it.id)));
    let links = count_of(linked, "link", "links");
    // Links that were made before any issuer was known go to the first, on the terms of `Link::awaits_issuer`.
    let is_first = old.url.is_empty() && old.claim == new.claim && earlier.is_none();
    if linked > 0 && draft.same_people().unwrap_or(is_first) {
        if waking > 0 {
            let detail = "People are linked at this issuer from before, so the present links cannot move to it. \
                Change it without them, and import their links.";
            return Err(Problem::of(ErrorCode::IssuerInUse, detail).in_field("issuer"));
        }
        if draft.same_people().is_some() {
            draft.add_preview_note(format!(
                "{links} will move along: whoever has the same subject from now on is the same person."
            ));
            for link in state.links.iter().filter(|link| link.issuer == old.id && link.awaits_issuer) {
                draft.put(Link { awaits_issuer: false, ..Link::clone(link) })?;
            }
        } else {
            draft.add_preview_note(format!(
                "{links} will move along, each once a login from this issuer has that person's email."
            ));
        }
        earlier.map_or(Ok(()), |unused| draft.remove::<Issuer>(unused.id))?;
        return draft.put(Issuer { id: old.id, ..new });
    }
    if linked > 0 {
        draft.add_preview_note(format!(
            "{links} will stop working, since a subject may now be someone else's. Those people keep their roles, and \
             are refused until they are linked again. One who tries before that puts their own address in doubt, so \
             import the new links at once. If each keeps their subject, say that they are the same people."
        ));
    }
    if waking > 0 {
        draft.add_preview_note(format!(
            "{} from when this was the issuer before will work again.",
            count_of(waking, "link", "links")
        ));
    }
    match linked {
        0 => draft.remove::<Issuer>(old.id),
        _ => draft.put(Issuer { is_current: false, ..Issuer::clone(old) }),
    }?;
    draft.put(Issuer { id: earlier.map_or(new.id, |it| it.id), ..new })
}
