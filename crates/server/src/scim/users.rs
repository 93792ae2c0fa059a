//! Users: reading entries as resources, and turning what a client sends into an entry.

use std::sync::Arc;

use campuscore_policy::{
    Draft,
    directory::{
        Details, Entry, ScimRecord,
        pushed::{self, PushedUser},
    },
};
use campuscore_shared::Problem;
use serde_json::{Value, json};

use super::{
    Fault, Mirror, Object, Query,
    filter::Filter,
    patch::{self, Operation},
    schema::{self, ENTERPRISE, GROUP, USER},
};
use crate::Result;

pub fn find<'a>(mirror: Mirror<'a>, id: &str) -> Result<&'a Arc<Entry>> {
    let entry = mirror.source.entry(mirror.state, id).filter(|entry| entry.is_listed);
    entry.ok_or_else(|| Problem::not_found("There is no such user."))
}

/// The attributes that a client may write.
fn document(entry: &Entry) -> Object {
    entry.scim.as_ref().and_then(|it| serde_json::from_str(&it.document).ok()).unwrap_or_default()
}

fn whole(mirror: Mirror, entry: &Entry, has_groups: bool) -> Object {
    let groups = entry.groups.iter().filter(|_| has_groups).filter_map(|id| mirror.state.source_groups.get(*id));
    let groups = groups
        .map(|it| json!({"value": it.stable_id(), "$ref": mirror.location(GROUP, it.stable_id()), "display": it.name}));
    let mut user = document(entry);
    schema::set(&mut user, "groups", groups.collect());
    let created_at = entry.scim.as_ref().map_or(entry.changed_at, |scim| scim.created_at);
    mirror.finish(USER, user, entry.stable_id(), [created_at, entry.changed_at])
}

pub fn view(mirror: Mirror, entry: &Entry, query: &Query) -> Value {
    query.trimmed(USER, whole(mirror, entry, true))
}

pub(super) fn matching<'a>(mirror: Mirror<'a>, query: &Query) -> Result<Vec<&'a Arc<Entry>>> {
    let (Mirror { state, source, .. }, filter) = (mirror, query.filter(USER)?);
    let wants = |name| filter.as_ref().and_then(|filter| filter.wants(name));
    let mut found: Vec<_> = match (wants("userName"), wants("id"), wants("externalId")) {
        (Some(name), ..) => state.entry_named(source.id, name).into_iter().collect(),
        (_, Some(id), _) => source.entry(state, id).into_iter().collect(),
        (.., Some(id)) => {
            state.entries_in(source.id).filter(|it| it.scim.as_ref().is_some_and(|it| it.external_id == id)).collect()
        }
        _ => state.entries_in(source.id).collect(),
    };
    let passes = |filter: &Filter, entry| filter.passes(&whole(mirror, entry, filter.mentions("groups")));
    found.retain(|entry| entry.is_listed && filter.as_ref().is_none_or(|filter| passes(filter, entry)));
    Ok(found)
}

pub fn list(mirror: Mirror, query: &Query) -> Result<Value> {
    matching(mirror, query).map(|found| query.page(found.len(), |place| view(mirror, found[place], query)))
}

fn details(user: &Value) -> Details {
    let text = |value: &Value| value.as_str().map(str::to_owned);
    let emails = || user["emails"].as_array().into_iter().flatten().filter(|email| email["value"].is_string());
    let is_work = |email: &&Value| email["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("work"));
    let email =
        emails().find(|email| email["primary"] == true).or_else(|| emails().find(is_work)).or_else(|| emails().next());
    let email =
        email.map_or_else(|| text(&user["userName"]).filter(|name| name.contains('@')), |email| text(&email["value"]));
    let parts: Vec<_> = ["givenName", "familyName"].iter().filter_map(|part| text(&user["name"][part])).collect();
    let name =
        text(&user["displayName"]).or_else(|| text(&user["name"]["formatted"])).or_else(|| Some(parts.join(" ")));
    let [department, number] = ["department", "employeeNumber"].map(|name| text(&user[ENTERPRISE][name]));
    Details::new([email, name, department, number].map(Option::unwrap_or_default))
}

fn save(draft: &mut Draft, id: &str, mut document: Object, operations: &[Operation]) -> Result<()> {
    operations.iter().try_for_each(|operation| operation.apply(&mut document))?;
    let (is_active, user) = (document.get("active").and_then(|flag| flag.as_bool()), Value::Object(document));
    let record = ScimRecord {
        user_name: user["userName"].as_str().ok_or_else(|| Fault::Value.of("A user needs a userName."))?.to_owned(),
        external_id: user["externalId"].as_str().unwrap_or_default().to_owned(),
        document: user.to_string(),
        created_at: draft.now(),
    };
    pushed::put_user(draft, id, PushedUser { details: details(&user), is_active, record })
}

/// Adds or replaces a user. Saying nothing of `active` reactivates nobody.
pub fn put(draft: &mut Draft, mirror: Mirror, id: &str, body: &Object) -> Result<()> {
    let is_active = find(mirror, id).ok().is_none_or(|entry| entry.is_active);
    save(draft, id, Object::from_iter([("active".to_owned(), is_active.into())]), &patch::of_resource(USER, body)?)
}

pub fn patch(draft: &mut Draft, entry: &Entry, body: &Object) -> Result<()> {
    save(draft, entry.stable_id(), document(entry), &patch::of_patch(USER, body)?)
}
