//! Trying pasted claims against a provider's mappings, through the same code as a real login.

use campuscore_shared::{
    Action, ErrorCode,
    mappings::{MAX_GROUP_CHARS, Match},
    providers::{SyncOutcome, Trial, TrialGroup, TrialMapping, TrialRole},
};
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::{identify::Login, sync};
use crate::{
    Entity, Result, State, Viewer,
    claims::{self, Claims},
    folders,
    ids::RoleId,
    mappings::{Mapping, form},
    providers::Provider,
    text,
};

const MAX_FOLDERS: usize = 200;
const MAX_GROUPS: usize = 1000;

/// What a login with these claims would do. `format` says what they were read from, and is passed on to the answer.
pub fn trial(viewer: &Viewer, provider: &Provider, format: &str, claims: &Claims) -> Result<Trial> {
    let state = viewer.state;
    let reading = sync::read(state, provider, claims).map_err(|problem| problem.in_field("text"))?;
    let roles = reading.roles.clone().unwrap_or_default();
    let opens = |listed: &[RoleId]| listed.iter().any(|role| roles.contains_key(role) && state.role_is_active(*role));
    let scope = viewer.scope(Action::ReadFolders)?;
    let lets_in = |folder: &folders::Folder, role: &RoleId| {
        state.role_is_active(*role) && roles.get(role).is_some_and(|reach| folder.need(state).is_met_by(reach))
    };
    let opened: Vec<_> =
        folders::within(state, &scope).filter(|it| it.roles.iter().any(|role| lets_in(it, role))).collect();
    let login = Login::read(provider, claims);

    let mut by_core: FxHashMap<String, Vec<&Mapping>> = FxHashMap::default();
    let is_pattern = |mapping: &&Mapping| mapping.matching == Match::Glob;
    let patterns: Vec<&Mapping> = reading.matched.iter().copied().filter(is_pattern).collect();
    for mapping in state.mappings.iter().filter(|it| it.provider == provider.id && it.matching != Match::Glob) {
        by_core.entry(core(mapping.group_text(state))).or_default().push(mapping);
    }
    let describe = |group: &String| {
        let fitting = patterns.iter().filter(|pattern| pattern.matches(state, group));
        describe(state, group, &Vec::from_iter(by_core.get(&core(group)).into_iter().flatten().chain(fitting).copied()))
    };
    let role = |(id, reach): (&RoleId, &crate::Reach)| TrialRole {
        role: state.roles.get(*id).map(|role| role.named()).unwrap_or_default(),
        reach_name: reach.in_words(state),
        is_default: reading.outcome == SyncOutcome::Unmapped,
    };
    Ok(Trial {
        format: format.to_owned(),
        subject: login.subject.clone(),
        email: login.emails.first().cloned(),
        name: login.full_name(),
        sync: reading.outcome,
        notes: [notes(state, provider, claims, &reading), refusal(viewer, &login)].concat(),
        groups: reading.groups.iter().take(MAX_GROUPS).map(describe).collect(),
        roles: roles.iter().map(role).collect(),
        features: state
            .features
            .iter()
            .filter(|row| opens(row.effective_roles()))
            .map(|row| row.named_for_a_role())
            .collect(),
        folders: opened.iter().take(MAX_FOLDERS).map(|folder| folder.named()).collect(),
        folder_count: opened.len() as u64,
    })
}

/// Why the login would be refused. Whose an address is, is told only to those who see everyone.
fn refusal(viewer: &Viewer, login: &Login) -> Vec<String> {
    let refused = match viewer.authority.reach(Action::ReadPeople) == Some(crate::Reach::All) {
        true => login.identify(viewer.state, &|email| viewer.superuser(email).is_some()).err(),
        false => login.check_limits(viewer.state).err(),
    };
    let told = refused.filter(|it| !it.problem.is(ErrorCode::MissingClaim));
    Vec::from_iter(told.map(|it| format!("This login would be refused, and change nothing: {}.", it.cause)))
}

fn is_dn(group: &str) -> bool {
    group.contains('=')
}

fn without_spaces(text: &str) -> String {
    text.chars().filter(|c| !c.is_whitespace() && !matches!(c, '\u{200b}'..='\u{200d}' | '\u{feff}')).collect()
}

/// What is left of a group's name without its case, spaces and qualifiers. Near misses have the same core.
fn core(group: &str) -> String {
    let bare = match group.split_once('=') {
        Some((_, rest)) => rest.split(',').next(),
        None => group.rsplit(['/', '\\', ':']).next().and_then(|last| last.split('@').next()),
    };
    without_spaces(&form(bare.unwrap_or(group), Match::Iexact))
}

