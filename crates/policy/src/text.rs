//! Checks on what people type.

use campuscore_shared::{ErrorCode, Problem, typed_text::trim};
use unicode_normalization::UnicodeNormalization;

use crate::Result;

const MAX_NAME_CHARS: usize = 200;
const MAX_SLUG_CHARS: usize = 64;
const MAX_EMAIL_CHARS: usize = 254;

/// The problem of a request whose field is at fault, with the code `invalid_field`.
pub fn invalid(field: &str, detail: impl Into<String>) -> Problem {
    Problem::of(ErrorCode::InvalidField, detail).in_field(field)
}

fn refuse<T>(field: &str, detail: String) -> Result<T> {
    Err(invalid(field, detail))
}

/// The start of some input, safe to quote in a message.
pub fn excerpt(text: &str) -> String {
    let mut start: String = text.chars().take(80).map(|c| if c.is_control() { '\u{FFFD}' } else { c }).collect();
    if text.chars().nth(80).is_some() {
        start.push('…');
    }
    start
}

/// Trimmed text of at most `max` characters, kept exactly, so with no line breaks either.
pub fn exact(field: &str, text: &str, max: usize) -> Result<String> {
    let text = text.trim();
    if text.chars().count() > max {
        return refuse(field, format!("The {field} is longer than {max} characters. Shorten it."));
    }
    if text.chars().any(char::is_control) {
        return refuse(
            field,
            format!("The {field} holds a line break or another control character. Type it again, on one line."),
        );
    }
    // An import trims these from a cell, so the text would come back from its own export as another.
    if trim(text) != text {
        return refuse(field, format!("The {field} starts or ends with an invisible character. Type it again."));
    }
    Ok(text.to_owned())
}

/// Free text, which may be empty. Line breaks, tabs and no-break spaces become spaces, and accents are composed.
pub fn line(field: &str, text: &str, max: usize) -> Result<String> {
    let pieces: Vec<&str> = text.split(['\r', '\n', '\t']).filter(|piece| !piece.is_empty()).collect();
    let text: String = pieces.join(" ").replace('\u{a0}', " ").nfc().collect();
    exact(field, trim(&text), max)
}

/// Refuses a number that is given and is above `max`.
pub(crate) fn at_most(field: &str, number: Option<u32>, max: u32) -> Result<Option<u32>> {
    if number > Some(max) { refuse(field, format!("Give a number from 0 to {max}.")) } else { Ok(number) }
}

/// Refuses empty text.
pub fn required(field: &str, text: String) -> Result<String> {
    if text.is_empty() { refuse(field, format!("The {field} is empty.")) } else { Ok(text) }
}

pub(crate) fn optional_name(text: &str) -> Result<String> {
    line("name", text, MAX_NAME_CHARS)
}

/// The name of an object: one line of at most 200 characters, which is not empty.
pub fn name(text: &str) -> Result<String> {
    required("name", optional_name(text)?)
}

/// At most 64 lower-case letters, digits, `-` and `_`, starting with a letter or a digit.
pub fn slug(text: &str) -> Result<String> {
    let slug = required("slug", exact("slug", text, MAX_SLUG_CHARS)?)?;
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    if !slug.starts_with(is_plain) || !slug.chars().all(|c| is_plain(c) || matches!(c, '_' | '-')) {
        let rule = "lower-case letters, digits, - and _, starting with a letter or digit";
        return refuse("slug", format!("“{slug}” is not a slug. Use {rule}."));
    }
    Ok(slug)
}

/// The form in which emails are stored and looked up. Only ASCII is lowered: Unicode rules would make distinct
/// addresses equal (the Kelvin sign lowers to `k`), and so hand one person another's account.
pub(crate) fn email_key(text: &str) -> String {
    text.trim().to_ascii_lowercase()
}

/// An address in the form in which it is stored: trimmed, and with its ASCII letters lowered.
pub fn email(text: &str) -> Result<String> {
    let email = email_key(&required("email", exact("email", text, MAX_EMAIL_CHARS)?)?);
    let is_part =
        |part: &str| !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || "@|,;<>\"".contains(c));
    match email.split_once('@') {
        Some((local, domain))
            if is_part(local) && is_part(domain) && !local.starts_with(crate::logins::links::PREFIX) =>
        {
            Ok(email)
        }
        _ => refuse("email", format!("“{}” is not an email address. Write it like name@example.edu.", excerpt(text))),
    }
}

/// Whether there may be someone's email in the text, also as a URL has one.
pub(crate) fn may_hold_email(text: &str) -> bool {
    text.contains('@') || text.contains("%40")
}

/// The one spelling of an email, which all of its spellings have in common.
pub fn canonical_email(text: &str) -> String {
    crate::spelling::email(&email_key(text)).into_owned()
}

/// A student or staff number, which may be empty. Leading zeros count, and case does not.
pub(crate) fn institution_id(text: &str) -> Result<String> {
    let id = exact("institution_id", text, MAX_SLUG_CHARS)?;
    if !id.chars().all(|c| c.is_ascii_alphanumeric() || "-_./".contains(c)) {
        return refuse("institution_id", format!("“{id}” is not an institution ID. Use letters, digits, and - _ . /"));
    }
    // What a spreadsheet makes of a long number. Many people's would look the same.
    if id.contains('.') && id.contains(['e', 'E']) && id.parse::<f64>().is_ok() {
        return refuse("institution_id", format!("“{id}” is a rounded number. Format the column as text."));
    }
    Ok(id.to_ascii_uppercase())
}

/// "A", "A and B", "A, B and C".
pub fn list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// The conversions with which serde stores a type as its `Display` and reads it by its `FromStr`.
macro_rules! written_as_text {
    ($type:ty) => {
        impl From<$type> for String {
            fn from(value: $type) -> Self {
                value.to_string()
            }
        }

        impl TryFrom<String> for $type {
            type Error = String;
            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }
    };
}
pub(crate) use written_as_text;
