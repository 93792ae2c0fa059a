//! Reading facts, and above all groups, out of a login's claims.
//!
//! This module knows the shapes in which providers send things, and nothing of the tenant. [`crate::logins`] decides
//! what they mean.

mod groups;

use campuscore_shared::{providers::Separator, typed_text::yes_or_no};
use serde_json::{Number, Value};

pub use self::groups::{NO_USERINFO, groups};
pub(crate) use self::groups::{misread, other_readings, require_truly_empty};
use crate::text;

/// What an identity provider says of a person at a login: the JSON of an ID token, or an assertion's attributes.
pub type Claims = serde_json::Map<String, Value>;

const MAX_EMAILS: usize = 100;
/// By their letters alone, and without a namespace. `xms_edov` is Entra's.
const VERIFICATION_CLAIMS: [&str; 7] =
    ["emailverified", "verifiedemail", "isemailverified", "mailverified", "emailconfirmed", "verified", "xmsedov"];

/// The claim of this name or, failing that, at this dotted path. Any step of the path may itself hold dots.
pub fn find<'a>(claims: &'a Claims, name: &str) -> Option<&'a Value> {
    claims.get(name).or_else(|| {
        name.match_indices('.').find_map(|(dot, _)| find(claims.get(&name[..dot])?.as_object()?, &name[dot + 1..]))
    })
}

/// A number too long to be read exactly. Two ids that differ only in their last digits would be taken for one.
fn is_rounded(number: &Number) -> bool {
    const EXACT_BELOW: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    number.is_f64() && number.as_f64().is_some_and(|number| number.abs() >= EXACT_BELOW)
}

fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()),
        Value::Number(number) if !is_rounded(number) => Some(number.to_string()),
        _ => None,
    }
}

/// A list's items, or else the one value.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// A claim that has one value. SAML hosts send even those as lists.
pub fn single(claims: &Claims, name: &str) -> Option<String> {
    let value = find(claims, name).filter(|_| !name.is_empty())?;
    scalar(value.as_array().and_then(|values| values.first()).unwrap_or(value)).filter(|text| !text.is_empty())
}

/// A yes-or-no claim, or `None` if it is absent or blank. Whatever does not plainly say yes is no.
pub(crate) fn flag(claims: &Claims, name: &str) -> Option<bool> {
    let values = items(claims.get(name)?);
    let is_yes = |value: &Value| {
        value.as_bool().unwrap_or_else(|| scalar(value).is_some_and(|text| yes_or_no(&text) == Some(true)))
    };
    values.iter().filter(|value| !value.is_null() && *value != "").map(is_yes).reduce(|one, other| one && other)
}

/// The addresses in a claim, in order. Providers send several as a list, as objects, or joined in one string.
pub(crate) fn emails(claims: &Claims, name: &str) -> Vec<String> {
    let address = |item: &Value| {
        ["value", "email", "address"].iter().find_map(|key| item.get(key)).unwrap_or(item).as_str().map(str::to_owned)
    };
    let listed = find(claims, name).map_or(&[][..], items).iter().filter_map(address);
    let parted = listed.flat_map(|text| {
        // In `"a@example.edu" <b@example.com>`, only the second is an address.
        let inner = text.rsplit_once('<').and_then(|(_, rest)| rest.trim_end().strip_suffix('>')).unwrap_or(&text);
        let parts: Vec<&str> = inner.split([';', ',', ' ']).filter(|part| !part.is_empty()).collect();
        // One bad part may be the start of the next, as in `x y@example.edu`.
        parts.into_iter().map(|part| text::email(part).ok()).collect::<Option<Vec<_>>>().unwrap_or_default()
    });
    parted.take(MAX_EMAILS).collect()
}

/// Whether anything in the claims says that the email is not verified: beside it, or in a part such as `userinfo`.
pub(crate) fn is_unverified(claims: &Claims, email_claim: &str) -> bool {
    let letters = |name: &str| {
        let last = name.rsplit(['/', '.', ':']).next().unwrap_or(name);
        last.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
    };
    let own = format!("{}verified", letters(email_claim));
    let is_signal = |name: &str| {
        let name = letters(name);
        name == own || VERIFICATION_CLAIMS.contains(&name.as_str())
    };
    /// A bare `verified` counts at the top and beside an address. Elsewhere it may be about a phone number.
    fn says_no(claims: &Claims, is_signal: &dyn Fn(&str) -> bool, is_top: bool) -> bool {
        let has_address = || claims.values().any(|value| value.as_str().is_some_and(|text| text.contains('@')));
        claims.iter().any(|(name, value)| match is_signal(name) {
            true => flag(claims, name) == Some(false) && (name != "verified" || is_top || has_address()),
            false => items(value).iter().filter_map(Value::as_object).any(|inner| says_no(inner, is_signal, false)),
        })
    }
    says_no(claims, &is_signal, true)
}

/// The values of a claim that a provider requires. One that cannot be read has none.
pub(crate) fn values(claims: &Claims, name: &str, separator: Separator) -> Vec<String> {
    match find(claims, name) {
        Some(Value::Bool(flag)) => vec![flag.to_string()],
        Some(Value::String(whole)) if separator == Separator::Comma => vec![whole.trim().to_owned()],
        value => value.and_then(|value| groups::listed(value, separator)).unwrap_or_default(),
    }
}