fn describe(state: &State, group: &str, related: &[&Mapping]) -> TrialGroup {
    let told = related.iter().map(|mapping| {
        let is_match = mapping.matches(state, group);
        TrialMapping {
            id: mapping.id.0,
            group: mapping.group_text(state).to_owned(),
            matching: mapping.matching,
            role: state.roles.get(mapping.role).map(|role| role.named()).unwrap_or_default(),
            why: (!is_match).then(|| why_not(group, mapping.group_text(state)).to_owned()),
        }
    });
    let (matched, near_misses) = told.partition(|mapping| mapping.why.is_none());
    TrialGroup { group: group.to_owned(), matched, near_misses }
}

fn why_not(sent: &str, mapped: &str) -> &'static str {
    let [sent_folded, mapped_folded] = [sent, mapped].map(|group| form(group, Match::Iexact));
    if sent_folded == mapped_folded {
        "Only the case differs. Set the mapping to match in any case."
    } else if without_spaces(&sent_folded) == without_spaces(&mapped_folded) {
        "A space differs, or an invisible character. Copy the group into the mapping as the IdP sends it."
    } else {
        match (is_dn(sent), is_dn(mapped)) {
            (true, false) => "The IdP sends a whole DN, and the mapping has a bare name. Map the DN.",
            (false, true) => "The IdP sends a bare name, and the mapping has a whole DN. Map the name.",
            (true, true) => "The name is the same, but the rest of the DN differs. They may be two groups.",
            (false, false) => "The name is the same, but its path or domain differs. They may be two groups.",
        }
    }
}

fn notes(state: &State, provider: &Provider, claims: &Claims, reading: &sync::GroupsReading) -> Vec<String> {
    let names = &provider.claims;
    let claim = &names.groups;
    let mut notes = vec![match reading.outcome {
        SyncOutcome::Mapped => "A login would replace this person's roles from the IdP with these.".to_owned(),
        SyncOutcome::Unmapped if provider.default_role.is_some() => {
            "No group is mapped, so the default role applies.".into()
        }
        SyncOutcome::Unmapped => "No group is mapped, so this person would have no role from the IdP.".into(),
        SyncOutcome::Off | SyncOutcome::Failed => "This provider has no groups claim, so roles are not synced.".into(),
        SyncOutcome::KeptOnEmpty => format!("“{claim}” is empty or missing, so roles from the IdP stay as they are."),
        SyncOutcome::RevokedOnEmpty => format!("“{claim}” is empty or missing, so roles from the IdP are revoked."),
        SyncOutcome::KeptOnOverage => {
            "Overage: the IdP left out the groups, as there are too many. Roles stay as they \
            are. Have it send only the groups assigned to this application."
                .into()
        }
    }];
    if reading.groups.is_empty() && reading.outcome != SyncOutcome::KeptOnOverage {
        let likely = |(name, value): &(&String, &Value)| {
            *name != claim
                && !value.is_boolean()
                && ["group", "role", "member"].iter().any(|it| name.to_lowercase().contains(it))
        };
        let others: Vec<_> =
            claims.iter().filter(likely).take(5).map(|(name, _)| format!("“{}”", text::excerpt(name))).collect();
        notes.extend((!others.is_empty()).then(|| format!("The groups may be in {}.", text::list(&others))));
    }
    for name in [&names.external_id, &names.email].into_iter().filter(|name| claims::single(claims, name).is_none()) {
        notes.push(format!("There is no “{name}” claim, so a first login would be refused."));
    }
    let is_missed = |role: &RoleId| reading.roles.as_ref().is_some_and(|roles| !roles.contains_key(role));
    if sync::roles_if_misread(state, provider, claims, &[]).iter().any(is_missed) {
        notes.push(format!(
            "“{claim}” would match more mappings if it were parted otherwise. Check the provider's separator."
        ));
    }
    let inactive = reading.roles.iter().flatten().filter(|(role, _)| !state.role_is_active(**role));
    notes.extend(
        inactive
            .filter_map(|(role, _)| state.roles.name(*role))
            .map(|name| format!("{name} is deactivated, and opens nothing.")),
    );
    if reading.groups.iter().any(|group| group.chars().count() > MAX_GROUP_CHARS) {
        notes.push(format!("A group is longer than {MAX_GROUP_CHARS} characters, and cannot be mapped."));
    }
    if reading.groups.len() > MAX_GROUPS {
        notes.push(format!("All groups count, but only the first {MAX_GROUPS} are shown."));
    }
    notes
}
