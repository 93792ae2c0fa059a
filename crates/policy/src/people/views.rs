//! People as a caller sees them.

use campuscore_shared::{
    Action, ErrorCode, ListQuery, Page, Problem,
    access::Can,
    impact::TargetKind,
    people::{self as wire},
};

use super::{
    RoleAssignment, User, deactivation,
    last_login::{self, Timeline},
};
use crate::{
    Entity, Reach, Result, State, Viewer,
    campuses::{self, Campus},
    change::{may_change_assignment, may_change_person},
    directory, features, folders,
    folders::CampusNeed,
    ids::{IdSet, UserId},
    listing::{self, Search},
    logins,
    paths::{self, Reached},
    people::Source,
    roles::{Role, STUDENT},
    state::Labelled,
    viewer::{etag, rights},
};

pub(super) fn version(state: &State, user: &User) -> String {
    etag(&(user, state.people.get(user.id).map(|person| (&person.email, &person.name, &person.institution_id))))
}

fn assignments(viewer: &Viewer, user: &User, version: &str) -> Vec<wire::Assignment> {
    let state = viewer.state;
    let synced_at = state.links_of(user.id).filter_map(|link| link.synced_at).max();
    let assignment = |assignment: &RoleAssignment| {
        let role = state.roles.get(assignment.role).map(|role| role.named()).unwrap_or_default();
        wire::Assignment {
            role: role.key,
            role_name: role.name,
            source: assignment.source.to_wire(),
            reach: assignment.reach.to_wire(state),
            reach_name: assignment.reach.in_words(state),
            assigned_at: assignment.assigned_at,
            last_seen_at: synced_at.filter(|_| assignment.source == Source::Sso),
            starts_at: assignment.starts_at,
            expires_at: assignment.expires_at,
            directory: (assignment.source == Source::Directory)
                .then(|| directory::origin_of_role(state, user.id, assignment.role, CampusNeed::None)),
            in_force: assignment.is_current(viewer.now) && state.holds(user.id, assignment.role, viewer.now),
            rights: rights(version.to_owned(), [(Can::Revoke, may_change_assignment(viewer, user, assignment))]),
        }
    };
    user.assignments.iter().map(assignment).collect()
}

/// A person, with their roles, their links and what the caller may do to them. Find them with [`find`](super::find)
/// first, which checks that the caller may see them.
pub fn view(viewer: &Viewer, user: &User) -> wire::Person {
    let state = viewer.state;
    let version = version(state, user);
    let person = state.people.get(user.id).cloned().unwrap_or_default();
    let latest_link = state.links_of(user.id).max_by_key(|link| (link.is_live(state), link.last_login_at));
    let least_assignment = RoleAssignment::manual(STUDENT, Reach::NOWHERE, viewer.now, None);
    let not_in_doubt = || if state.is_in_doubt(user.id) { Err(super::in_doubt()) } else { Ok(()) };
    let checks = [
        (Can::Edit, may_change_person(viewer, user)),
        (Can::Deactivate, may_change_person(viewer, user)),
        (Can::Grant, may_change_assignment(viewer, user, &least_assignment).and_then(|()| not_in_doubt())),
        (Can::Invite, viewer.require(Action::ManageCredentials).and_then(|()| not_in_doubt())),
    ];
    let (named, folder_scope) = (person.named(), viewer.authority.reach(Action::ReadFolders).unwrap_or(Reach::NOWHERE));
    wire::Person {
        id: user.id.0,
        email: named.key,
        name: named.name,
        is_active: user.is_active,
        department: person.department.clone(),
        institution_id: person.institution_id.clone(),
        former_emails: person.former_emails.clone(),
        in_doubt: state.is_in_doubt(user.id),
        links: state.links_of(user.id).map(|link| logins::links::view(viewer, link)).collect(),
        provider: latest_link
            .and_then(|latest_link| state.providers.get(latest_link.provider))
            .map(|provider| provider.named()),
        last_login_at: last_login::of(state, user.id),
        campuses: state.all_named::<Campus>(&user.campuses),
        roles: assignments(viewer, user, &version),
        sources: directory::sources_of(viewer, user.id),
        owned_folders: deactivation::owned(state, user.id).filter(|it| folder_scope.includes(it.campus)).count() as u64,
        invited_until: None,
        rights: rights(version, checks),
    }
}

/// Those within the caller's reach who fit the filter.
fn filtered(viewer: &Viewer, filter: &wire::PeopleFilter, more: &wire::PeopleNarrowing) -> Result<IdSet<UserId>> {
    let Viewer { state, now, .. } = *viewer;
    let scope = campuses::narrowed(viewer, Action::ReadPeople, filter.campus.as_deref())?;
    let mut people = state.within_scope(IdSet::clone(&state.index.everyone), &scope, now);
    if let Some(slug) = &filter.role {
        let role = viewer.find::<Role>(slug)?.id;
        people.keep(&state.index.assignees.get(role).map(|assignees| assignees.at(now)).unwrap_or_default());
        if let Some(source) = more.source {
            people = paths::holders_from(viewer, &people, role, source);
        }
    } else if more.source.is_some() {
        return Err(
            Problem::of(ErrorCode::InvalidQuery, "A source is that of a role. Give the role too.").in_field("source")
        );
    }
    match filter.is_active {
        Some(true) => people.keep(state.active_users()),
        Some(false) => people.remove(state.active_users()),
        None => {}
    }
    last_login::fitting(state, people, more, now)
}

