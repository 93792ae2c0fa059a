//! Editing groups: whole, or by one member or one rule.

use std::collections::HashSet;

use campuscore_shared::{
    AuditAction, ErrorCode, Problem,
    permissions::{self as wire, Effect},
};

use super::{
    EVERYONE, Group, Permission, Rule,
    dead_rules::never_apply,
    hosts, preview,
    resource_types::{at_most, condition, invalid},
};
use crate::{Draft, Result, State, ids::sorted, people, roles::Role, text, viewer::as_field};

/// These bound the size of an event, and the cost of a decision.
const MAX_RULES: usize = 2000;
const MAX_MEMBERS: usize = 100_000;
const MAX_ID_CHARS: usize = 512;

pub(crate) fn seed(draft: &mut Draft) -> Result<()> {
    draft.put(Group { id: EVERYONE, slug: "everyone".to_owned(), name: "Everyone".to_owned(), ..Group::default() })
}

fn open(draft: &mut Draft, slug: &str) -> Result<Group> {
    let group = draft.viewer().find::<Group>(slug)?;
    hosts::may_manage(&draft.viewer(), &group)?;
    draft.open(group)
}

/// An empty group. One that a key adds belongs to all of the key's apps.
fn blank(draft: &Draft, slug: &str) -> Result<Group> {
    let (id, slug) = (draft.state().groups.next_id(), text::slug(slug)?);
    Ok(Group { id, name: slug.clone(), slug, apps: hosts::apps_of_new_group(&draft.viewer())?, ..Group::default() })
}

fn named(group: Group, name: &str) -> Result<Group> {
    let name = Some(text::optional_name(name)?).filter(|name| !name.is_empty());
    Ok(Group { name: name.unwrap_or(group.name), ..group })
}

/// With the permission still as it was written. `which` starts the message of a malformed one.
fn parse(rule: &wire::Rule, field: &'static str, which: &str) -> Result<Rule> {
    let malformed = |why: String| Problem::of(ErrorCode::MalformedPermission, format!("{which}{why}")).in_field(field);
    let permission: Permission = rule.permission.parse().map_err(malformed)?;
    if permission.id.as_ref().is_some_and(|id| id.chars().count() > MAX_ID_CHARS || id.contains(char::is_control)) {
        return Err(malformed(format!("In a rule, an id has at most {MAX_ID_CHARS} characters, all on one line.")));
    }
    Ok(Rule { permission, effect: rule.effect, when: condition(field, &rule.when)? })
}

/// Adds a group that has no member and no rule.
pub fn create_group(draft: &mut Draft, new: &wire::NewGroup) -> Result<()> {
    let group = named(blank(draft, &new.slug)?, &new.name)?;
    store(draft, None, group)
}

/// Adds a group, or replaces its members and rules. The preview warns of new rules that can never apply.
pub fn put_group(draft: &mut Draft, slug: &str, settings: &wire::GroupSettings) -> Result<()> {
    put_group_of(draft, slug, settings, None)
}

/// As [`put_group`], and hands it to the host of these apps. An empty list takes it back, and `None` changes nothing.
pub fn put_group_of(
    draft: &mut Draft,
    slug: &str,
    settings: &wire::GroupSettings,
    apps: Option<&[String]>,
) -> Result<()> {
    at_most("rules", settings.rules.len(), MAX_RULES)?;
    let old = draft.viewer().find::<Group>(slug).is_ok().then(|| open(draft, slug)).transpose()?;
    let mut group = named(old.clone().map_or_else(|| blank(draft, slug), Ok)?, &settings.name)?;
    let viewer = draft.viewer();
    let member = |key: &String| hosts::member(&viewer, key).map_err(|it| as_field::<people::User>(it, "members"));
    group.users = sorted(settings.members.iter().map(member).collect::<Result<Vec<_>>>()?);
    group.roles = viewer.resolve_all::<Role>("roles", &settings.roles)?;
    group.apps = apps.map_or(Ok(group.apps), hosts::apps)?;
    group.rules.clear();
    for (rule, number) in settings.rules.iter().zip(1..) {
        let rule = parse(rule, "rules", &format!("Rule {number}: "))?;
        group.rules.push(Rule { permission: rule.permission.store(draft)?, ..rule });
    }
    store(draft, old.as_ref(), group)
}

