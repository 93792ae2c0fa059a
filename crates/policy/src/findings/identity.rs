//! Findings on who a person is, and on what their identity provider says of them.

use campuscore_shared::{
    Action, ErrorCode, Named, Timestamp, api,
    endpoint::Endpoint,
    findings::{FindingKind, Fix, Subject},
    identity::{Address, Merge, UnmappedRevocation},
    people::{NewPerson, SourceFilter},
    providers::{Link as NewLink, SyncOutcome},
};

use crate::{
    Entity, State, Viewer,
    change::may_change_assignment,
    ids::{IdSet, RoleId, UserId},
    logins::{Link, LoginIssue, MappedRoles, issuers, unmapped},
    people::{RoleAssignment, Source, User},
    providers::Provider,
};

#[derive(Clone, Copy)]
pub(super) enum IdentityFinding<'a> {
    Login(&'a LoginIssue),
    SharedIssuer(&'a Provider),
    Unmapped(&'a User, &'a RoleAssignment),
    Groups(&'a Link),
}

pub(super) fn find<'a>(viewer: &Viewer<'a>, rules: &MappedRoles, seen: &IdSet<UserId>) -> Vec<IdentityFinding<'a>> {
    let state = viewer.state;
    let mut found = Vec::new();
    if viewer.may(Action::ManageCredentials) {
        found.extend(state.login_issues.iter().map(|issue| IdentityFinding::Login(issue)));
        let open_to_strangers = state.providers.iter().filter(|it| it.shared_issuer_warning(state).is_some());
        found.extend(open_to_strangers.map(|provider| IdentityFinding::SharedIssuer(provider)));
    }
    found.extend(seen.iter().filter_map(|user| state.users.get(user)).flat_map(|user| of_person(state, rules, user)));
    found
}

pub(super) fn of_person<'a>(state: &'a State, rules: &MappedRoles, user: &'a User) -> Vec<IdentityFinding<'a>> {
    let unsynced = state.links_of(user.id).filter(|link| link.sync_problem.is_some() && link.is_live(state));
    let mut found: Vec<_> = unsynced.map(|link| IdentityFinding::Groups(link)).collect();
    let is_from_idp = user.assignments.iter().any(|assignment| assignment.source == Source::Sso);
    if let Some(given) = is_from_idp.then(|| rules.at_most(user.id)).flatten() {
        let no_longer_given = user.assignments.iter().filter(|it| unmapped::is_beyond(it, &given));
        found.extend(no_longer_given.map(|assignment| IdentityFinding::Unmapped(user, assignment)));
    }
    found
}

/// The last login that confirmed the role. With several links, only those count that give it.
pub(super) fn confirmed_at(state: &State, rules: &MappedRoles, user: UserId, role: RoleId) -> Option<Timestamp> {
    let is_only = state.links_of(user).nth(1).is_none();
    let gives = |link: &Link| is_only || rules.of_link(link).is_some_and(|given| given.contains_key(&role));
    state.links_of(user).filter(|link| gives(link)).filter_map(|link| link.synced_at).max()
}

/// A fix names people by id, since their address is what is in doubt.
fn by_id(user: UserId) -> String {
    format!("id:{}", user.0)
}

impl IdentityFinding<'_> {
    pub fn kind(self) -> (FindingKind, &'static str) {
        match self {
            Self::Login(issue) if issue.contests => (FindingKind::AddressClash, "Address in doubt"),
            Self::Login(_) => (FindingKind::RefusedLogin, "Login refused or in doubt"),
            Self::SharedIssuer(_) => (FindingKind::SharedIssuer, "Open to strangers"),
            Self::Unmapped(..) => (FindingKind::UnmappedRole, "No longer mapped"),
            Self::Groups(link) if link.sync_problem == Some(SyncOutcome::KeptOnOverage) => {
                (FindingKind::GroupsOverage, "Too many groups")
            }
            Self::Groups(_) => (FindingKind::GroupsUnreadable, "Groups not read"),
        }
    }

    pub fn about(self, viewer: &Viewer) -> (Subject, Named) {
        let (state, person) = (viewer.state, |user| (Subject::Person, viewer.person_named(user)));
        match self {
            Self::Login(issue) => state.keeper_of_email(&issue.email).or(issue.claimant(state)).map_or_else(
                || (Subject::Provider, state.all_named::<Provider>(&[issue.provider]).pop().unwrap_or_default()),
                person,
            ),
            Self::SharedIssuer(provider) => (Subject::Provider, provider.named()),
            Self::Unmapped(user, _) => person(user.id),
            Self::Groups(link) => person(link.user),
        }
    }

    /// The people whom it concerns.
    pub fn people(self, state: &State) -> impl Iterator<Item = &User> {
        let ids = match self {
            Self::Login(issue) => [state.keeper_of_email(&issue.email), issue.claimant(state)],
            Self::SharedIssuer(_) => [None, None],
            Self::Unmapped(user, _) => [Some(user.id), None],
            Self::Groups(link) => [Some(link.user), None],
        };
        ids.into_iter().flatten().filter_map(|id| state.users.get(id)).map(|user| &**user)
    }

    pub fn place(self) -> [u32; 2] {
        match self {
            Self::Login(issue) => [issue.id.0, 0],
            Self::SharedIssuer(provider) => [provider.id.0, 0],
            Self::Unmapped(user, assignment) => [user.id.0, assignment.role.0],
            Self::Groups(link) => [link.id.0, 0],
        }
    }

    /// Its sentence, and its fixes. One that could give someone another's access never comes first.
    pub fn sentence_and_fixes(self, viewer: &Viewer) -> (String, Vec<Fix>) {
        let state = viewer.state;
        match self {
            Self::Login(issue) => (login_sentence(viewer, issue), login_fixes(viewer, issue)),
            Self::SharedIssuer(provider) => (provider.shared_issuer_warning(state).unwrap_or_default(), Vec::new()),
            Self::Unmapped(user, assignment) => {
                let (name, role) =
                    (viewer.person_named(user.id).name, state.roles.name(assignment.role).unwrap_or_default());
                let revoke = |label, users| {
                    Fix::new(label, api::RevokeUnmapped { body: UnmappedRevocation { users } }.into_request())
                };
                let fixes =
                    [revoke("Take it away", Some(vec![by_id(user.id)])), revoke("Take all unmapped roles away", None)];
                let sentence = format!(
                    "{name} holds {role} ({}) from the IdP, which no mapping gives them any more.",
                    assignment.reach.in_words(state)
                );
                let may_fix = may_change_assignment(viewer, user, assignment).is_ok();
                (sentence, if may_fix { fixes.into() } else { Vec::new() })
            }
            Self::Groups(link) => {
                let (name, provider) =
                    (viewer.person_named(link.user).name, state.providers.name(link.provider).unwrap_or_default());
                let (cause, step) = match link.sync_problem {
                    Some(SyncOutcome::KeptOnOverage) => (
                        "sent an overage marker in place of",
                        "Have it send only the groups assigned to this application",
                    ),
                    _ => ("sent a claim that could not be read as", "Try their claims in the workbench"),
                };
                let sentence =
                    format!("{provider} {cause} the groups of {name}, whose roles stay as they were. {step}.");
                (sentence, revocations(viewer, link.user))
            }
        }
    }
}

