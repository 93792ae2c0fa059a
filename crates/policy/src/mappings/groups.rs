//! When two group names are the same, and how a login's groups are remembered without their names.

use campuscore_shared::mappings::Match;
use hmac::{Hmac, KeyInit, Mac};
use serde::Serialize;
use sha2::Sha256;
use unicode_normalization::UnicodeNormalization;

use crate::{State, ids::IdpGroupId, state::labelled};

/// The form in which names that match are equal. Composed and decomposed accents are the same text in either mode.
pub(crate) fn form(text: &str, matching: Match) -> String {
    match matching {
        Match::Exact | Match::Glob => text.nfc().collect(),
        Match::Iexact => caseless::default_case_fold_str(&text.nfd().collect::<String>()).nfc().collect(),
    }
}

/// Whether the whole of `text` fits the pattern, in which `*` stands for any text and `?` for one character.
pub(crate) fn fits_pattern(pattern: &str, text: &str) -> bool {
    let (mut pattern, mut text) = (pattern.chars(), text.chars());
    // What follows the last star, and where in the text it was last tried. No earlier star need be tried again.
    let mut retry: Option<(std::str::Chars, std::str::Chars)> = None;
    loop {
        let wanted = pattern.next();
        if wanted == Some('*') {
            retry = Some((pattern.clone(), text.clone()));
            continue;
        }
        match (wanted, text.next(), &mut retry) {
            (None, None, _) => return true,
            (Some(wanted), Some(found), _) if wanted == found || wanted == '?' => {}
            (_, Some(_), Some((rest, from))) => {
                from.next();
                (pattern, text) = (rest.clone(), from.clone());
            }
            _ => return false,
        }
    }
}

/// The tenant's secret for hashing groups.
#[derive(Clone, Copy, Default)]
pub struct GroupKey(pub [u8; 32]);

impl std::fmt::Debug for GroupKey {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("[redacted]")
    }
}

/// A keyed hash of a group's form. Previews compare these; a real login compares the text.
pub type GroupHash = u64;

impl GroupKey {
    /// The hash of a group that is already in the form for this way of matching.
    pub fn hash(&self, form: &str, matching: Match) -> GroupHash {
        let mut key = hmac::digest::Key::<Hmac<Sha256>>::default();
        key[..self.0.len()].copy_from_slice(&self.0);
        let digest =
            Hmac::<Sha256>::new(&key).chain_update([matching as u8]).chain_update(form).finalize().into_bytes();
        digest.iter().take(8).fold(0, |hash, byte| hash << 8 | u64::from(*byte))
    }
}

/// The text of a mapped group. It is kept apart from its mappings, and never changes, so that events can hold a
/// mapping whole without holding the text.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct IdpGroup {
    /// What mappings and events refer to it by.
    pub id: IdpGroupId,
    /// As the admin first wrote it.
    pub text: String,
    forms: [String; 2],
}

labelled!(IdpGroup, text, text);

impl IdpGroup {
    /// Works out the forms in which the text is compared.
    pub fn new(id: IdpGroupId, text: String) -> Self {
        Self { id, forms: [Match::Exact, Match::Iexact].map(|matching| form(&text, matching)), text }
    }

    /// The tenant's group of this text, whether its accents are composed or not, or else a new one.
    pub(crate) fn known_or_next(state: &State, text: String) -> Self {
        let groups = &state.idp_groups;
        let respelled =
            || groups.by_key(&text.nfc().collect::<String>()).or(groups.by_key(&text.nfd().collect::<String>()));
        let known = groups.by_key(&text).or_else(respelled);
        known.map_or_else(|| Self::new(groups.next_id(), text), |group| Self::clone(group))
    }

    pub(crate) fn form(&self, matching: Match) -> &str {
        &self.forms[usize::from(matching == Match::Iexact)]
    }
}
