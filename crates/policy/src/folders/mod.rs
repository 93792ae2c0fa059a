//! Knowledge folders, and the five rules that decide who reads one.

mod commands;
pub mod explain;
pub mod export;
mod fast_path;
pub mod import;
pub(crate) mod keys;
pub(crate) mod lookalikes;
mod views;

use std::{borrow::Cow, sync::Arc};

use campuscore_shared::{Action, Decision, Timestamp, folders::PathKind};
use serde::{Deserialize, Serialize};

pub(crate) use self::fast_path::FastPath;
pub use self::{commands::*, views::*};
use crate::{
    Reach, Result, State, Viewer,
    authority::out_of_reach,
    ids::{CampusId, FolderId, IdSet, RoleId, UserId, sorted},
    people,
    state::Labelled,
    text,
    viewer::missing,
};

/// A set of records in a host application, and who may read it. The records themselves are never here.
///
/// The first of five rules that applies decides: the person owns it; it is public; they are named on it; they hold one
/// of its roles; otherwise they are refused. Someone who is deactivated reads nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Folder {
    /// A folder that is deleted and made again under the same key has another.
    pub id: FolderId,
    /// What the host and requests call it by. Case counts, and the way that accents are composed does not.
    pub key: String,
    /// What the console shows. It is the key, if no name was given.
    pub name: String,
    /// Limits who may administer and review the folder. In reading it counts only with `roles_need_campus`.
    pub campus: Option<CampusId>,
    /// The person who reads it by the first rule.
    pub owner: Option<UserId>,
    /// Whether every active person of the tenant reads it.
    pub is_public: bool,
    /// The roles whose holders read it, sorted.
    pub roles: Vec<RoleId>,
    /// The people who are named on it, sorted.
    pub users: Vec<UserId>,
    /// Whether a role opens it only to holders whose reach includes its campus.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub roles_need_campus: bool,
}

impl Labelled for Folder {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }

    fn name(&self) -> &str {
        &self.name
    }

    fn canonical(key: &str) -> Cow<'_, str> {
        crate::spelling::key(key)
    }
}

/// What a folder asks of the reach of the roles that open it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CampusNeed {
    None,
    /// With no campus the folder is the whole institution's, which only a reach of all campuses includes.
    Includes(Option<CampusId>),
}

impl CampusNeed {
    pub(crate) fn is_met_by(self, reach: &Reach) -> bool {
        match self {
            Self::None => true,
            Self::Includes(campus) => reach.includes(campus),
        }
    }
}

impl Folder {
    pub(crate) fn need(&self, state: &State) -> CampusNeed {
        if self.roles_need_campus && !state.campuses.is_empty() {
            CampusNeed::Includes(self.campus)
        } else {
            CampusNeed::None
        }
    }

    /// Those of [`Folder::individuals`] who are in just one of the two.
    pub(crate) fn individuals_differing(one: Option<&Self>, other: Option<&Self>) -> Vec<UserId> {
        if one.map(|it| (it.owner, &it.users)) == other.map(|it| (it.owner, &it.users)) {
            return Vec::new();
        }
        let [one, other] = [one, other].map(|folder| folder.map(Self::individuals).unwrap_or_default());
        crate::ids::differing(&one, &other).collect()
    }

    /// The owner and the named people.
    pub(crate) fn individuals(&self) -> Vec<UserId> {
        sorted(self.users.iter().copied().chain(self.owner))
    }
}

/// A way into a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    /// The person owns it.
    Owner,
    /// It is open to everyone.
    Public,
    /// The person is named on it.
    Named,
    /// The person holds this role, which is one of the folder's.
    Role(RoleId),
}

impl Path {
    /// The code that a decision and the access report give for it.
    #[inline]
    pub fn code(self) -> &'static str {
        match self {
            Self::Owner => "owner",
            Self::Public => "public",
            Self::Named => "allowed_user",
            Self::Role(_) => "allowed_role",
        }
    }

    /// Which rule it is, without the role.
    pub fn kind(self) -> PathKind {
        match self {
            Self::Owner => PathKind::Owner,
            Self::Public => PathKind::Public,
            Self::Named => PathKind::AllowedUser,
            Self::Role(_) => PathKind::AllowedRole,
        }
    }

    /// The sentence of a decision: "Can read, as the owner."
    pub fn in_words(self, state: &State, user: UserId, folder: &Folder, now: Timestamp) -> Cow<'static, str> {
        match self {
            Self::Owner => "Can read, as the owner.".into(),
            Self::Public => "Can read, because the folder is public.".into(),
            Self::Named => "Can read, being named on the folder.".into(),
            Self::Role(role) => {
                format!("Can read, {}", people::describe_role_held(state, user, role, folder.need(state), now)).into()
            }
        }
    }
}

