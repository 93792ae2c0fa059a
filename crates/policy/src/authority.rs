//! Who may do what.
//!
//! # Terms
//!
//! - An **actor** ([`Actor`]) is who did something, as the audit log names them: a person of the tenant, a superuser, a
//!   service key, or the server itself. It is only a name, and says nothing of what they may do.
//! - An **action** ([`Action`]) is a kind of thing to do, such as `read_folders` or `manage_people`. Every route names
//!   one. `docs/permissions.md` shows who may take each as a grid, and a test holds this module to every cell.
//! - A **reach** ([`Reach`]) is how far someone may take an action: on all campuses, or on a list of them. A caller's
//!   reach for the action at hand is called their *scope*, to tell it from the reach that a role assignment has.
//! - A **support grant** is a superuser's time-limited entry into one tenant. Without one, they see none of its people
//!   or folders.
//! - An **authority** ([`Authority`]) is what one caller may do in one tenant at one moment: for each action, a reach
//!   or a refusal. It is worked out afresh for each request, so a revocation holds for the very next one.
//!
//! There are seven kinds of authority:
//!
//! | Kind | Made by | May do | Its actor |
//! |---|---|---|---|
//! | Person | [`Authority::of`] | What their assignments of `institution_admin` and `registrar` allow | The person |
//! | Superuser | [`Authority::of`] | The vendor's own actions, and more under a support grant | The superuser |
//! | Service key | [`Authority::of`] | What the key's scopes allow | The key |
//! | Unattended | [`Draft::unattended`](crate::Draft::unattended) | What an import or a configuration file takes, but nothing to an admin or a credential | Whoever sent the file |
//! | Unlimited | [`Authority::unlimited`], or [`Authority::of`] for [`Actor::System`] | Everything | Whoever it is given |
//! | Auditor | [`Authority::auditor`] | Read an exported log, and the state in it | None |
//! | Anonymous | [`Authority::anonymous`] | Nothing | None |
//!
//! The last two have no actor. They can therefore not be taken for the server, and no write can be finished in their
//! name.
//!
//! # One request, worked through
//!
//! Bo is an admin of the campus North, and asks to make the folder `exams` public.
//!
//! 1. The server finds whose token the request has: `Actor::User(bo)`. That is authentication, and happens outside this
//!    crate.
//! 2. It calls [`Authority::of`] with the tenant's state and the time. Bo is active, and has an unexpired assignment of
//!    `institution_admin` with the reach `[north]`, so the authority is a person's, with that reach as an admin.
//! 3. The route names the action [`Action::ScopeFolders`], and [`Authority::scope`] answers `[north]`. A registrar
//!    would be refused here, with the code `admin_required`. This check does not yet know which folder is meant.
//! 4. The command, [`folders::set_access`](crate::folders::set_access), looks the folder up within that scope. If
//!    `exams` belonged to South, Bo would get `out_of_reach`, as for a folder that does not exist.
//! 5. The command puts the edited folder into its [`Draft`](crate::Draft), which authorises that change on its own,
//!    whatever the command has checked: the folder's campus must be within Bo's scope both before and after, and so
//!    must each person who is added or removed. An import, a configuration file and an undo pass the same check.
//! 6. [`Draft::finish`](crate::Draft::finish) checks what must hold of the tenant as a whole, such as that an admin
//!    remains, and makes a plan in Bo's name. The server stores that only if Bo's authority is still the same.
//!
//! A read takes steps 1 to 3, and then a view filters by the scope through a [`Viewer`](crate::Viewer).

use campuscore_shared::{
    Action, ErrorCode, Problem, Timestamp, auth::Capacity, service_keys::KeyScope, support::SupportKind,
};

pub use crate::actor::Actor;
use crate::{
    Reach, Result, State,
    ids::{RoleId, SupportTokenId, UserId},
    roles::{INSTITUTION_ADMIN, REGISTRAR},
};

/// What one caller may do in one tenant at one moment. The [module's page](self) explains the kinds.
#[derive(Clone, Debug)]
pub struct Authority {
    kind: AuthorityKind,
    is_tenant_suspended: bool,
    admins_add_roles: bool,
}

