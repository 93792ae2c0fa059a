//! Resource types and groups as a caller sees them.

use std::sync::Arc;

use campuscore_shared::{Action, ListQuery, Named, Page, access::Can, permissions as wire};

use super::{EVERYONE, Group, ResourceType, dead_rules::never_apply, groups::may_delete, hosts};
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
    let members = if group.id == EVERYONE { state.active_users().clone() } else { members };
    let may_edit = || hosts::may_manage(viewer, group);
    wire::Group {
        slug: group.slug.clone(),
        name: group.name.clone(),
        apps: group.apps.clone(),
        members: Vec::new(),
        people: Vec::new(),
        roles: state.all_named::<Role>(&group.roles),
        size: if hosts::apps_of_key(viewer).is_some() { members } else { viewer.seen_among(members) }.count(),
        rules: group.rules.iter().map(|rule| rule.to_wire(state)).collect(),
        never_applies: never_apply(state, group).into_iter().map(|why| why.map(str::to_owned)).collect(),
        rights: rights(
            etag(group),
            [(Can::Edit, may_edit()), (Can::Delete, may_edit().and_then(|()| may_delete(group)))],
        ),
    }
}

/// A group, with those of its named members whom the caller may see, and which of its rules can never apply. A key
/// gets only a group of its own apps, and the members by id.
pub fn group_view(viewer: &Viewer, slug: &str) -> Result<wire::Group> {
    let group = &viewer.find::<Group>(slug)?;
    if hosts::apps_of_key(viewer).is_some() {
        let members = group.users.iter().map(|user| format!("id:{}", user.0)).collect();
        return hosts::may_manage(viewer, group).map(|()| wire::Group { members, ..summary(viewer, group) });
    }
    let people: Vec<Named> =
        group.users.iter().filter(|user| viewer.sees(**user)).map(|user| viewer.person_named(*user)).collect();
    let members = people.iter().map(|person| person.key.clone()).collect();
    Ok(wire::Group { members, people, ..summary(viewer, group) })
}

/// One page of the groups, without their lists of named members.
pub fn list_groups(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Group>> {
    let is_shown =
        |group: &&Arc<Group>| hosts::apps_of_key(viewer).is_none() || hosts::may_manage(viewer, group).is_ok();
    Ok(listing::entities(viewer.state.groups.iter().filter(is_shown), query, "slug")?
        .map(|group| summary(viewer, group)))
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