/// One fix for each role that they have from an IdP.
fn revocations(viewer: &Viewer, user: UserId) -> Vec<Fix> {
    let Some(user) = viewer.state.users.get(user) else { return Vec::new() };
    let from_the_idp = user.assignments.iter().filter(|assignment| assignment.source == Source::Sso);
    let revocable = from_the_idp.filter(|assignment| may_change_assignment(viewer, user, assignment).is_ok());
    let roles = revocable.filter_map(|assignment| viewer.state.roles.get(assignment.role));
    let revoke = |Named { key: role, name }| {
        let request =
            api::RevokeRole { user: by_id(user.id), role, query: SourceFilter { source: Some(Source::Sso.to_wire()) } };
        Fix::new(format!("Revoke {name}"), request.into_request())
    };
    roles.map(|role| revoke(role.named())).collect()
}

fn login_sentence(viewer: &Viewer, issue: &LoginIssue) -> String {
    let (state, day) = (viewer.state, viewer.state.day_of(issue.at));
    let provider = state.providers.name(issue.provider).unwrap_or_default();
    let as_whom = if issue.email.is_empty() { String::new() } else { format!(" as {}", issue.email) };
    let subject = if issue.subject.is_empty() { String::new() } else { format!(" Its subject is {}.", issue.subject) };
    let what = match issue.claimant(state).map(|user| viewer.person_named(user).name) {
        Some(name) if issue.is(ErrorCode::AccountConflict) || issue.is(ErrorCode::IdentityClash) => {
            format!("{name} logged in through {provider}{as_whom} on {day}, but {}.", issue.cause)
        }
        _ => format!("A login through {provider}{as_whom} was refused on {day}: {}.", issue.cause),
    };
    let keeper =
        state.keeper_of_email(&issue.email).filter(|_| issue.contests).map(|user| viewer.person_named(user).name);
    let doubt = keeper.map(|name| format!(" Until you settle this, the address no longer names {name} to hosts."));
    format!("{what}{subject}{}", doubt.unwrap_or_default())
}

fn login_fixes(viewer: &Viewer, issue: &LoginIssue) -> Vec<Fix> {
    let state = viewer.state;
    let claimant = issue.claimant(state);
    let keeper = state.keeper_of_email(&issue.email).filter(|keeper| Some(*keeper) != claimant);
    let is_of_identity = issue.contests || issue.is(ErrorCode::AccountConflict) || issue.is(ErrorCode::UserDeactivated);
    let is_current =
        issuers::current(state, issue.provider).is_some_and(|it| issue.key.starts_with(&format!("{}:", it.id.0)));
    let mut fixes = Vec::new();
    if let Some(keeper) = keeper {
        let name = viewer.person_named(keeper).name;
        if is_of_identity {
            let release = api::ReleaseAddress { body: Address { email: issue.email.clone() } };
            fixes.push(Fix::new("Release the address", release.into_request()));
        }
        match (claimant, state.providers.get(issue.provider)) {
            (Some(claimant), _) if issue.contests => {
                let take_email = state.people.by_key(&issue.email).is_some();
                let merge = api::MergePeople { user: by_id(keeper), body: Merge { into: by_id(claimant), take_email } };
                fixes.push(Fix::new("Merge the two", merge.into_request()));
            }
            (None, Some(provider)) if is_current && (is_of_identity || issue.is(ErrorCode::EmailUnverified)) => {
                let body = NewLink { provider: provider.slug.clone(), subject: issue.subject.clone() };
                fixes.push(Fix::new(
                    format!("Link to {name}"),
                    api::LinkPerson { user: by_id(keeper), body }.into_request(),
                ));
            }
            _ => {}
        }
    } else if issue.is(ErrorCode::NotProvisioned) {
        let body = NewPerson { email: issue.email.clone(), name: String::new(), campuses: Vec::new() };
        fixes.push(Fix::new("Add this person", api::CreatePerson { body }.into_request()));
    }
    let dismiss = Fix::new("Dismiss", api::DismissLoginIssue { id: issue.id.0.to_string() }.into_request());
    fixes.insert(if is_of_identity && keeper.is_some() { fixes.len() } else { 0 }, dismiss);
    fixes
}
