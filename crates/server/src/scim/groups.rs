//! Groups. A change to one names who comes and who goes, so that its cost does not grow with the group.

use std::{collections::BTreeMap, sync::Arc};

use campuscore_policy::{
    Draft,
    directory::{
        Entry, SourceGroup,
        pushed::{self, PushedGroup},
    },
    ids::EntryId,
    text::excerpt,
};
use campuscore_shared::Problem;
use serde_json::{Value, json};

use super::{
    Fault, Mirror, Object, Query,
    filter::Filter,
    patch::{self, Operation, Verb},
    schema::{self, GROUP, USER},
};
use crate::Result;

pub fn find<'a>(mirror: Mirror<'a>, id: &str) -> Result<&'a Arc<SourceGroup>> {
    mirror.source.group(mirror.state, id).ok_or_else(|| Problem::not_found("There is no such group."))
}

fn names(group: &SourceGroup) -> Object {
    let names = [("displayName", &group.name), ("externalId", &group.alias)];
    names.into_iter().filter(|(_, text)| !text.is_empty()).map(|(name, text)| (name.to_owned(), json!(text))).collect()
}

fn members<'a>(mirror: Mirror<'a>, group: &SourceGroup) -> impl Iterator<Item = &'a Arc<Entry>> + use<'a> {
    mirror.state.members_of(group.id).filter(|entry| entry.is_listed)
}

fn member(mirror: Mirror, entry: &Entry) -> Object {
    let parts = [("value", entry.stable_id().to_owned()), ("$ref", mirror.location(USER, entry.stable_id()))];
    parts.into_iter().map(|(name, text)| (name.to_owned(), text.into())).collect()
}

fn whole(mirror: Mirror, group: &SourceGroup, has_members: bool) -> Object {
    let mut object = names(group);
    if has_members {
        schema::set(&mut object, "members", members(mirror, group).map(|entry| member(mirror, entry)).collect());
    }
    mirror.finish(GROUP, object, group.stable_id(), [group.created_at, group.changed_at])
}

pub fn view(mirror: Mirror, group: &SourceGroup, query: &Query) -> Value {
    query.trimmed(GROUP, whole(mirror, group, query.shows(GROUP, "members", None)))
}

pub(super) fn matching<'a>(mirror: Mirror<'a>, query: &Query) -> Result<Vec<&'a Arc<SourceGroup>>> {
    let filter = query.filter(GROUP)?;
    let [id, name] = ["id", "displayName"].map(|name| filter.as_ref().and_then(|filter| filter.wants(name)));
    let name = name.map(str::to_lowercase);
    let passes = |filter: &Filter, group: &SourceGroup| {
        id.is_none_or(|id| id == group.stable_id())
            && name.as_ref().is_none_or(|name| *name == group.name.to_lowercase())
            && filter.passes(&whole(mirror, group, filter.mentions("members")))
    };
    let own = mirror.state.source_groups.iter().filter(|group| group.source == mirror.source.id);
    Ok(own.filter(|group| filter.as_ref().is_none_or(|filter| passes(filter, group))).collect())
}

pub fn list(mirror: Mirror, query: &Query) -> Result<Value> {
    matching(mirror, query).map(|found| query.page(found.len(), |place| view(mirror, found[place], query)))
}

/// Who is in a group after some operations, as far as those have named them.
struct Roll<'a> {
    mirror: Mirror<'a>,
    group: Option<&'a SourceGroup>,
    is_in: BTreeMap<EntryId, bool>,
    /// Whoever is not named is out.
    is_cleared: bool,
}