#[derive(Clone, Debug)]
enum AuthorityKind {
    /// `admin` and `registrar` are how far they hold those two roles, if they do.
    Person {
        id: UserId,
        admin: Option<Reach>,
        registrar: Option<Reach>,
    },
    Superuser {
        id: UserId,
        support_grant: Option<SupportGrant>,
    },
    /// A key that has ended has no scopes.
    ServiceKey {
        actor: Actor,
        scopes: Vec<KeyScope>,
    },
    /// It lasts for one command of a draft.
    Unattended {
        actor: Actor,
        work: KeyScope,
    },
    /// Both fields only say what its events will name.
    Unlimited {
        actor: Actor,
        support_grant: Option<SupportTokenId>,
    },
    Auditor,
    Anonymous,
}

/// The terms of the active support grant under which a superuser works.
#[derive(Clone, Copy, Debug)]
struct SupportGrant {
    token: SupportTokenId,
    may_write: bool,
    is_emergency: bool,
}

pub(crate) fn out_of_reach(detail: impl Into<String>) -> Problem {
    Problem::of(ErrorCode::OutOfReach, detail)
}

fn everywhere_if(is_allowed: bool) -> Option<Reach> {
    is_allowed.then_some(Reach::All)
}

/// How far the person holds the role, or `None` if they do not.
fn reach_of_role(state: &State, user: UserId, role: RoleId, now: Timestamp) -> Option<Reach> {
    let assignments = state.users.get(user).filter(|_| state.holds(user, role, now))?.assignments.iter();
    let unexpired = assignments.filter(|assignment| assignment.role == role && assignment.is_current(now));
    let reach = unexpired.fold(Reach::NOWHERE, |reach, assignment| reach.union(&assignment.reach));
    // An admin's reach is never implied: `Reach::for_role` makes it explicit, so that the cap counts them.
    Some(if state.campuses.is_empty() && role != INSTITUTION_ADMIN { Reach::All } else { reach })
}

impl Authority {
    /// What an authenticated actor may do in this tenant now. For [`Actor::System`] that is everything.
    pub fn of(state: &State, actor: Actor, now: Timestamp) -> Self {
        let kind = match actor {
            Actor::System => AuthorityKind::Unlimited { actor, support_grant: None },
            Actor::User(id) => AuthorityKind::Person {
                id,
                admin: reach_of_role(state, id, INSTITUTION_ADMIN, now),
                registrar: reach_of_role(state, id, REGISTRAR, now),
            },
            Actor::Vendor(id) => {
                let support_grant = crate::support::active_grant_of(state, id, now).map(|token| SupportGrant {
                    token: token.id,
                    may_write: !token.read_only,
                    is_emergency: token.kind == SupportKind::Emergency,
                });
                AuthorityKind::Superuser { id, support_grant }
            }
            Actor::Service(id) | Actor::VendorKey(id) => {
                // The platform and each tenant number their keys from 1.
                let is_at_home = state.is_platform() == matches!(actor, Actor::VendorKey(_));
                let key = state.service_keys.get(id).filter(|key| is_at_home && key.works(now));
                AuthorityKind::ServiceKey { actor, scopes: key.map(|key| key.scopes.clone()).unwrap_or_default() }
            }
        };
        Self {
            kind,
            is_tenant_suspended: state.tenant().is_suspended,
            admins_add_roles: state.tenant().admins_add_roles,
        }
    }

    const fn of_kind(kind: AuthorityKind) -> Self {
        Self { kind, is_tenant_suspended: false, admins_add_roles: false }
    }

    /// The authority with which a file is applied when nobody looks on. A key needs the scope, and anyone else must be an
    /// admin of all campuses.
    pub fn for_unattended(&self, work: KeyScope) -> Result<Self> {
        if !self.has_scope(work) {
            self.scope(Action::ManageCredentials)?;
        }
        Ok(Self::of_kind(AuthorityKind::Unattended { actor: self.require_actor()?, work }))
    }

    /// Whether this is a key that works, and has this scope.
    pub fn has_scope(&self, scope: KeyScope) -> bool {
        matches!(&self.kind, AuthorityKind::ServiceKey { scopes, .. } if scopes.contains(&scope) && !self.is_tenant_suspended)
    }

    pub(crate) fn is_unattended(&self, at: KeyScope) -> bool {
        matches!(self.kind, AuthorityKind::Unattended { work, .. } if work == at)
    }