/// Every way in which the person gets in, in the order of the rules.
pub fn paths(state: &State, user: UserId, folder: &Folder, now: Timestamp) -> impl Iterator<Item = Path> {
    let direct = [Path::Owner, Path::Public, Path::Named].into_iter();
    direct.chain(folder.roles.iter().copied().map(Path::Role)).filter(move |path| {
        let applies = match *path {
            Path::Owner => folder.owner == Some(user),
            Path::Public => folder.is_public,
            Path::Named => folder.users.binary_search(&user).is_ok(),
            Path::Role(role) => state.holds_for(user, role, folder.need(state), now),
        };
        applies && state.is_active(user)
    })
}

/// The first rule that lets the person in, if any does.
#[inline]
pub fn path(state: &State, user: UserId, folder: FolderId, now: Timestamp) -> Option<Path> {
    state.index.fast_path.path(user, folder).unwrap_or_else(|| path_by_tables(state, user, folder, now))
}

#[cold]
fn path_by_tables(state: &State, user: UserId, folder: FolderId, now: Timestamp) -> Option<Path> {
    paths(state, user, state.folders.get(folder)?, now).next()
}

/// [`path`], in words.
pub fn decide(state: &State, user: UserId, folder: &Folder, now: Timestamp) -> Decision {
    let why_not = "Cannot read: not the owner, not named, and holds none of the folder's roles.";
    match path(state, user, folder.id, now) {
        Some(path) => Decision::allow(path.code(), path.in_words(state, user, folder, now)),
        None if folder.roles_need_campus && folder.roles.iter().any(|role| state.holds(user, *role, now)) => {
            Decision::deny("role_out_of_reach", "Cannot read: their role does not reach the folder's campus.")
        }
        None => people::denial_if_deactivated(state, user).unwrap_or(Decision::deny("no_matching_rule", why_not)),
    }
}

/// Everyone for whom there is a [`path`].
pub fn readers(state: &State, folder: &Folder, now: Timestamp) -> IdSet<UserId> {
    if folder.is_public {
        return state.active_users().clone();
    }
    let mut readers = IdSet::default();
    folder.roles.iter().for_each(|role| readers.add(&state.holders_for(*role, folder.need(state), now)));
    readers.extend(folder.individuals().into_iter().filter(|user| state.is_active(*user)));
    readers
}

/// Every folder to which the person has a [`path`].
pub fn readable_by(state: &State, user: UserId, now: Timestamp) -> IdSet<FolderId> {
    let Some(user) = state.users.get(user).filter(|user| user.is_active) else { return IdSet::default() };
    let index = &state.index;
    let mut folders = IdSet::clone(&index.public_folders);
    let held = user.assignments.iter().filter(|assignment| state.holds(user.id, assignment.role, now));
    held.filter_map(|assignment| index.role_folders.get(assignment.role)).for_each(|set| folders.add(set));
    let is_barred = |id: &FolderId| folders.contains(*id) && path(state, user.id, *id, now).is_none();
    let barred: IdSet<FolderId> = index.campus_bound.iter().filter(is_barred).collect();
    folders.remove(&barred);
    folders.extend(index.direct_folders.get(&user.id).into_iter().flat_map(|direct| direct.iter().copied()));
    folders
}

pub(crate) fn within<'a>(state: &'a State, scope: &Reach) -> impl Iterator<Item = &'a Arc<Folder>> + use<'a> {
    let scope = scope.clone();
    state.folders.iter().filter(move |folder| scope.includes(folder.campus))
}

