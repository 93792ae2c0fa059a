//! The groups claim, in the shapes that providers send it.

use campuscore_shared::{
    ErrorCode, Problem,
    providers::{Groups, GroupsStatus, Separator},
};
use rustc_hash::FxHashSet;
use serde_json::Value;

use super::{Claims, find, flag, items, scalar};
use crate::{Result, text};

/// Entra's overage marker in a SAML assertion.
const SAML_OVERAGE: &str = "http://schemas.microsoft.com/claims/groups.link";
/// The server adds this claim when userinfo would not answer, so that a missing claim is not taken for an empty one.
pub const NO_USERINFO: &str = "campuscore_no_userinfo";
/// Where an object that stands for a group has its name, in the order in which they are tried.
const NAME_KEYS: [&str; 5] = ["value", "name", "displayName", "display", "id"];
/// Where libraries put the claims that they got.
const ENVELOPES: [&str; 3] = ["userinfo", "id_token", "attributes"];

/// The groups in a claim, in order and without blanks or repeats.
pub fn groups(claims: &Claims, name: &str, separator: Separator) -> Result<Groups> {
    let unreadable = || {
        let detail =
            format!("The claim “{}” is not a group, or a list of groups. Check the claim's name.", text::excerpt(name));
        Problem::of(ErrorCode::UnreadableGroups, detail)
    };
    let mut groups = find(claims, name).map_or(Some(Vec::new()), |it| listed(it, separator)).ok_or_else(unreadable)?;
    let mut seen = FxHashSet::default();
    groups.retain(|group| !group.is_empty() && seen.insert(group.clone()));

    let beside = name.rsplit_once('.').and_then(|(path, last)| Some((find(claims, path)?.as_object()?, last)));
    let is_overage = |(claims, name): (&Claims, &str)| {
        let elsewhere = |name| claims.get("_claim_names").is_some_and(|names| names.get(name).is_some());
        let left_out =
            elsewhere("groups") || flag(claims, "hasgroups") == Some(true) || claims.contains_key(SAML_OVERAGE);
        // The marker is about groups. A provider that syncs from another claim, such as `roles`, still has that whole.
        elsewhere(name) || (left_out && (groups.is_empty() || name.ends_with("groups")))
    };
    if is_overage((claims, name)) || beside.is_some_and(is_overage) {
        return Ok(Groups { status: GroupsStatus::Overage, groups: Vec::new() });
    }
    Ok(Groups { status: if groups.is_empty() { GroupsStatus::Empty } else { GroupsStatus::Present }, groups })
}

/// `None` if any item cannot be read: syncing on the rest would revoke roles on partial knowledge.
pub(super) fn listed(value: &Value, separator: Separator) -> Option<Vec<String>> {
    match value {
        // A list that was written into a string, as JSON or as Cognito does.
        Value::String(text) => match text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(_) if let Ok(list) = serde_json::from_str::<Value>(text) => listed(&list, separator),
            Some(inner) if !inner.contains(['[', ']']) && inner.contains(", ") => Some(split(inner, Separator::Comma)),
            _ => Some(split(text, separator)),
        },
        _ => Some(items(value).iter().map(item).collect::<Option<Vec<_>>>()?.concat()),
    }
}

fn item(value: &Value) -> Option<Vec<String>> {
    match value {
        Value::Null => Some(Vec::new()),
        // Zitadel's: each role is a key, with its organisations beneath. Keycloak's clients have lists there instead.
        Value::Object(roles)
            if !roles.is_empty()
                && roles.values().all(|it| it.as_object().is_some_and(|it| it.values().all(Value::is_string))) =>
        {
            Some(roles.keys().cloned().collect())
        }
        Value::Object(group) => Some(vec![scalar(NAME_KEYS.iter().find_map(|key| group.get(*key))?)?]),
        _ => Some(vec![scalar(value)?]),
    }
}

fn split(text: &str, separator: Separator) -> Vec<String> {
    match separator {
        Separator::Comma if text.contains('=') => vec![text.trim().to_owned()],
        Separator::Comma => split_at(text, ','),
        Separator::Semicolon => split_at(text, ';'),
        Separator::Space => split_at(text, ' '),
    }
}

fn split_at(text: &str, mark: char) -> Vec<String> {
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

pub(crate) fn misread(name: &str) -> Problem {
    let detail = format!(
        "The claim “{}” seems to hold groups that were not read. Check the provider's groups claim and its separator.",
        text::excerpt(name)
    );
    Problem::of(ErrorCode::UnreadableGroups, detail)
}

/// The groups that a claim would hold if a string were whole or parted at another mark, or an object named otherwise.
/// `was_theirs` tells whether the person had a group at their last login.
pub(crate) fn other_readings(claims: &Claims, name: &str, was_theirs: impl Fn(&str) -> bool) -> Vec<String> {
    let of_item = |item: &Value| match item {
        Value::String(text) => text.split([';', '|', '\n']).map(|part| part.trim().to_owned()).collect(),
        _ => NAME_KEYS.iter().filter_map(|key| scalar(item.get(key)?)).collect::<Vec<_>>(),
    };
    let text = match find(claims, name).map_or(&[][..], items) {
        [Value::String(text)] => text,
        listed => return listed.iter().flat_map(of_item).collect(),
    };
    let bare = text.trim().trim_start_matches('[').trim_end_matches(']');
    // Someone who has moved from "Staff" to "Former Staff", or to "Staff, retired", must lose the role.
    let is_list = |parts: &Vec<String>| {
        parts.iter().all(|part| part.contains([':', '@', '=']))
            || parts.iter().filter(|part| was_theirs(part)).nth(1).is_some()
    };
    let has_dns = bare.contains('=');
    let by_comma = Some(split_at(bare, ',')).filter(|parts| !has_dns && (!bare.contains(", ") || is_list(parts)));
    let by_space = Some(split_at(bare, ' ')).filter(is_list);
    let by_others = [';', '|', '\n'].into_iter().flat_map(|mark| split_at(bare, mark));
    by_others.chain(by_comma.into_iter().chain(by_space).flatten()).chain([text.trim().to_owned()]).collect()
}

/// Fails if a claim that is missing looks to be there under another name, or to have gone unanswered.
pub(crate) fn require_truly_empty(claims: &Claims, name: &str) -> Result<()> {
    let is_like = |claims: &Claims| {
        let last = name.rsplit('.').next().unwrap_or(name);
        let is_filled = |value: &Value| items(value).iter().any(|it| !it.is_null() && *it != "");
        let is_named_so = |other: &str| other.eq_ignore_ascii_case(name) || other.eq_ignore_ascii_case(last);
        find(claims, name).is_some_and(is_filled)
            || claims.iter().any(|(other, value)| is_named_so(other) && is_filled(value))
    };
    let mut envelopes = ENVELOPES.iter().filter_map(|envelope| claims.get(*envelope)?.as_object());
    let is_elsewhere = claims.contains_key(NO_USERINFO) || is_like(claims) || envelopes.any(is_like);
    if find(claims, name).is_none_or(Value::is_null) && is_elsewhere { Err(misread(name)) } else { Ok(()) }
}
