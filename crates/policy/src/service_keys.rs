//! Keys with which host applications ask for decisions. The secret itself is the server's concern.

use campuscore_shared::{
    Action, AuditAction, ErrorCode, ListQuery, Page, Problem, Timestamp,
    access::Can,
    service_keys::{self as wire, KeyScope, MAX_OVERLAP_HOURS},
    time::HOUR,
};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Result, Viewer,
    ids::{ServiceKeyId, sorted},
    listing,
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

/// Adds a key. With no scopes given, it gets `decide`, `report_logins` and `register_folders`.
pub fn create(draft: &mut Draft, new: &wire::NewServiceKey) -> Result<ServiceKeyId> {
    let id = draft.state().service_keys.next_id();
    let scopes =
        sorted(new.scopes.clone().unwrap_or(vec![KeyScope::Decide, KeyScope::ReportLogins, KeyScope::RegisterFolders]));
    if scopes.is_empty() {
        return Err(text::invalid("scopes", "Choose at least one scope."));
    }
    let key = ServiceKey {
        id,
        name: text::name(&new.name)?,
        scopes,
        created_at: draft.now(),
        ends_at: None,
        is_revoked: false,
    };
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
    let new = wire::NewServiceKey { name: old.name.clone(), scopes: Some(old.scopes.clone()) };
    let ends_at = Some(draft.now() + i64::from(rotation.overlap_hours) * HOUR);
    draft
        .save(AuditAction::ServiceKeyRotated, ServiceKey { ends_at, is_revoked: rotation.overlap_hours == 0, ..old })?;
    create(draft, &new)
}

/// Ends a key at once, even within the overlap of a rotation.
pub fn revoke(draft: &mut Draft, id: &str) -> Result<ServiceKeyId> {
    let key = draft.open(draft.viewer().find::<ServiceKey>(id)?)?;
    let (id, ends_at) = (key.id, key.ends_at.filter(|end| *end <= draft.now()).or(Some(draft.now())));
    draft.save(AuditAction::ServiceKeyRevoked, ServiceKey { ends_at, is_revoked: true, ..key }).map(|_| id)
}

/// A key, without its secret or its last use, which the server adds.
pub fn view(viewer: &Viewer, key: &ServiceKey) -> wire::ServiceKey {
    let revoke = match key.works(viewer.now) {
        true => viewer.require(Action::ManageCredentials),
        false => Err(Problem::of(ErrorCode::AlreadyEnded, "This key has already ended.")),
    };
    wire::ServiceKey {
        id: key.id.0,
        name: key.name.clone(),
        scopes: key.scopes.clone(),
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
            created_at,
            ends_at,
            is_revoked: false,
        };
        assert!(key.works(created_at));
        assert!(!ServiceKey { is_revoked: true, ..key }.works(created_at));
    }
}