    /// Authority to do everything, in an actor's name, whatever they may do themselves. It is for what the server does
    /// as a consequence of a request that it has already authorised.
    pub fn unlimited(actor: Actor) -> Self {
        Self::unlimited_under(actor, None)
    }

    /// As [`Authority::unlimited`], for events that name a support grant, even one that has ended by now.
    pub fn unlimited_under(actor: Actor, support_grant: Option<SupportTokenId>) -> Self {
        Self::of_kind(AuthorityKind::Unlimited { actor, support_grant })
    }

    /// The authority of a caller who has not signed in: to do nothing.
    pub fn anonymous() -> Self {
        Self::of_kind(AuthorityKind::Anonymous)
    }

    /// The authority of whoever holds an export: to read all that is in it.
    pub fn auditor() -> Self {
        Self::of_kind(AuthorityKind::Auditor)
    }

    /// In whose name this authority acts. An anonymous caller and an auditor act in nobody's.
    pub fn actor(&self) -> Option<Actor> {
        match self.kind {
            AuthorityKind::Person { id, .. } => Some(Actor::User(id)),
            AuthorityKind::Superuser { id, .. } => Some(Actor::Vendor(id)),
            AuthorityKind::ServiceKey { actor, .. }
            | AuthorityKind::Unattended { actor, .. }
            | AuthorityKind::Unlimited { actor, .. } => Some(actor),
            AuthorityKind::Auditor | AuthorityKind::Anonymous => None,
        }
    }

    /// As [`Authority::actor`], for something that must be done in someone's name.
    pub fn require_actor(&self) -> Result<Actor> {
        self.actor().ok_or_else(|| self.refusal(Action::Configure))
    }

    /// Whether this authority acts in that actor's name.
    pub fn acts_as(&self, actor: Actor) -> bool {
        self.actor() == Some(actor)
    }

    /// The token of the support grant under which a superuser works.
    pub fn support_grant(&self) -> Option<SupportTokenId> {
        match self.kind {
            AuthorityKind::Superuser { support_grant, .. } => support_grant.map(|terms| terms.token),
            AuthorityKind::Unlimited { support_grant, .. } => support_grant,
            _ => None,
        }
    }

    /// Refuses whatever is asked while the tenant is suspended.
    pub fn require_not_suspended(&self) -> Result<()> {
        match self.is_tenant_suspended {
            true => Err(Problem::of(ErrorCode::TenantSuspended, "This institution is suspended. Contact the vendor.")),
            false => Ok(()),
        }
    }

    pub(crate) fn is_unlimited(&self) -> bool {
        matches!(self.kind, AuthorityKind::Unlimited { .. })
    }

    /// The capacity that the console shows in its header. It is a label, and allows nothing.
    pub fn capacity(&self) -> Capacity {
        match (&self.kind, self.actor()) {
            (AuthorityKind::Auditor, _) => Capacity::Auditor,
            (AuthorityKind::Person { admin: Some(Reach::All), .. }, _) => Capacity::InstitutionAdmin,
            (AuthorityKind::Person { admin: Some(_), .. }, _) => Capacity::CampusAdmin,
            (AuthorityKind::Person { registrar: Some(_), .. }, _) => Capacity::Registrar,
            (_, Some(Actor::Vendor(_))) if self.support_grant().is_some() => Capacity::Support,
            (_, Some(Actor::Vendor(_) | Actor::System)) => Capacity::Superuser,
            (_, Some(Actor::Service(_) | Actor::VendorKey(_))) => Capacity::Service,
            (_, Some(Actor::User(_)) | None) => Capacity::Member,
        }
    }