/// One page of the people within the caller's reach.
pub fn list(
    viewer: &Viewer,
    query: &ListQuery,
    filter: &wire::PeopleFilter,
    more: &wire::PeopleNarrowing,
) -> Result<Page<wire::Person>> {
    const SORT_FIELDS: [&str; 3] = ["name", "email", last_login::SORT_FIELD];
    let (state, people) = (viewer.state, filtered(viewer, filter, more)?);
    let page = match listing::sort_field(query, &SORT_FIELDS)? {
        (field, is_descending) if SORT_FIELDS[field] == last_login::SORT_FIELD => {
            let found = state.people.found_among(people, &Search::new(query.q.as_deref()));
            Timeline::of(state).page(&found, query, is_descending)?
        }
        _ => listing::among(&state.people, people, query, "email")?.map(|person| person.id),
    };
    let items = page.items.iter().filter_map(|id| state.users.get(*id)).map(|user| view(viewer, user));
    Ok(Page { items: items.collect(), total: page.total, next: page.next })
}

/// One page of these features and folders, each with why the person reaches it.
fn reached(
    viewer: &Viewer,
    user: UserId,
    all: &Reached,
    query: &ListQuery,
    kind: Option<TargetKind>,
) -> Result<Page<wire::Reached>> {
    enum Item<'a> {
        Feature(&'a features::Feature),
        Folder(&'a folders::Folder),
    }
    let Viewer { state, now, .. } = *viewer;
    let search = Search::new(query.q.as_deref());
    let mut items = Vec::new();
    if kind.is_none_or(|kind| kind == TargetKind::Feature) {
        let found = state.features.found_among(all.features.clone(), &search);
        items.extend(
            found
                .iter()
                .filter_map(|id| state.features.get(id))
                .map(|feature| (feature.name(), Item::Feature(feature))),
        );
    }
    if kind.is_none_or(|kind| kind == TargetKind::Folder) {
        let found = state.folders.found_among(all.folders.clone(), &search);
        items.extend(
            found.iter().filter_map(|id| state.folders.get(id)).map(|folder| (folder.name(), Item::Folder(folder))),
        );
    }
    let id = |(_, item): &(&str, Item)| match item {
        Item::Feature(feature) => u64::from(feature.id.0),
        Item::Folder(folder) => 1 << u32::BITS | u64::from(folder.id.0),
    };
    Ok(listing::sorted_page_by(items, query, &[("name", &|item| item.0)], id)?.map(|(_, item)| {
        let (kind, named, decision, ways) = match item {
            Item::Feature(row) => {
                (TargetKind::Feature, row.named(), features::decide(state, user, row, now), Vec::new())
            }
            Item::Folder(row) => {
                let ways = folders::explain::ways(state, user, row, now);
                (TargetKind::Folder, row.named(), folders::decide(state, user, row, now), ways)
            }
        };
        wire::Reached { kind, key: named.key, name: named.name, decision, ways }
    }))
}

/// What someone else reaches, within the caller's own reach.
pub fn access(
    viewer: &Viewer,
    key: &str,
    query: &ListQuery,
    kind: Option<TargetKind>,
    via: Option<&str>,
) -> Result<Page<wire::Reached>> {
    let user = super::find_even_former(viewer, key)?.id;
    let mut all = Reached::of(viewer, user, viewer.may(Action::ReadFeatures), &viewer.scope(Action::ReadFolders)?);
    if let Some(path) = paths::resolve(viewer, via)? {
        all = all.by(viewer, user, path);
    }
    reached(viewer, user, &all, query, kind)
}

/// All that the caller reaches. A superuser or a service reaches nothing.
pub fn own_access(viewer: &Viewer, query: &ListQuery, kind: Option<TargetKind>) -> Result<Page<wire::Reached>> {
    match viewer.authority.actor() {
        Some(crate::Actor::User(user)) => {
            reached(viewer, user, &Reached::of(viewer, user, true, &Reach::All), query, kind)
        }
        _ => listing::page(Vec::new(), query),
    }
}

/// The caller's own roles and campuses. A superuser or a service has none.
pub fn own_roles(viewer: &Viewer) -> wire::OwnRoles {
    let (state, Some(crate::Actor::User(user))) = (viewer.state, viewer.authority.actor()) else {
        return wire::OwnRoles::default();
    };
    let of = |user: &User| wire::OwnRoles {
        roles: assignments(viewer, user, &version(state, user)),
        campuses: state.all_named::<Campus>(&user.campuses),
    };
    state.users.get(user).map(|user| of(user)).unwrap_or_default()
}
