//! Declaring resource types.

use campuscore_shared::{
    AuditAction, Problem,
    permissions::{self as wire, Condition, Invariant},
};

use super::{ANY_ACTION, ResourceType, name};
use crate::{Draft, Result, ids::sorted, text};

/// This bounds the size of an event, and the cost of a decision.
pub(super) const MAX_WORDS: usize = 100;

pub(super) fn invalid(field: &'static str) -> impl Fn(String) -> Problem {
    move |detail| text::invalid(field, detail)
}

pub(super) fn at_most(field: &'static str, count: usize, most: usize) -> Result<()> {
    if count <= most { Ok(()) } else { Err(invalid(field)(format!("There may be at most {most} {field}."))) }
}

pub(super) fn condition(field: &'static str, when: &Condition) -> Result<Condition> {
    at_most("states", when.states.len(), MAX_WORDS)?;
    when.states.iter().try_for_each(|state| name::word("state", state)).map_err(invalid(field))?;
    Ok(Condition { owner: when.owner, states: sorted(when.states.clone()) })
}

/// Declares a resource type, or replaces its declaration.
pub fn put_type(draft: &mut Draft, key: &str, settings: &wire::TypeSettings) -> Result<()> {
    name::resource_type(key).map_err(invalid("key"))?;
    at_most("actions", settings.actions.len(), MAX_WORDS)?;
    at_most("invariants", settings.invariants.len(), MAX_WORDS)?;
    settings.actions.iter().try_for_each(|action| name::word("action", action)).map_err(invalid("actions"))?;
    if settings.actions.is_empty() || settings.actions.iter().any(|action| action == ANY_ACTION) {
        return Err(invalid("actions")(
            "List the type's own actions. “all” stands for any of them in a rule.".to_owned(),
        ));
    }
    let invariant = |it: &Invariant| match it.action == ANY_ACTION || settings.actions.contains(&it.action) {
        true => Ok(Invariant { action: it.action.clone(), when: condition("invariants", &it.when)? }),
        false => Err(invalid("invariants")(format!(
            "“{}” is not one of the type's actions. Add it to them, or use “all”.",
            text::excerpt(&it.action)
        ))),
    };
    let old = draft.viewer().find::<ResourceType>(key).ok().map(|old| draft.open(old)).transpose()?;
    let kind = ResourceType {
        id: old.as_ref().map_or(draft.state().resource_types.next_id(), |old| old.id),
        key: key.to_owned(),
        actions: sorted(settings.actions.clone()),
        default: settings.default,
        by_campus: settings.by_campus,
        invariants: settings.invariants.iter().map(invariant).collect::<Result<_>>()?,
    };
    draft
        .save(if old.is_some() { AuditAction::ResourceTypeUpdated } else { AuditAction::ResourceTypeCreated }, kind)
        .map(drop)
}

/// Deletes a resource type. Rules that name it stay, and every question about it is denied.
pub fn delete_type(draft: &mut Draft, key: &str) -> Result<()> {
    let id = draft.open(draft.viewer().find::<ResourceType>(key)?)?.id;
    draft.delete::<ResourceType>(AuditAction::ResourceTypeDeleted, id)
}