    /// How far the caller may take an action, or `None` if they may not.
    pub fn reach(&self, action: Action) -> Option<Reach> {
        use Action::*;
        match &self.kind {
            AuthorityKind::Unlimited { .. } => Some(Reach::All),
            AuthorityKind::Anonymous => None,
            AuthorityKind::Unattended { work, .. } => everywhere_if(match action {
                ReadRoles | ReadPeople | ReadFolders | ScopeFolders => true,
                ManagePeople => *work == KeyScope::Import,
                ReadFeatures | EnableFeatures | ReadConfiguration | Configure => *work == KeyScope::Configure,
                _ => false,
            }),
            AuthorityKind::Auditor => {
                everywhere_if(matches!(action, ReadFeatures | ReadRoles | ReadPeople | ReadFolders | ReadAudit))
            }
            AuthorityKind::Superuser { support_grant, .. } => everywhere_if(match action {
                ManagePlatform | SetAvailability | AddRoles | ReadFeatures | ReadSupport => true,
                // A support grant must leave no way back in.
                ManageCredentials | ReportLogins | RegisterFolders | Provision => false,
                // The institution certifies its own access.
                ReviewFolders | ManageReviews => false,
                ReadRoles | ReadConfiguration | ReadPeople | ReadFolders | ReadAudit | ExportAudit | Decide
                | ReadDirectory => support_grant.is_some(),
                EnableFeatures | Configure | ManagePeople | ScopeFolders | Undo => {
                    support_grant.is_some_and(|terms| terms.may_write)
                }
                RecoverAdmin => support_grant.is_some_and(|terms| terms.may_write && terms.is_emergency),
            }),
            AuthorityKind::ServiceKey { .. } | AuthorityKind::Person { .. } if self.is_tenant_suspended => None,
            AuthorityKind::ServiceKey { scopes, .. } => everywhere_if(match action {
                Decide => scopes.contains(&KeyScope::Decide),
                ReportLogins => scopes.contains(&KeyScope::ReportLogins),
                RegisterFolders => scopes.contains(&KeyScope::RegisterFolders),
                Provision => scopes.contains(&KeyScope::Provision),
                _ => false,
            }),
            AuthorityKind::Person { admin, registrar, .. } => {
                let is_full_admin = *admin == Some(Reach::All);
                match action {
                    ManagePlatform | SetAvailability | RecoverAdmin | ReportLogins | RegisterFolders | Provision => {
                        None
                    }
                    AddRoles => everywhere_if(is_full_admin && self.admins_add_roles),
                    EnableFeatures | Configure | ExportAudit | ReadSupport | ManageCredentials | ReadDirectory => {
                        everywhere_if(is_full_admin)
                    }
                    ReadFeatures | ReadConfiguration => everywhere_if(admin.is_some()),
                    ManagePeople | ScopeFolders | ManageReviews | Undo => admin.clone(),
                    ReadRoles | ReadPeople | ReadFolders | ReviewFolders | Decide => {
                        admin.iter().chain(registrar).cloned().reduce(|one, other| one.union(&other))
                    }
                    ReadAudit => everywhere_if(is_full_admin).or_else(|| registrar.clone()),
                }
            }
        }
    }

    /// As [`Authority::reach`], with the reason for a refusal.
    pub fn scope(&self, action: Action) -> Result<Reach> {
        self.reach(action).ok_or_else(|| self.refusal(action))
    }

    /// The actions that the caller may take, however far.
    pub fn capabilities(&self) -> Vec<Action> {
        Action::ALL.iter().copied().filter(|action| self.reach(*action).is_some()).collect()
    }

    /// Whether [`Action::ReadAudit`] covers every event. Otherwise it covers folder events alone.
    pub fn reads_whole_log(&self) -> bool {
        matches!(self.kind, AuthorityKind::Auditor) || self.reach(Action::ExportAudit).is_some()
    }

    /// Whether the caller may try to undo a write by this author. Those who cannot read the whole log undo their own.
    pub fn may_undo_write_by(&self, author: Actor) -> bool {
        self.reach(Action::Undo).is_some() && (self.reads_whole_log() || self.acts_as(author))
    }

