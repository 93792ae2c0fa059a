//! The console's first page: a tenant in numbers, and how far it has been set up.

use campuscore_shared::{Action, tenants as wire};

use crate::{
    Entity, Reach, Result, State, Viewer, admins, campuses, folders,
    ids::{CampusId, IdSet, UserId},
    tenants::{feature_counts, role_tallies},
};

/// What the checklist needs to know of the server's credentials, which are not part of a tenant's state.
#[derive(Default)]
pub struct SignInMeans {
    /// Whether any provider has single sign-on set up.
    pub has_single_sign_on: bool,
    /// Those who have a password, or a pending invitation to set one.
    pub password_or_invitation: IdSet<UserId>,
}

/// The counts within the caller's reach, or on one of its campuses.
pub fn view(viewer: &Viewer, campus: Option<&str>, means: &SignInMeans) -> Result<wire::Overview> {
    let state = viewer.state;
    let scope = campuses::narrowed(viewer, Action::ReadPeople, campus)?;
    let folder_scope = campuses::narrowed(viewer, Action::ReadFolders, campus)?;
    let (mut campuses, mut on_campuses) = (Vec::new(), IdSet::default());
    for campus in state.campuses.iter().filter(|campus| scope.includes(Some(campus.id))) {
        let mut members = state.index.campus_members.get(campus.id).map(|it| it.at(viewer.now)).unwrap_or_default();
        members.keep(state.active_users());
        on_campuses.add(&members);
        let (folders, public_folders) = count_folders(state, &folder_scope, |own| own == Some(campus.id));
        let (campus, people) = (Some(campus.named()), members.count());
        campuses.push(wire::CampusCounts { campus, people, folders, public_folders });
    }
    let people = if scope == Reach::All { state.active_users() } else { &on_campuses };
    if !campuses.is_empty() {
        let (folders, public_folders) = count_folders(state, &folder_scope, |own| own.is_none());
        let people = people.count() - on_campuses.count();
        campuses.extend((people + folders > 0).then_some(wire::CampusCounts {
            campus: None,
            people,
            folders,
            public_folders,
        }));
    }
    let (folders, public_folders) = count_folders(state, &folder_scope, |_| true);
    let features = viewer.may(Action::ReadFeatures).then(|| feature_counts(state));
    let is_narrowed = campus.is_some_and(|slug| !slug.is_empty());
    let mappings = || state.mappings.iter().filter(|it| !is_narrowed || it.reach.covers(&scope)).count() as u64;
    Ok(wire::Overview {
        people: Some(people.count()),
        folders: Some(folders),
        public_folders: Some(public_folders),
        features_available: features.map(|(available, _)| available),
        features_enabled: features.map(|(_, enabled)| enabled),
        mappings: viewer.may(Action::ReadConfiguration).then(mappings),
        roles: role_tallies(viewer, people),
        campuses,
        setup: viewer.may(Action::ManageCredentials).then(|| setup(viewer, means)),
    })
}

/// How many folders within the scope have a campus that is wanted, and how many of those are public.
fn count_folders(state: &State, scope: &Reach, is_wanted: impl Fn(Option<CampusId>) -> bool) -> (u64, u64) {
    let wanted = folders::within(state, scope).filter(|folder| is_wanted(folder.campus));
    wanted.fold((0, 0), |(all, public), folder| (all + 1, public + u64::from(folder.is_public)))
}

fn setup(&Viewer { state, now, .. }: &Viewer, means: &SignInMeans) -> wire::Setup {
    let (admins, (available, enabled)) = (admins::full_admins(state, now), feature_counts(state));
    let can_sign_in =
        |user| means.password_or_invitation.contains(user) || state.links_of(user).any(|link| link.is_live(state));
    let has_had_login = || state.links.iter().any(|link| link.last_login_at.is_some() && link.is_live(state));
    let is_capped_at_one_admin = state.tenant().max_admins < 2;
    wire::Setup {
        campuses: !state.campuses.is_empty(),
        provider: means.has_single_sign_on || has_had_login(),
        provider_added: !state.providers.is_empty(),
        mappings: !state.mappings.is_empty(),
        people: state.users.len() > admins.len(),
        folders: !state.folders.is_empty(),
        features: (available > 0).then_some(enabled > 0),
        second_admin: is_capped_at_one_admin || admins.iter().filter(|(user, _)| can_sign_in(*user)).count() > 1,
        second_admin_added: admins.len() > 1,
        is_capped_at_one_admin,
        service_key: state.service_keys.iter().any(|key| key.works(now)),
    }
}
