//! Resource types and groups as a caller sees them.

use campuscore_shared::{Action, ListQuery, Named, Page, access::Can, permissions as wire};

use super::{EVERYONE, Group, ResourceType, Rule, commands::may_delete, dead_rules::never_apply};
use crate::{
    Entity, Result, Viewer,
    ids::IdSet,
    listing, people,
    roles::Role,
    viewer::{etag, rights},
};

/// A resource type, with what the caller may do to it.
pub fn type_view(viewer: &Viewer, kind: &ResourceType) -> wire::ResourceType {
    let ResourceType { key, actions, default, by_campus, invariants, .. } = kind.clone();
    let rights = rights(etag(kind), [Can::Edit, Can::Delete].map(|can| (can, viewer.require(Action::Configure))));
    wire::ResourceType { key, actions, default, by_campus, invariants, rights }
}

/// One page of the declared resource types.
pub fn list_types(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::ResourceType>> {
    Ok(listing::entities(viewer.state.resource_types.iter(), query, "key")?.map(|kind| type_view(viewer, kind)))
}

/// A group without the list of its named members.
fn summary(viewer: &Viewer, group: &Group) -> wire::Group {
    let state = viewer.state;
    let mut members: IdSet<_> = group.users.iter().copied().filter(|user| state.is_active(*user)).collect();
    group.roles.iter().for_each(|role| members.add(&state.holders(*role, viewer.now)));
    let may_edit = || viewer.require(Action::Configure);
    wire::Group {
        slug: group.slug.clone(),
        name: group.name.clone(),
        members: Vec::new(),
        people: Vec::new(),
        roles: state.all_named::<Role>(&group.roles),
        size: viewer.seen_among(if group.id == EVERYONE { state.active_users().clone() } else { members }).count(),
        rules: group.rules.iter().map(Rule::to_wire).collect(),
        never_applies: never_apply(state, group).into_iter().map(|why| why.map(str::to_owned)).collect(),
        rights: rights(
            etag(group),
            [(Can::Edit, may_edit()), (Can::Delete, may_edit().and_then(|()| may_delete(group)))],
        ),
    }
}

/// A group, with those of its named members whom the caller may see, and which of its rules can never apply.
pub fn group_view(viewer: &Viewer, group: &Group) -> wire::Group {
    let people: Vec<Named> =
        group.users.iter().filter(|user| viewer.sees(**user)).map(|user| viewer.person_named(*user)).collect();
    wire::Group { members: people.iter().map(|person| person.key.clone()).collect(), people, ..summary(viewer, group) }
}

/// One page of the groups, without their lists of named members.
pub fn list_groups(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Group>> {
    Ok(listing::entities(viewer.state.groups.iter(), query, "slug")?.map(|group| summary(viewer, group)))
}

/// The person's groups other than Everyone.
pub fn list_memberships(viewer: &Viewer, person: &str, query: &ListQuery) -> Result<Page<wire::Membership>> {
    let (state, user) = (viewer.state, people::find(viewer, person)?.id);
    let held = |group: &Group| {
        group.roles.iter().copied().filter(|role| state.holds(user, *role, viewer.now)).collect::<Vec<_>>()
    };
    let theirs = state.groups.iter().filter(|group| group.users.contains(&user) || !held(group).is_empty());
    Ok(listing::entities(theirs, query, "slug")?.map(|group| wire::Membership {
        group: group.named(),
        is_named: group.users.contains(&user),
        roles: state.all_named::<Role>(&held(group)),
    }))
}