/// Names one person as a member. If they are one already, nothing changes.
pub fn add_member(draft: &mut Draft, slug: &str, person: &str) -> Result<()> {
    let group = open(draft, slug)?;
    let users = sorted(group.users.iter().copied().chain([hosts::member(&draft.viewer(), person)?]));
    save(draft, AuditAction::GroupUpdated, Group { users, ..group })
}

/// Takes one named member out. They may still be a member by a role, and the preview then says so.
pub fn remove_member(draft: &mut Draft, slug: &str, person: &str) -> Result<()> {
    let mut group = open(draft, slug)?;
    // Leaving a group that blocks is a gain, for which it must be certain who is meant.
    let user = match group.rules.iter().any(|rule| rule.effect == Effect::Block) {
        true => hosts::member(&draft.viewer(), person),
        false => hosts::member_even_former(&draft.viewer(), person),
    }?;
    group.users.retain(|member| *member != user);
    if group.id == EVERYONE {
        return Err(lists_no_members());
    } else if group.roles.iter().any(|role| draft.state().holds(user, *role, draft.now())) {
        draft.add_preview_note("They stay in the group, through a role.");
    }
    save(draft, AuditAction::GroupUpdated, group)
}

/// Adds one rule. If the group has it already, nothing changes.
pub fn add_rule(draft: &mut Draft, slug: &str, rule: &wire::Rule) -> Result<()> {
    let (old, rule) = (open(draft, slug)?, parse(rule, "permission", "")?);
    let (mut group, rule) = (old.clone(), Rule { permission: rule.permission.store(draft)?, ..rule });
    if !group.rules.contains(&rule) {
        group.rules.push(rule);
    }
    at_most("rules", group.rules.len(), MAX_RULES)?;
    store(draft, Some(&old), group)
}

/// Takes one rule out. If the group has nothing like it, nothing changes.
pub fn remove_rule(draft: &mut Draft, slug: &str, rule: &wire::Rule) -> Result<()> {
    let (mut group, rule) = (open(draft, slug)?, parse(rule, "permission", "")?);
    let rule = Rule { permission: rule.permission.into_stored(draft.state()), ..rule };
    // Its caller would believe the permission gone.
    let is_like = |other: &Rule| (&other.permission, other.effect) == (&rule.permission, rule.effect);
    if !group.rules.contains(&rule) && group.rules.iter().any(is_like) {
        let detail = "The group has this rule with another condition. Give that condition to remove it.";
        return Err(Problem::of(ErrorCode::RuleDiffers, detail).in_field("when"));
    }
    group.rules.retain(|other| *other != rule);
    save(draft, AuditAction::GroupUpdated, group)
}

/// Saves a group that may have new rules, unless those cannot be previewed.
fn store(draft: &mut Draft, old: Option<&Group>, group: Group) -> Result<()> {
    let added = added_rules(draft.state(), old, &group);
    let warning = |(rule, why): &(&Rule, Option<&str>)| {
        Some(format!("{} can never apply. {}", rule.permission.as_written(draft.state()), (*why)?))
    };
    let warnings: Vec<String> = added.iter().filter_map(warning).take(10).collect();
    warnings.into_iter().for_each(|warning| draft.add_preview_note(warning));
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
        return Err(lists_no_members());
    }
    draft.save(action, group).map(drop)
}

fn lists_no_members() -> Problem {
    invalid("members")(
        "Every active person is in Everyone, so it lists no members. Leave its members and roles empty.".to_owned(),
    )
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
    let group = open(draft, slug)?;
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