    /// Why the caller may not take the action, and whom to ask.
    fn refusal(&self, action: Action) -> Problem {
        use Action::*;
        use AuthorityKind::{Auditor, Person, ServiceKey, Superuser};
        let (code, detail) = match (&self.kind, action) {
            (Auditor, _) => (ErrorCode::ReadOnlyFile, "This is the past, and cannot be changed."),
            (Superuser { .. } | Person { .. }, ReportLogins | RegisterFolders | Provision) => {
                (ErrorCode::ServiceKeyRequired, "This needs a service key. An institution admin can create one.")
            }
            (Superuser { .. }, ManageCredentials | ReviewFolders | ManageReviews) => (
                ErrorCode::InstitutionOnly,
                "Only the institution itself can do this, even under a support grant. Ask its admin.",
            ),
            (Superuser { support_grant, .. }, RecoverAdmin) if !support_grant.is_some_and(|it| it.is_emergency) => {
                (ErrorCode::EmergencyRequired, "This needs emergency access. Request it, with a reason.")
            }
            (Superuser { support_grant: Some(_), .. }, _) => {
                (ErrorCode::ReadOnlyGrant, "Your support grant is read-only. Ask the institution for a full one.")
            }
            (Superuser { support_grant: None, .. }, _) => (
                ErrorCode::SupportGrantRequired,
                "You have no active support grant for this tenant. Ask its admin for a support token.",
            ),
            _ if let Err(suspended) = self.require_not_suspended() => return suspended,
            (ServiceKey { .. }, Decide) => (ErrorCode::OutOfScope, "Use a key that has the scope decide."),
            (ServiceKey { .. }, ReportLogins) => (ErrorCode::OutOfScope, "Use a key that has the scope report_logins."),
            (ServiceKey { .. }, RegisterFolders) => {
                (ErrorCode::OutOfScope, "Use a key that has the scope register_folders.")
            }
            (ServiceKey { .. }, Provision) => (ErrorCode::OutOfScope, "Use a key that has the scope provision."),
            (AuthorityKind::Unattended { .. }, _) => (
                ErrorCode::ServiceKeyCannotAdminister,
                "A key cannot make this change, which could lead to an admin or a credential. Sign in as an admin.",
            ),
            (Person { admin: Some(_), .. }, AddRoles) if self.admins_add_roles => {
                (ErrorCode::AllCampusesRequired, "Only an admin of all campuses can do this. Ask one.")
            }
            (ServiceKey { .. }, _) => {
                (ErrorCode::ServiceKeyCannotAdminister, "A service key cannot administer. Sign in as an admin.")
            }
            (_, ManagePlatform | SetAvailability | AddRoles | RecoverAdmin) => {
                (ErrorCode::VendorOnly, "Only the vendor can do this. Ask its support.")
            }
            (Person { admin: Some(_), .. }, _) => {
                (ErrorCode::AllCampusesRequired, "Only an admin of all campuses can do this. Ask one.")
            }
            (Person { registrar: Some(_), .. }, _) => {
                (ErrorCode::AdminRequired, "Only an institution admin can do this. Ask one.")
            }
            _ => (ErrorCode::RoleRequired, "Your roles do not allow this. Ask an institution admin."),
        };
        Problem::of(code, detail)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Draft, tenants,
        testing::{ADMIN, NOW, SUPERUSER, Tenant, body},
    };

    #[test]
    fn an_anonymous_caller_and_an_auditor_act_in_nobodys_name() {
        for authority in [Authority::anonymous(), Authority::auditor()] {
            assert_eq!(authority.actor(), None);
            assert!(!authority.acts_as(Actor::System) && !authority.is_unlimited());

            let mut draft = Draft::new(&Tenant::new().state, authority, NOW);
            assert!(draft.as_server(|_| Ok(())).is_err());
            assert!(draft.finish().is_err());
        }
    }

    #[test]
    fn an_auditor_only_reads() {
        use Action::*;
        assert_eq!(Authority::auditor().capabilities(), [ReadFeatures, ReadRoles, ReadPeople, ReadFolders, ReadAudit]);
    }

    #[test]
    fn unlimited_authority_does_not_depend_on_its_actor() {
        let student = Actor::User(Tenant::new().holder("student", "north"));
        assert_eq!(Authority::unlimited(student).capabilities(), Action::ALL);
        assert_eq!(Authority::unlimited(student).actor(), Some(student));
    }

    #[test]
    fn authority_ends_with_the_role_assignment() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        tenant.grant_role(ADMIN, ada, json!({"role": "registrar", "reach": "all", "expires_at": NOW + 1}));
        assert_eq!(tenant.authority(Actor::User(ada)).reach(Action::ReadFolders), Some(Reach::All));
        tenant.now = NOW + 1;
        assert_eq!(tenant.authority(Actor::User(ada)).capabilities(), []);
    }

    #[test]
    fn suspension_stops_the_institution_and_not_the_vendor() {
        let mut tenant = Tenant::new();
        tenant.write(SUPERUSER, |draft| tenants::update(draft, &body(json!({"is_suspended": true})))).unwrap();
        assert!(tenant.authority(ADMIN).scope(Action::ReadPeople).unwrap_err().is(ErrorCode::TenantSuspended));
        assert!(tenant.authority(SUPERUSER).scope(Action::ManagePlatform).is_ok());
    }
}
