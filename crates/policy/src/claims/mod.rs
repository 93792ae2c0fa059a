//! Reading facts, and above all groups, out of a login's claims.

mod pasted;
mod saml;

use campuscore_shared::{
    Problem,
    providers::{Groups, GroupsStatus, Separator},
};
use rustc_hash::FxHashSet;
use serde_json::{Number, Value};

pub use self::pasted::{Pasted, parse};
use crate::{Result, text};

pub type Claims = serde_json::Map<String, Value>;

/// Entra's overage marker in a SAML assertion.
const SAML_OVERAGE: &str = "http://schemas.microsoft.com/claims/groups.link";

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

/// A claim that has one value. SAML hosts send even those as lists.
pub fn single(claims: &Claims, name: &str) -> Option<String> {
    let value = find(claims, name)?;
    scalar(value.as_array().and_then(|values| values.first()).unwrap_or(value)).filter(|text| !text.is_empty())
}

/// A yes-or-no claim, or `None` if it is absent or blank. Whatever does not plainly say yes is no.
pub(crate) fn flag(claims: &Claims, name: &str) -> Option<bool> {
    let value = claims.get(name)?;
    let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let is_yes = |value: &Value| {
        value
            .as_bool()
            .unwrap_or_else(|| scalar(value).is_some_and(|text| campuscore_tabular::boolean(&text) == Ok(true)))
    };
    values.iter().filter(|value| !value.is_null() && *value != "").map(is_yes).reduce(|one, other| one && other)
}

/// The groups in a claim, in order and without blanks or repeats.
pub fn groups(claims: &Claims, name: &str, separator: Separator) -> Result<Groups> {
    let unreadable = || {
        let detail =
            format!("The claim “{}” is not a group, or a list of groups. Check the claim's name.", text::excerpt(name));
        Problem::invalid("unreadable_groups", detail)
    };
    // One unreadable item fails the whole claim: syncing on the rest would revoke roles on partial knowledge.
    let item = |value: &Value| match value {
        Value::Null => Ok(String::new()),
        _ => scalar(value.get("value").unwrap_or(value)).ok_or_else(unreadable),
    };
    let mut groups = match find(claims, name) {
        None => Vec::new(),
        Some(Value::String(text)) => split(text, separator),
        Some(Value::Array(items)) => items.iter().map(item).collect::<Result<_>>()?,
        Some(other) => vec![item(other)?],
    };
    let mut seen = FxHashSet::default();
    groups.retain(|group| !group.is_empty() && seen.insert(group.clone()));

    let elsewhere = |name| claims.get("_claim_names").is_some_and(|names| names.get(name).is_some());
    let groups_left_out =
        elsewhere("groups") || flag(claims, "hasgroups") == Some(true) || claims.contains_key(SAML_OVERAGE);
    // The marker is about groups. A provider that syncs from another claim, such as `roles`, still has that whole.
    if elsewhere(name) || (groups_left_out && (groups.is_empty() || name.ends_with("groups"))) {
        return Ok(Groups { status: GroupsStatus::Overage, groups: Vec::new() });
    }
    Ok(Groups { status: if groups.is_empty() { GroupsStatus::Empty } else { GroupsStatus::Present }, groups })
}

fn split(text: &str, separator: Separator) -> Vec<String> {
    let mark = match separator {
        Separator::Comma if text.contains('=') => return vec![text.trim().to_owned()],
        Separator::Comma => ',',
        Separator::Semicolon => ';',
    };
    let (mut groups, mut group) = (Vec::new(), String::new());
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\\' => group.push(chars.next_if_eq(&mark).unwrap_or(c)),
            _ if c == mark => groups.push(std::mem::take(&mut group)),
            _ => group.push(c),
        }
    }
    groups.into_iter().chain([group]).map(|group| group.trim().to_owned()).collect()
}
