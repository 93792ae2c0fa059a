//! Adding, editing and deleting a source. One can lead to an admin, so all of it takes `manage_credentials`.

use std::sync::Arc;

use campuscore_shared::{
    Action, AuditAction, ErrorCode, Problem, Timestamp,
    directory::{LdapSettings, SourceKind, SourceSettings},
    service_keys::KeyScope,
    time::{HOUR, MINUTE},
};
use serde::{Deserialize, Serialize};

use super::{Entry, SourceGroup, SourceStatus, roles};
use crate::{
    Draft, Entity, Result, State,
    ids::{ProviderId, SourceId, sorted},
    people::User,
    providers::Provider,
    service_keys,
    state::{Labelled, labelled},
    text,
};

const MAX_SOURCES: usize = 100;

/// A system that lists people, and the terms on which the tenant follows it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DirectorySource {
    /// What entries and events refer to it by.
    pub id: SourceId,
    /// What requests call it by.
    pub slug: String,
    /// What the console shows.
    pub name: String,
    /// It never changes.
    pub kind: SourceKind,
    /// Whose mappings and allowed domains apply. Only a roster may have none. Once set, it never changes.
    pub provider: Option<ProviderId>,
    /// A run that removes more than this share of its people, or of one role's holders, is held.
    pub brake_percent: u32,
    /// Unless it removes no more than this many.
    pub brake_floor: u32,
    /// How long a leaver stays active.
    pub grace_days: u32,
    /// Saying nothing for this long is a finding. 0 is never.
    pub quiet_after_hours: u32,
    /// When it was added.
    pub created_at: Timestamp,
}

labelled!(DirectorySource, slug, name);

/// How the server reaches an LDAP source. Its filters may name groups, so no event holds it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct LdapConnection {
    /// The source's own id.
    pub id: SourceId,
    /// Without the password.
    pub settings: LdapSettings,
    /// Encrypted by the server. Empty for an anonymous bind.
    pub sealed_password: String,
}

impl Labelled for LdapConnection {}

impl DirectorySource {
    pub(crate) fn heard_at(&self, state: &State) -> Timestamp {
        self.record(state).heard_at.unwrap_or(self.created_at)
    }

    pub(crate) fn is_quiet(&self, state: &State, now: Timestamp) -> bool {
        self.quiet_after_hours > 0 && self.heard_at(state) + i64::from(self.quiet_after_hours) * HOUR <= now
    }

    pub(crate) fn count_failed(&self, state: &State) -> u64 {
        state.count_entries(self.id, |sets| &sets.failed) + self.record(state).failures.len() as u64
    }

    /// Whether its schedule asks for a run. It begins only once an admin has seen a run through.
    pub fn is_due(&self, state: &State, now: Timestamp) -> bool {
        let minutes = state.ldap_connections.get(self.id).map_or(0, |connection| connection.settings.every_minutes);
        let record = self.record(state);
        let last_run = record.last_run.as_ref().filter(|_| minutes > 0 && record.heard_at.is_some());
        last_run.is_some_and(|run| run.at + i64::from(minutes) * MINUTE <= now)
    }
}

/// Adds a source. The caller has checked an LDAP source's settings, and passes them with the password sealed.
pub fn create(
    draft: &mut Draft,
    slug: &str,
    settings: &SourceSettings,
    ldap: Option<(LdapSettings, String)>,
) -> Result<SourceId> {
    let (state, slug) = (draft.state(), text::slug(slug)?);
    let kind = settings.kind.ok_or_else(|| text::invalid("kind", "Say which kind it is: ldap, scim or roster."))?;
    if state.sources.by_key(&slug).is_some() {
        return Err(
            Problem::of(ErrorCode::AlreadyExists, "A source already has this slug. Choose another.").in_field("slug")
        );
    }
    if state.sources.len() >= MAX_SOURCES {
        return Err(text::invalid("slug", format!("A tenant has at most {MAX_SOURCES} sources. Delete one.")));
    }
    if kind == SourceKind::Ldap && ldap.is_none() {
        return Err(text::invalid("url", "Say how to reach the directory."));
    }
    let source = DirectorySource {
        id: state.sources.next_id(),
        name: slug.clone(),
        slug,
        kind,
        provider: None,
        brake_percent: 20,
        brake_floor: 5,
        grace_days: 0,
        // A SCIM client says nothing while nothing changes, and many rosters are weekly.
        quiet_after_hours: if kind == SourceKind::Ldap { 24 } else { 14 * 24 },
        created_at: draft.now(),
    };
    save(draft, AuditAction::SourceCreated, source, settings, ldap)
}

/// Changes what the settings give, as [`create`] takes them.
pub fn update(
    draft: &mut Draft,
    slug: &str,
    settings: &SourceSettings,
    ldap: Option<(LdapSettings, String)>,
) -> Result<SourceId> {
    let source = draft.open(draft.viewer().find::<DirectorySource>(slug)?)?;
    save(draft, AuditAction::SourceUpdated, source, settings, ldap)
}

