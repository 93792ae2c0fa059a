//! Keys with which host applications ask for decisions. The secret itself is the server's concern.

use campuscore_shared::{Action, ListQuery, Page, Problem, Timestamp, access::Can, service_keys as wire};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Result, Viewer,
    ids::ServiceKeyId,
    listing,
    state::Labelled,
    text,
    viewer::{etag, rights},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ServiceKey {
    pub id: ServiceKeyId,
    pub name: String,
    pub created_at: Timestamp,
    pub ends_at: Option<Timestamp>,
}

impl Labelled for ServiceKey {
    fn name(&self) -> &str {
        &self.name
    }
}

impl ServiceKey {
    /// Whether it still works. A revoked key never does, even if the clock is set back.
    pub fn works(&self) -> bool {
        self.ends_at.is_none()
    }
}

pub fn create(draft: &mut Draft, new: &wire::NewServiceKey) -> Result<ServiceKeyId> {
    let id = draft.state().service_keys.next_id();
    let key = ServiceKey { id, name: text::name(&new.name)?, created_at: draft.now(), ends_at: None };
    draft.save("service_key_created", key)?;
    Ok(id)
}

pub fn revoke(draft: &mut Draft, id: &str) -> Result<ServiceKeyId> {
    let mut key = draft.open(draft.viewer().find::<ServiceKey>(id)?)?;
    let id = key.id;
    key.ends_at.get_or_insert(draft.now());
    draft.save("service_key_revoked", key)?;
    Ok(id)
}

pub fn view(viewer: &Viewer, key: &ServiceKey) -> wire::ServiceKey {
    let revoke = match key.works() {
        true => viewer.require(Action::ManageCredentials),
        false => Err(Problem::conflict("already_ended", "This key is already revoked.")),
    };
    wire::ServiceKey {
        id: key.id.0,
        name: key.name.clone(),
        created_at: key.created_at,
        ends_at: key.ends_at,
        token: None,
        rights: rights(etag(key), [(Can::Revoke, revoke)]),
    }
}

pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::ServiceKey>> {
    Ok(listing::entities(viewer.state.service_keys.iter(), query, "name")?.map(|key| view(viewer, key)))
}