impl Roll<'_> {
    fn set(&mut self, id: &str, is_in: bool) -> Result<()> {
        match self.mirror.source.entry(self.mirror.state, id) {
            // A client may go on naming a user whom it has deleted.
            Some(entry) => self.is_in.extend((entry.is_listed || !is_in).then_some((entry.id, is_in))),
            // Success at removing someone by their name would be taken for their removal.
            None if !is_in && super::is_an_id(id) => {}
            None => {
                return Err(
                    Fault::Value.of(format!("“{}” is the id of no user. A group cannot be a member.", excerpt(id)))
                );
            }
        }
        Ok(())
    }

    fn remove(&mut self, filter: &Filter) -> Result<()> {
        if let (Filter::Compare(..), Some(id)) = (filter, filter.wants("value")) {
            return self.set(id, false);
        }
        let named = self.is_in.keys().filter_map(|id| self.mirror.state.entries.get(*id));
        let all = named.chain(self.group.into_iter().flat_map(|group| members(self.mirror, group)));
        let gone: Vec<_> =
            all.filter(|entry| filter.passes(&member(self.mirror, entry))).map(|entry| (entry.id, false)).collect();
        self.is_in.extend(gone);
        Ok(())
    }

    fn apply(&mut self, Operation { verb, path, filter, value }: &Operation) -> Result<()> {
        if path.part.is_some() {
            return Err(Fault::Mutability.of("A member is added or removed whole."));
        }
        match (verb, filter) {
            (Verb::Remove | Verb::Replace, Some(filter)) => self.remove(filter)?,
            // Entra removes some members by listing them as the value, which the standard would take for all.
            (Verb::Remove, None) if !value.is_null() => {}
            (Verb::Remove | Verb::Replace, None) => (self.is_in, self.is_cleared) = (BTreeMap::new(), true),
            (Verb::Add, _) => {}
        }
        for member in path.attribute.values(value)? {
            let linked = || member.get("$ref")?.as_str()?.rsplit('/').next();
            let id = member.get("value").and_then(Value::as_str).or_else(linked);
            self.set(id.ok_or_else(|| Fault::Value.of("A member needs a value."))?, *verb != Verb::Remove)?;
        }
        Ok(())
    }
}

fn save(draft: &mut Draft, id: &str, mut roll: Roll, mut names: Object, operations: &[Operation]) -> Result<()> {
    for operation in operations {
        if operation.path.attribute.name == "members" { roll.apply(operation)? } else { operation.apply(&mut names)? }
    }
    for entry in roll.group.filter(|_| roll.is_cleared).into_iter().flat_map(|group| members(roll.mirror, group)) {
        roll.is_in.entry(entry.id).or_insert(false);
    }
    let was_in = |id: &EntryId| {
        roll.group.zip(roll.mirror.state.entries.get(*id)).is_some_and(|(it, entry)| entry.groups.contains(&it.id))
    };
    let moving =
        |is_in: bool| roll.is_in.iter().filter(|it| *it.1 == is_in && was_in(it.0) != is_in).map(|it| *it.0).collect();
    let [name, alias] = ["displayName", "externalId"].map(|name| names.get(name).and_then(Value::as_str));
    let names = [name.ok_or_else(|| Fault::Value.of("A group needs a displayName."))?, alias.unwrap_or_default()];
    pushed::put_group(draft, id, PushedGroup { names, joining: moving(true), leaving: moving(false) })
}

/// Adds or replaces a group. `mirror` is of the draft's state.
pub fn put(draft: &mut Draft, mirror: Mirror, id: &str, body: &Object) -> Result<()> {
    let roll =
        Roll { mirror, group: find(mirror, id).ok().map(|group| &**group), is_in: BTreeMap::new(), is_cleared: true };
    save(draft, id, roll, Object::new(), &patch::of_resource(GROUP, body)?)
}

pub fn patch(draft: &mut Draft, mirror: Mirror, id: &str, body: &Object) -> Result<()> {
    let group = find(mirror, id)?;
    let roll = Roll { mirror, group: Some(group), is_in: BTreeMap::new(), is_cleared: false };
    save(draft, id, roll, names(group), &patch::of_patch(GROUP, body)?)
}
