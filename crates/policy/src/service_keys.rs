//! Keys with which host applications ask for decisions. The secret itself is the server's concern.

use campuscore_shared::{
    Action, AuditAction, ErrorCode, ListQuery, Page, Problem, Timestamp,
    access::Can,
    service_keys::{self as wire, KeyScope, MAX_OVERLAP_HOURS},
    time::HOUR,
};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Entity, Result, Viewer, directory,
    ids::{ServiceKeyId, SourceId, sorted},
    listing, permissions,
    state::Labelled,
    text,
    viewer::{etag, rights},
};

/// What a host application may do, and until when.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ServiceKey {
    /// What requests and events call it by.
    pub id: ServiceKeyId,
    /// Which host has it. Several keys may share a name, as they do after a rotation.
    pub name: String,
    /// What it may be used for. Sorted, and never empty.
    pub scopes: Vec<KeyScope>,
    /// When it was made.
    pub created_at: Timestamp,
    /// When it was revoked, or when the overlap after its rotation ends.
    pub ends_at: Option<Timestamp>,
    /// It stays ended even if the clock goes back to before `ends_at`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_revoked: bool,
    /// With the scope `provision`: the SCIM source that it speaks for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<SourceId>,
    /// With the scope `manage_groups`: the apps whose groups it manages, sorted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub apps: Vec<String>,
}

impl Labelled for ServiceKey {
    fn name(&self) -> &str {
        &self.name
    }
}

impl ServiceKey {
    /// Whether it is neither revoked nor past the overlap of its rotation.
    pub fn works(&self, now: Timestamp) -> bool {
        !self.is_revoked && self.ends_at.is_none_or(|end| now < end)
    }
}

/// What some scopes need said of a key.
#[derive(Clone, Copy, Default)]
pub struct KeyTerms<'a> {
    /// For `provision`. Its SCIM source is added if it has none.
    pub provider: Option<&'a str>,
    /// For `manage_groups`.
    pub apps: &'a [String],
}

/// Adds a key. With no scopes given, it gets `decide`, `report_logins` and `register_folders`.
pub fn create(draft: &mut Draft, new: &wire::NewServiceKey, terms: KeyTerms) -> Result<ServiceKeyId> {
    let scopes =
        sorted(new.scopes.clone().unwrap_or(vec![KeyScope::Decide, KeyScope::ReportLogins, KeyScope::RegisterFolders]));
    if scopes.is_empty() {
        return Err(text::invalid("scopes", "Choose at least one scope."));
    }
    if scopes.contains(&KeyScope::SyncRegistry) {
        return Err(text::invalid("scopes", "Only a key of the vendor's can sync the registry. Leave that scope out."));
    }
    match (scopes.contains(&KeyScope::ManageGroups), terms.apps) {
        (true, []) => return Err(text::invalid("apps", "Name the apps whose groups it manages, such as forums.")),
        (false, [_, ..]) => return Err(text::invalid("apps", "Only a key of the scope manage_groups has apps.")),
        _ => {}
    }
    let source = match (scopes.contains(&KeyScope::Provision), terms.provider) {
        (true, Some(provider)) => Some(directory::sources::scim_source_of(draft, provider)?),
        (true, None) => {
            return Err(text::invalid("provider", "Name the identity provider whose people it provisions."));
        }
        (false, Some(_)) => return Err(text::invalid("provider", "Only a key of the scope provision has a provider.")),
        (false, None) => None,
    };
    add(draft, &new.name, scopes, source, permissions::apps(terms.apps)?)
}

fn add(
    draft: &mut Draft,
    name: &str,
    scopes: Vec<KeyScope>,
    source: Option<SourceId>,
    apps: Vec<String>,
) -> Result<ServiceKeyId> {
    let (id, created_at) = (draft.state().service_keys.next_id(), draft.now());
    let key =
        ServiceKey { id, name: text::name(name)?, scopes, created_at, ends_at: None, is_revoked: false, source, apps };
    draft.save(AuditAction::ServiceKeyCreated, key).map(|_| id)
}