fn save(
    draft: &mut Draft,
    action: AuditAction,
    mut source: DirectorySource,
    given: &SourceSettings,
    ldap: Option<(LdapSettings, String)>,
) -> Result<SourceId> {
    if given.kind.is_some_and(|kind| kind != source.kind) || (ldap.is_some() && source.kind != SourceKind::Ldap) {
        return Err(text::invalid(
            "kind",
            format!("This source's kind is {}, and cannot change.", source.kind.label()),
        ));
    }
    let provider =
        given.provider.as_deref().map(|slug| draft.viewer().resolve::<Provider>("provider", slug)).transpose()?;
    if provider.zip(source.provider).is_some_and(|(new, old)| new != old) {
        return Err(text::invalid("provider", "A source keeps its provider. Add another source for this one."));
    }
    source.provider = source.provider.or(provider);
    if source.provider.is_none() && source.kind != SourceKind::Roster {
        return Err(text::invalid("provider", "Name the identity provider whose mappings its groups meet."));
    }
    let is_twin =
        |it: &DirectorySource| it.id != source.id && it.kind == SourceKind::Scim && it.provider == source.provider;
    if source.kind == SourceKind::Scim && draft.state().sources.iter().any(|other| is_twin(other)) {
        return Err(
            Problem::of(ErrorCode::AlreadyExists, "This provider has a SCIM source already.").in_field("provider")
        );
    }
    source.name = given.name.as_deref().map_or(Ok(source.name), text::name)?;
    for (field, value, given, max) in [
        ("brake_percent", &mut source.brake_percent, given.brake_percent, 100),
        ("brake_floor", &mut source.brake_floor, given.brake_floor, 1_000_000),
        ("grace_days", &mut source.grace_days, given.grace_days, 365),
        ("quiet_after_hours", &mut source.quiet_after_hours, given.quiet_after_hours, 24 * 366),
    ] {
        *value = text::at_most(field, given, max)?.unwrap_or(*value);
    }
    let (id, target, old) = (source.id, source.reference(), draft.state().ldap_connections.get(source.id).cloned());
    let connection = ldap.map(|(settings, sealed_password)| LdapConnection { id, settings, sealed_password });
    let is_reconnected = connection.is_some() && old.is_some() && connection.as_ref() != old.as_deref();
    draft.put(source)?;
    connection.map_or(Ok(()), |connection| draft.put(connection))?;
    if let Some(step) = draft.finish_step(action, target).filter(|_| is_reconnected) {
        step.note("fields", ["connection"]);
    }
    Ok(id)
}

/// The SCIM source of the provider of this slug, which is added if there is none.
pub(crate) fn scim_source_of(draft: &mut Draft, provider: &str) -> Result<SourceId> {
    let (id, state) = (draft.viewer().resolve::<Provider>("provider", provider)?, draft.state());
    if let Some(source) = state.sources.iter().find(|it| (it.kind, it.provider) == (SourceKind::Scim, Some(id))) {
        return Ok(source.id);
    }
    let [slug, name] =
        [provider.trim().to_ascii_lowercase(), format!("{:.100} (SCIM)", state.providers.name(id).unwrap_or_default())];
    let stem: String = slug.chars().take(50).collect();
    let slugs = (1..).map(|number| if number == 1 { format!("{stem}-scim") } else { format!("{stem}-scim-{number}") });
    let slug = slugs.take(MAX_SOURCES + 1).find(|slug| state.sources.by_key(slug).is_none()).unwrap_or_default();
    let (name, provider) = (Some(name), Some(provider.to_owned()));
    create(draft, &slug, &SourceSettings { name, provider, kind: Some(SourceKind::Scim), ..Default::default() }, None)
}

/// The roster of this slug, which is added if there is none. It is for a key that imports, or an admin of all campuses.
pub fn roster(draft: &mut Draft, slug: &str) -> Result<Arc<DirectorySource>> {
    draft.authority().for_unattended(KeyScope::Import)?;
    if draft.viewer().find::<DirectorySource>(slug).is_err() {
        let settings = SourceSettings { kind: Some(SourceKind::Roster), ..SourceSettings::default() };
        draft.as_server(|draft| create(draft, slug, &settings, None)).map_err(|problem| problem.in_field("source"))?;
        draft.add_preview_note(format!("This adds the source {slug}."));
    }
    let source = draft.viewer().find::<DirectorySource>(slug)?;
    match source.kind {
        SourceKind::Roster => Ok(source),
        _ => Err(text::invalid("source", format!("{} is no roster. Name another source.", source.name))),
    }
}

/// Deletes a source with its entries, and revokes its keys and the roles that only it gave. Nobody's status changes.
pub fn delete(draft: &mut Draft, slug: &str) -> Result<()> {
    draft.viewer().require(Action::ManageCredentials)?;
    let source = draft.open(draft.viewer().find::<DirectorySource>(slug)?)?;
    let (before, now) = (draft.state().clone(), draft.now());
    for key in before.service_keys.iter().filter(|key| key.source == Some(source.id) && key.works(now)) {
        service_keys::revoke(draft, &key.id.0.to_string())?;
        draft.add_preview_note(format!("The key {} is revoked.", key.name));
    }
    before.entries_in(source.id).for_each(|entry| draft.set_unchecked::<Entry>(entry.id, None));
    for group in before.source_groups.iter().filter(|group| group.source == source.id) {
        draft.set_unchecked::<SourceGroup>(group.id, None);
    }
    let rules = roles::GroupMappings::of(draft.state());
    let people = sorted(before.entries_in(source.id).filter_map(|entry| entry.user));
    for old in people.into_iter().filter_map(|id| before.users.get(id)) {
        let mut user = User::clone(old);
        roles::assign(&mut user, roles::as_far_as_held(old, rules.given_to(draft.state(), old)), now);
        draft.save(AuditAction::RoleRevoked, user)?;
    }
    if before
        .entries_in(source.id)
        .any(|entry| entry.user.is_some() && !entry.is_in() && entry.presence != super::Presence::Left)
    {
        draft.add_preview_note("Leavers who are held, or in their grace period, stay active. Deactivate them first.");
    }
    draft.set_unchecked::<SourceStatus>(source.id, None);
    draft.remove::<LdapConnection>(source.id)?;
    draft.delete::<DirectorySource>(AuditAction::SourceDeleted, source.id)
}