/// The folder with this key. A caller of limited reach cannot tell a missing folder from a hidden one.
pub fn find(viewer: &Viewer, key: &str) -> Result<Arc<Folder>> {
    let scope = viewer.scope(Action::ReadFolders)?;
    let within_scope = viewer.state.folders.by_key(key).filter(|folder| scope.includes(folder.campus));
    within_scope.cloned().ok_or_else(|| match scope {
        Reach::All => missing::<Folder>(key),
        Reach::Campuses(_) => out_of_reach(format!(
            "There is no folder “{}” within your reach. Check the key, or ask an admin of all campuses.",
            text::excerpt(key)
        )),
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        roles::{self, STUDENT},
        testing::{ADMIN, NOW, Tenant, body},
    };

    /// Whether the person may read the folder, and the decision's code.
    fn answer(tenant: &Tenant, user: UserId, folder: &Folder) -> (bool, String) {
        let decision = decide(&tenant.state, user, folder, tenant.now);
        (decision.allowed, decision.code.into_owned())
    }

    #[test]
    fn the_owner_reads() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        let folder = tenant.folder("north", |folder| folder.owner = Some(ada));
        assert_eq!(answer(&tenant, ada, &folder), (true, "owner".into()));
    }

    #[test]
    fn everyone_reads_a_public_folder() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "south");
        let folder = tenant.folder("north", |folder| folder.is_public = true);
        assert_eq!(answer(&tenant, ada, &folder), (true, "public".into()));
    }

    #[test]
    fn someone_who_is_named_reads() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        let folder = tenant.folder("north", |folder| folder.users = vec![ada]);
        assert_eq!(answer(&tenant, ada, &folder), (true, "allowed_user".into()));
    }

    #[test]
    fn a_holder_of_one_of_its_roles_reads_until_the_assignment_expires() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        tenant.grant_role(ADMIN, ada, json!({"role": "student", "expires_at": NOW + 1}));
        let folder = tenant.folder("north", |folder| folder.roles = vec![STUDENT]);
        assert_eq!(answer(&tenant, ada, &folder), (true, "allowed_role".into()));
        tenant.now = NOW + 1;
        assert_eq!(answer(&tenant, ada, &folder), (false, "no_matching_rule".into()));
    }

    #[test]
    fn anyone_else_is_refused_even_an_admin() {
        let mut tenant = Tenant::new();
        let admin = tenant.holder("institution_admin", "north");
        let folder = tenant.folder("north", |folder| folder.roles = vec![STUDENT]);
        assert_eq!(answer(&tenant, admin, &folder), (false, "no_matching_rule".into()));
    }

    #[test]
    fn the_rules_apply_in_their_order() {
        let mut tenant = Tenant::new();
        let ada = tenant.holder("student", "north");
        let folder = tenant.folder("north", |folder| {
            (folder.owner, folder.is_public) = (Some(ada), true);
            (folder.users, folder.roles) = (vec![ada], vec![STUDENT]);
        });
        let all: Vec<Path> = paths(&tenant.state, ada, &folder, NOW).collect();
        assert_eq!(all, [Path::Owner, Path::Public, Path::Named, Path::Role(STUDENT)]);
        assert_eq!(path(&tenant.state, ada, folder.id, NOW), Some(Path::Owner));
    }

    #[test]
    fn someone_who_is_deactivated_reads_nothing() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        let folder = tenant.folder("north", |folder| (folder.owner, folder.is_public) = (Some(ada), true));
        tenant.deactivate(ada);
        assert_eq!(answer(&tenant, ada, &folder), (false, "user_deactivated".into()));
    }

    #[test]
    fn a_deactivated_role_opens_nothing() {
        let mut tenant = Tenant::new();
        let ada = tenant.holder("student", "north");
        let folder = tenant.folder("north", |folder| folder.roles = vec![STUDENT]);
        tenant.set_up(|draft| roles::update(draft, "student", &body(json!({"is_active": false}))));
        assert_eq!(answer(&tenant, ada, &folder), (false, "no_matching_rule".into()));
    }

    #[test]
    fn a_roles_reach_counts_only_where_the_folder_needs_its_campus() {
        let mut tenant = Tenant::new();
        let of_south = tenant.holder("student", "south");
        let usual = tenant.folder("north", |folder| folder.roles = vec![STUDENT]);
        let limited = tenant.folder("north", |folder| (folder.roles, folder.roles_need_campus) = (vec![STUDENT], true));
        assert_eq!(answer(&tenant, of_south, &usual), (true, "allowed_role".into()));
        assert_eq!(answer(&tenant, of_south, &limited), (false, "role_out_of_reach".into()));
    }
}