fn may_rotate(viewer: &Viewer, key: &ServiceKey) -> Result<()> {
    viewer.require(Action::ManageCredentials)?;
    if key.ends_at.is_none() {
        Ok(())
    } else {
        Err(Problem::of(ErrorCode::AlreadyEnded, "This key is already rotated or revoked. Create a new one."))
    }
}

/// Makes a key of the same name and scopes, and ends the old one after the overlap.
pub fn rotate(draft: &mut Draft, id: &str, rotation: &wire::Rotation) -> Result<ServiceKeyId> {
    let old = draft.open(draft.viewer().find::<ServiceKey>(id)?)?;
    may_rotate(&draft.viewer(), &old)?;
    if rotation.overlap_hours > MAX_OVERLAP_HOURS {
        return Err(text::invalid("overlap_hours", "The overlap is at most 720 hours."));
    }
    let ServiceKey { name, scopes, source, apps, .. } = old.clone();
    let ends_at = Some(draft.now() + i64::from(rotation.overlap_hours) * HOUR);
    draft
        .save(AuditAction::ServiceKeyRotated, ServiceKey { ends_at, is_revoked: rotation.overlap_hours == 0, ..old })?;
    add(draft, &name, scopes, source, apps)
}

/// Ends a key at once, even within the overlap of a rotation.
pub fn revoke(draft: &mut Draft, id: &str) -> Result<ServiceKeyId> {
    let key = draft.open(draft.viewer().find::<ServiceKey>(id)?)?;
    let (id, ends_at) = (key.id, key.ends_at.filter(|end| *end <= draft.now()).or(Some(draft.now())));
    draft.save(AuditAction::ServiceKeyRevoked, ServiceKey { ends_at, is_revoked: true, ..key }).map(|_| id)
}

/// Adds a key that can only sync the registry. The draft must be the platform's.
pub fn create_for_vendor(draft: &mut Draft, new: &wire::NewRegistryKey) -> Result<ServiceKeyId> {
    draft.viewer().require(Action::ManagePlatform)?;
    draft.as_server(|draft| add(draft, &new.name, vec![KeyScope::SyncRegistry], None, Vec::new()))
}

/// As [`revoke`], in the platform's draft.
pub fn revoke_for_vendor(draft: &mut Draft, id: &str) -> Result<ServiceKeyId> {
    draft.viewer().require(Action::ManagePlatform)?;
    draft.as_server(|draft| revoke(draft, id))
}

/// A key, without its secret or its last use, which the server adds.
pub fn view(viewer: &Viewer, key: &ServiceKey) -> wire::ServiceKey {
    let revoke = match key.works(viewer.now) {
        true if viewer.state.is_platform() => viewer.require(Action::ManagePlatform),
        true => viewer.require(Action::ManageCredentials),
        false => Err(Problem::of(ErrorCode::AlreadyEnded, "This key has already ended.")),
    };
    wire::ServiceKey {
        id: key.id.0,
        name: key.name.clone(),
        scopes: key.scopes.clone(),
        provider: key
            .source
            .and_then(|id| Some(viewer.state.providers.get(viewer.state.sources.get(id)?.provider?)?.named())),
        apps: key.apps.clone(),
        created_at: key.created_at,
        ends_at: key.ends_at,
        works: key.works(viewer.now),
        last_used_at: None,
        token: None,
        rights: rights(etag(key), [(Can::Revoke, revoke), (Can::Edit, may_rotate(viewer, key))]),
    }
}

/// One page of the keys, ended ones included.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::ServiceKey>> {
    Ok(listing::entities(viewer.state.service_keys.iter(), query, "name")?.map(|key| view(viewer, key)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_that_was_revoked_by_a_clock_that_ran_ahead_stays_revoked() {
        let (created_at, ends_at) = (Timestamp(0), Some(Timestamp(HOUR)));
        let key = ServiceKey {
            id: 1.into(),
            name: String::new(),
            scopes: Vec::new(),
            source: None,
            apps: Vec::new(),
            created_at,
            ends_at,
            is_revoked: false,
        };
        assert!(key.works(created_at));
        assert!(!ServiceKey { is_revoked: true, ..key }.works(created_at));
    }
}
