//! Access that deserves a second look, within the caller's reach, each with the write that mends it.

mod identity;
mod sources;
pub(crate) mod watchlist;

use campuscore_shared::{
    Action, ListQuery, Named, Timestamp, api, count_of,
    endpoint::Endpoint,
    features::Enablement,
    findings::{self as wire, FindingKind, Fix, Subject},
    folders::BulkAccess,
    impact::Tally,
    people::{NewAssignment, SourceFilter},
    roles::RolePatch,
    time::DAY,
    word_of,
};

use self::{identity::IdentityFinding, sources::SourceFinding};
use crate::{
    Entity, Reach, Result, Viewer, campuses,
    change::{may_change_assignment, may_give, opens_beyond},
    features::Feature,
    folders::{self, Folder, lookalikes},
    ids::{RoleId, UserId},
    listing::{self, Search},
    logins::MappedRoles,
    people::{RoleAssignment, Source, User},
    roles::{CampusAdminsMayGive, INSTITUTION_ADMIN, Role, STUDENT},
};

const STALE_AFTER: i64 = 90 * DAY;
const EXPIRING_WITHIN: i64 = 14 * DAY;
const EXTENSION_DAYS: i64 = 90;

/// A finding before it is put in words, which only one page of them needs.
#[derive(Clone, Copy)]
enum RawFinding<'a> {
    Identity(IdentityFinding<'a>),
    Source(SourceFinding<'a>),
    Inherited(&'a Role),
    Public(&'a Folder),
    Students(&'a Folder),
    OwnerDeactivated(&'a Folder, UserId),
    OwnerMissing(&'a Folder),
    Stale(&'a User, &'a RoleAssignment, Timestamp),
    Expiring(&'a User, &'a RoleAssignment),
    Unheld(&'a Feature),
    Redundant(&'a Folder, UserId, RoleId),
    Lookalike(&'a Folder, &'a Folder),
}

impl RawFinding<'_> {
    fn kind(&self) -> (FindingKind, &'static str) {
        match self {
            Self::Identity(finding) => finding.kind(),
            Self::Source(finding) => finding.kind(),
            Self::Inherited(_) => (FindingKind::RoleGivenByCampuses, "Given by campus admins"),
            Self::Lookalike(..) => (FindingKind::SimilarKeys, "Keys that look alike"),
            Self::Public(_) => (FindingKind::PublicFolder, "Open to everyone"),
            Self::Students(_) => (FindingKind::OpenToStudents, "Open to all students"),
            Self::OwnerDeactivated(..) => (FindingKind::OwnerDeactivated, "Owner deactivated"),
            Self::OwnerMissing(_) => (FindingKind::OwnerMissing, "No owner"),
            Self::Stale(..) => (FindingKind::StaleSsoRole, "Not seen for 90 days"),
            Self::Expiring(..) => (FindingKind::ExpiringGrant, "About to expire"),
            Self::Unheld(_) => (FindingKind::FeatureWithoutHolders, "Enabled for nobody"),
            Self::Redundant(..) => (FindingKind::RedundantName, "Named, and covered by a role"),
        }
    }

    fn about(&self, viewer: &Viewer) -> (Subject, Named) {
        match *self {
            Self::Identity(finding) => finding.about(viewer),
            Self::Source(finding) => (Subject::Source, finding.source.named()),
            Self::Inherited(role) => (Subject::Role, role.named()),
            Self::Public(folder)
            | Self::Lookalike(folder, _)
            | Self::Students(folder)
            | Self::OwnerDeactivated(folder, _)
            | Self::OwnerMissing(folder)
            | Self::Redundant(folder, ..) => (Subject::Folder, folder.named()),
            Self::Stale(user, ..) | Self::Expiring(user, _) => (Subject::Person, viewer.person_named(user.id)),
            Self::Unheld(feature) => (Subject::Feature, feature.named()),
        }
    }

    /// Whether it is about a folder or a person of these campuses. The rest concern the whole institution.
    fn is_within(&self, viewer: &Viewer, scope: &Reach) -> bool {
        match *self {
            Self::Identity(finding) => finding.people(viewer.state).any(|user| user.is_within(scope, viewer.now)),
            Self::Source(_) | Self::Inherited(_) | Self::Unheld(_) => false,
            Self::Public(folder)
            | Self::Lookalike(folder, _)
            | Self::Students(folder)
            | Self::OwnerDeactivated(folder, _)
            | Self::OwnerMissing(folder)
            | Self::Redundant(folder, ..) => scope.includes(folder.campus),
            Self::Stale(user, ..) | Self::Expiring(user, _) => user.is_within(scope, viewer.now),
        }
    }

    /// Where it stands among those of its kind, which stays so while others come and go.
    fn place(&self) -> [u32; 2] {
        match *self {
            Self::Identity(finding) => finding.place(),
            Self::Source(finding) => [finding.source.id.0, 0],
            Self::Inherited(role) => [role.id.0, 0],
            Self::Public(folder)
            | Self::Students(folder)
            | Self::OwnerDeactivated(folder, _)
            | Self::OwnerMissing(folder)
            | Self::Lookalike(folder, _) => [folder.id.0, 0],
            Self::Redundant(folder, user, _) => [folder.id.0, user.0],
            Self::Stale(user, assignment, _) | Self::Expiring(user, assignment) => [user.id.0, assignment.role.0],
            Self::Unheld(feature) => [feature.id.0, 0],
        }
    }
}

fn find<'a>(viewer: &Viewer<'a>) -> Result<Vec<RawFinding<'a>>> {
    let Viewer { state, now, .. } = *viewer;
    let seen = viewer.seen_among(state.active_users().clone());
    let scope = viewer.scope(Action::ReadFolders)?;
    let rules = MappedRoles::of(state);
    let mut watched = watchlist::at(state, now);
    watched.keep(&seen);
    let mut found: Vec<_> = identity::find(viewer, &rules, &watched).into_iter().map(RawFinding::Identity).collect();
    found.extend(sources::find(viewer).into_iter().map(RawFinding::Source));
    found.extend(lookalikes::all(state, &scope).into_iter().map(|(newer, older)| RawFinding::Lookalike(newer, older)));
    let is_inherited =
        |role: &Role| role.campus_giving == CampusAdminsMayGive::Inherited && role.id != INSTITUTION_ADMIN;
    let inherited = state.roles.iter().filter(|role| is_inherited(role) && viewer.may(Action::ManageCredentials));
    found.extend(
        inherited.filter(|role| beyond_a_campus_admin(viewer, role).is_some()).map(|it| RawFinding::Inherited(it)),
    );
    for folder in folders::within(state, &scope) {
        found.extend(folder.is_public.then_some(RawFinding::Public(folder)));
        found.extend(
            (folder.roles.contains(&STUDENT) && state.role_is_active(STUDENT)).then_some(RawFinding::Students(folder)),
        );
        found.extend(match folder.owner {
            Some(owner) => (!state.is_active(owner)).then_some(RawFinding::OwnerDeactivated(folder, owner)),
            None => Some(RawFinding::OwnerMissing(folder)),
        });
        // A role that will expire does not cover a name that will not.
        let lasts = |user, role: &RoleId| {
            [now, User::FOREVER - 1].iter().all(|at| state.holds_for(user, *role, folder.need(state), *at))
        };
        for &user in folder.users.iter().filter(|user| seen.contains(**user)) {
            let covering_role = folder.roles.iter().find(|role| lasts(user, role));
            found.extend(covering_role.map(|role| RawFinding::Redundant(folder, user, *role)));
        }
    }
    for user in watched.iter().filter_map(|user| state.users.get(user)) {
        for assignment in &user.assignments {
            if assignment.source == Source::Sso {
                let synced_at = identity::confirmed_at(state, &rules, user.id, assignment.role);
                let seen_at = synced_at.unwrap_or(assignment.assigned_at);
                found.extend((seen_at + STALE_AFTER <= now).then_some(RawFinding::Stale(user, assignment, seen_at)));
            } else if assignment.is_current(now) && assignment.until() <= now + EXPIRING_WITHIN {
                found.push(RawFinding::Expiring(user, assignment));
            }
        }
    }
    for feature in
        state.features.iter().filter(|row| viewer.may(Action::ReadFeatures) && row.is_offered() && row.is_enabled)
    {
        let is_unheld = feature.roles.iter().all(|role| state.holders(*role, now).is_empty());
        found.extend(is_unheld.then_some(RawFinding::Unheld(feature)));
    }
    found.sort_by_key(|found| found.kind().0);
    Ok(found)
}

/// What the role opens that one of today's campus admins does not administer.
fn beyond_a_campus_admin(&Viewer { state, now, .. }: &Viewer, role: &Role) -> Option<String> {
    let admins = state.holders(INSTITUTION_ADMIN, now);
    let assignments = admins.iter().filter_map(|admin| state.users.get(admin)).flat_map(|admin| &admin.assignments);
    let mut scopes =
        assignments.filter(|it| it.role == INSTITUTION_ADMIN && it.reach != Reach::All).map(|it| &it.reach);
    scopes.find_map(|scope| opens_beyond(state, role.id, scope, scope))
}

fn view(viewer: &Viewer, found: RawFinding) -> wire::Finding {
    let Viewer { state, now, .. } = *viewer;
    let (subject, about) = found.about(viewer);
    let Named { key, name } = about.clone();
    let role = |id| state.roles.get(id).map(|role| role.named()).unwrap_or_default();
    let people = |count| count_of(count, "person", "people");
    let rescope = |folder, label: &str, edit: BulkAccess| {
        let request = api::EditFolders { body: BulkAccess { folders: vec![key.clone()], ..edit } }.into_request();
        folders::may_scope(viewer, folder).is_ok().then(|| Fix::new(label, request))
    };
    let mut other_fixes = Vec::new();
    let (sentence, fix) = match found {
        RawFinding::Identity(finding) => {
            let sentence;
            (sentence, other_fixes) = finding.sentence_and_fixes(viewer);
            (sentence, (!other_fixes.is_empty()).then(|| other_fixes.remove(0)))
        }
        RawFinding::Inherited(role) => {
            let choose = |label: &str, may_give| {
                let body = RolePatch { campus_admins_may_give: Some(may_give), ..RolePatch::default() };
                Fix::new(label, api::UpdateRole { slug: key.clone(), body }.into_request())
            };
            other_fixes.push(choose("Let them give it", true));
            let opened = beyond_a_campus_admin(viewer, role).unwrap_or_default();
            let sentence = format!(
                "Campus admins can give {name}, which opens {opened} beyond one of them. Nobody has chosen that."
            );
            (sentence, Some(choose("Stop them giving it", false)))
        }
        RawFinding::Source(finding) => (finding.sentence(viewer), None),
        RawFinding::Lookalike(newer, older) => (lookalikes::sentence(newer, older), None),
        RawFinding::Public(folder) => (
            format!("{name} is open to everyone: {}.", people(state.active_users().count())),
            rescope(folder, "Make private", BulkAccess { is_public: Some(false), ..BulkAccess::default() }),
        ),
        RawFinding::Students(folder) => (
            format!(
                "{name} is open to all students: {}.",
                people(state.holders_for(STUDENT, folder.need(state), now).count())
            ),
            rescope(
                folder,
                "Remove students",
                BulkAccess { remove_roles: vec![role(STUDENT).key], ..BulkAccess::default() },
            ),
        ),
        RawFinding::OwnerDeactivated(_, owner) => {
            (format!("The owner of {name}, {}, is deactivated.", viewer.person_named(owner).name), None)
        }
        RawFinding::OwnerMissing(_) => (format!("{name} has no owner."), None),
        RawFinding::Redundant(folder, user, id) => {
            let person = viewer.person_named(user);
            let sentence = format!("{} is named on {name}, and reads it as {} anyway.", person.name, role(id).name);
            (
                sentence,
                rescope(folder, "Remove name", BulkAccess { remove_users: vec![person.key], ..BulkAccess::default() }),
            )
        }
        RawFinding::Stale(user, assignment, seen_at) => {
            let Named { key: slug, name: role } = role(assignment.role);
            let request =
                api::RevokeRole { user: key, role: slug, query: SourceFilter { source: Some(Source::Sso.to_wire()) } };
            let may_revoke = may_change_assignment(viewer, user, assignment).is_ok();
            let fix = may_revoke.then(|| Fix::new("Revoke", request.into_request()));
            (format!("{name} holds {role} from the IdP, last confirmed on {}.", viewer.state.day_of(seen_at)), fix)
        }
        RawFinding::Expiring(user, assignment) => {
            let Named { key: slug, name: role } = role(assignment.role);
            let expires_at = Some(assignment.until() + EXTENSION_DAYS * DAY);
            let request = api::GrantRole {
                user: key,
                body: NewAssignment { role: slug, reach: assignment.reach.to_wire(state), expires_at },
            };
            let fix = || Fix::new(format!("Extend by {EXTENSION_DAYS} days"), request.into_request());
            let may_extend = may_change_assignment(viewer, user, assignment).and(may_give(viewer, user.id, assignment));
            (
                format!("{name} holds {role} until {}.", viewer.state.day_of(assignment.until())),
                may_extend.is_ok().then(fix),
            )
        }
        RawFinding::Unheld(_) => {
            let request = api::PutEnablement { slug: key, body: Enablement::default() }.into_request();
            let fix = viewer.may(Action::EnableFeatures).then(|| Fix::new("Turn off", request));
            (format!("{name} is enabled only for roles that nobody holds."), fix)
        }
    };
    wire::Finding { kind: found.kind().0, subject, about, sentence, fix, other_fixes }
}

/// One page of the findings, of one kind or campus or of all, and how many there are of each kind.
pub fn list(
    viewer: &Viewer,
    query: &ListQuery,
    kind: Option<FindingKind>,
    campus: Option<&str>,
) -> Result<wire::Findings> {
    let campus = campus.filter(|slug| !slug.is_empty());
    let scope = campuses::narrowed(viewer, Action::ReadFolders, campus)?;
    let mut found = find(viewer)?;
    found.retain(|found| campus.is_none() || found.is_within(viewer, &scope));
    let tally = |same: &[RawFinding]| {
        let (kind, name) = same[0].kind();
        Tally { key: word_of(&kind), name: name.to_owned(), count: same.len() as u64 }
    };
    let kinds = found.chunk_by(|one, other| one.kind().0 == other.kind().0).map(tally).collect();
    let search = Search::new(query.q.as_deref());
    found.retain(|found| {
        kind.is_none_or(|kind| kind == found.kind().0)
            && (search.is_empty() || search.matches(&[&found.about(viewer).1.name]))
    });
    let page = listing::page_by(found, query, |found| (found.kind().0, found.place()))?;
    Ok(wire::Findings { page: page.map(|found| view(viewer, found)), kinds })
}
