//! Declaring resource types, and editing groups.

use std::collections::HashSet;

use campuscore_shared::{
    AuditAction, ErrorCode, Problem,
    permissions::{self as wire, Condition, Invariant},
};

use super::{ANY_ACTION, EVERYONE, Group, ResourceType, Rule, dead_rules::never_apply, name, preview};
use crate::{Draft, Result, State, ids::sorted, people, roles::Role, text};

/// These bound the size of an event, and the cost of a decision.
const MAX_RULES: usize = 2000;
const MAX_MEMBERS: usize = 100_000;
const MAX_WORDS: usize = 100;

fn invalid(field: &'static str) -> impl Fn(String) -> Problem {
    move |detail| text::invalid(field, detail)
}

fn at_most(field: &'static str, count: usize, most: usize) -> Result<()> {
    if count <= most { Ok(()) } else { Err(invalid(field)(format!("There may be at most {most} {field}."))) }
}

fn condition(field: &'static str, when: &Condition) -> Result<Condition> {
    at_most("states", when.states.len(), MAX_WORDS)?;
    when.states.iter().try_for_each(|state| name::word("state", state)).map_err(invalid(field))?;
    Ok(Condition { owner: when.owner, states: sorted(when.states.clone()) })
}

pub(crate) fn seed(draft: &mut Draft) -> Result<()> {
    let (slug, name) = ("everyone".to_owned(), "Everyone".to_owned());
    draft.put(Group { id: EVERYONE, slug, name, users: Vec::new(), roles: Vec::new(), rules: Vec::new() })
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

/// Adds a group, or replaces its members and rules. The preview warns of new rules that can never apply.
pub fn put_group(draft: &mut Draft, slug: &str, settings: &wire::GroupSettings) -> Result<()> {
    at_most("rules", settings.rules.len(), MAX_RULES)?;
    let old = draft.viewer().find::<Group>(slug).ok().map(|old| draft.open(old)).transpose()?;
    let viewer = draft.viewer();
    let rule = |(rule, number): (&wire::Rule, u32)| {
        let malformed =
            |why| Problem::of(ErrorCode::MalformedPermission, format!("Rule {number}: {why}")).in_field("rules");
        Ok(Rule {
            permission: rule.permission.parse().map_err(malformed)?,
            effect: rule.effect,
            when: condition("rules", &rule.when)?,
        })
    };
    let name = Some(text::optional_name(&settings.name)?).filter(|name| !name.is_empty());
    let group = Group {
        id: old.as_ref().map_or(viewer.state.groups.next_id(), |old| old.id),
        slug: text::slug(slug)?,
        name: name.or(old.as_ref().map(|old| old.name.clone())).unwrap_or_else(|| slug.trim().to_owned()),
        users: sorted(
            settings.members.iter().map(|key| people::resolve(&viewer, "members", key)).collect::<Result<Vec<_>>>()?,
        ),
        roles: viewer.resolve_all::<Role>("roles", &settings.roles)?,
        rules: settings.rules.iter().zip(1..).map(rule).collect::<Result<_>>()?,
    };
    let added = added_rules(viewer.state, old.as_ref(), &group);
    let warning =
        |(rule, why): &(&Rule, Option<&str>)| Some(format!("{} can never apply. {}", rule.permission, (*why)?));
    added.iter().filter_map(warning).take(10).for_each(|warning| draft.add_preview_note(warning));
    // Taking rules out is never refused. Nor is each group of a file tried, which would cost a preview for each.
    let is_tried = !added.is_empty() && draft.changes().next().is_none();
    let before = is_tried.then(|| draft.state().clone());
    save(draft, if old.is_some() { AuditAction::GroupUpdated } else { AuditAction::GroupCreated }, group)?;
    match before {
        Some(before) if !preview::is_exact([&before, draft.state()], draft.changes(), draft.now()) => {
            let detail = "These rules tell apart too many objects, states and kinds of people to work out who gains \
                          and loses. Add fewer at a time, or let the rules share their states.";
            Err(Problem::of(ErrorCode::TooComplex, detail).in_field("rules"))
        }
        _ => Ok(()),
    }
}

/// The rules that `old` lacks, each with why it can never apply, if that is so.
fn added_rules<'a>(state: &State, old: Option<&Group>, group: &'a Group) -> Vec<(&'a Rule, Option<&'static str>)> {
    fn identity(rule: &Rule) -> impl Eq + std::hash::Hash + '_ {
        (&rule.permission, rule.effect, rule.when.owner, &rule.when.states)
    }
    let had: HashSet<_> = old.iter().flat_map(|old| &old.rules).map(identity).collect();
    group.rules.iter().zip(never_apply(state, group)).filter(|(rule, _)| !had.contains(&identity(rule))).collect()
}

fn save(draft: &mut Draft, action: AuditAction, group: Group) -> Result<()> {
    at_most("members", group.users.len(), MAX_MEMBERS)?;
    if group.id == EVERYONE && !(group.users.is_empty() && group.roles.is_empty()) {
        return Err(invalid("members")(
            "Every active person is in Everyone, so it lists no members. Leave its members and roles empty.".to_owned(),
        ));
    }
    draft.save(action, group).map(drop)
}

pub(super) fn may_delete(group: &Group) -> Result<()> {
    if group.id == EVERYONE {
        Err(Problem::of(ErrorCode::BuiltIn, "Everyone is built in, and cannot be deleted. Remove its rules instead."))
    } else {
        Ok(())
    }
}

/// Deletes a group other than Everyone.
pub fn delete_group(draft: &mut Draft, slug: &str) -> Result<()> {
    let group = draft.open(draft.viewer().find::<Group>(slug)?)?;
    may_delete(&group)?;
    draft.delete::<Group>(AuditAction::GroupDeleted, group.id)
}

/// Names a person as a member of several groups.
pub fn join(draft: &mut Draft, person: &str, joining: &wire::Joining) -> Result<()> {
    let user = people::find(&draft.viewer(), person)?.id;
    for id in draft.viewer().resolve_all::<Group>("groups", &joining.groups)? {
        let Some(old) = draft.state().groups.get(id) else { continue };
        let group = Group { users: sorted(old.users.iter().copied().chain([user])), ..Group::clone(old) };
        save(draft, AuditAction::GroupUpdated, group)?;
    }
    Ok(())
}
