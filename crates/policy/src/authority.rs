//! Who may do what. `docs/permissions.md` shows this as a grid, and a test holds the two together.

use std::{fmt, str::FromStr};

use campuscore_shared::{
    Action, ErrorCode, Problem, Timestamp, auth::Capacity, service_keys::KeyScope, support::SupportKind,
};
use serde::{Deserialize, Serialize};

use crate::{
    Reach, Result, State,
    ids::{RoleId, ServiceKeyId, SupportTokenId, UserId},
    roles::{INSTITUTION_ADMIN, REGISTRAR},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Actor {
    /// The server itself, or its operator at the command line.
    System,
    User(UserId),
    /// A superuser, by their id among the platform's people.
    Vendor(UserId),
    Service(ServiceKeyId),
}

/// What an actor may do in one tenant at one moment. It is worked out afresh for each request.
#[derive(Clone, Debug)]
pub struct Authority {
    pub actor: Actor,
    /// The support grant under which a superuser works.
    pub grant: Option<SupportTokenId>,
    grant_writes: bool,
    grant_is_emergency: bool,
    admin: Option<Reach>,
    registrar: Option<Reach>,
    is_suspended: bool,
    is_system: bool,
    is_auditor: bool,
    key_scopes: Vec<KeyScope>,
}

pub(crate) fn out_of_reach(detail: impl Into<String>) -> Problem {
    Problem::of(ErrorCode::OutOfReach, detail)
}

impl Authority {
    pub fn of(state: &State, actor: Actor, now: Timestamp) -> Self {
        let reach = |role: RoleId| {
            let Actor::User(id) = actor else { return None };
            let grants = state.users.get(id).filter(|_| state.holds(id, role, now))?.grants.iter();
            let held = grants.filter(|grant| grant.role == role && now < grant.until());
            let reach = held.fold(Reach::NOWHERE, |reach, grant| reach.union(&grant.reach));
            // An admin's reach is never implied: `Reach::for_role` makes it explicit, so that the cap counts them.
            Some(if state.campuses.is_empty() && role != INSTITUTION_ADMIN { Reach::All } else { reach })
        };
        let grant = match actor {
            Actor::Vendor(vendor) => crate::support::grant_of(state, vendor, now),
            _ => None,
        };
        Self {
            actor,
            grant: grant.map(|token| token.id),
            grant_writes: grant.is_some_and(|token| !token.read_only),
            grant_is_emergency: grant.is_some_and(|token| token.kind == SupportKind::Emergency),
            admin: reach(INSTITUTION_ADMIN),
            registrar: reach(REGISTRAR),
            is_suspended: state.tenant().is_suspended,
            is_system: actor == Actor::System,
            key_scopes: match actor {
                Actor::Service(id) => state
                    .service_keys
                    .get(id)
                    .filter(|key| key.works(now))
                    .map(|key| key.scopes.clone())
                    .unwrap_or_default(),
                _ => Vec::new(),
            },
            is_auditor: false,
        }
    }

    /// Unlimited authority in an actor's name, for what the server itself does as a consequence of their request.
    pub fn on_behalf_of(actor: Actor) -> Self {
        Self {
            actor,
            grant: None,
            grant_writes: false,
            grant_is_emergency: false,
            admin: None,
            registrar: None,
            is_suspended: false,
            is_system: true,
            key_scopes: Vec::new(),
            is_auditor: false,
        }
    }

    /// The authority of a caller who has not signed in.
    pub fn nobody() -> Self {
        Self { is_system: false, ..Self::on_behalf_of(Actor::System) }
    }

    /// The authority of whoever holds an export: to read all that is in it.
    pub fn auditor() -> Self {
        Self { is_auditor: true, ..Self::nobody() }
    }

    pub fn require_not_suspended(&self) -> Result<()> {
        match self.is_suspended {
            true => Err(Problem::of(ErrorCode::TenantSuspended, "This institution is suspended. Contact the vendor.")),
            false => Ok(()),
        }
    }

    pub fn is_system(&self) -> bool {
        self.is_system
    }

    pub fn capacity(&self) -> Capacity {
        match (self.actor, &self.admin) {
            _ if self.is_auditor => Capacity::Auditor,
            (Actor::Vendor(_), _) if self.grant.is_some() => Capacity::Support,
            (Actor::Vendor(_) | Actor::System, _) => Capacity::Superuser,
            (Actor::Service(_), _) => Capacity::Service,
            (_, Some(Reach::All)) => Capacity::InstitutionAdmin,
            (_, Some(_)) => Capacity::CampusAdmin,
            _ if self.registrar.is_some() => Capacity::Registrar,
            _ => Capacity::Member,
        }
    }

    /// How far the actor may take an action, or `None` if they may not.
    pub fn reach(&self, action: Action) -> Option<Reach> {
        use Action::*;
        let all_if = |allowed: bool| allowed.then_some(Reach::All);
        if self.is_system {
            return Some(Reach::All);
        }
        match self.actor {
            Actor::Vendor(_) => all_if(match action {
                ManagePlatform | SetAvailability | AddRoles | ReadFeatures | ReadSupport => true,
                // A grant must leave no way back in.
                ManageCredentials | ReportLogins | RegisterFolders => false,
                // The institution certifies its own access.
                ReviewFolders | ManageReviews => false,
                ReadRoles | ReadConfiguration | ReadPeople | ReadFolders | ReadAudit | ExportAudit | Decide => {
                    self.grant.is_some()
                }
                EnableFeatures | Configure | ManagePeople | ScopeFolders | Undo => self.grant_writes,
                RecoverAdmin => self.grant_writes && self.grant_is_emergency,
            }),
            _ if self.is_suspended => None,
            Actor::System => all_if(
                self.is_auditor && matches!(action, ReadFeatures | ReadRoles | ReadPeople | ReadFolders | ReadAudit),
            ),
            Actor::Service(_) => all_if(self.key_scopes.iter().any(|scope| {
                matches!(
                    (scope, action),
                    (KeyScope::Decide, Decide)
                        | (KeyScope::ReportLogins, ReportLogins)
                        | (KeyScope::RegisterFolders, RegisterFolders)
                )
            })),
            Actor::User(_) => {
                let is_full_admin = self.admin == Some(Reach::All);
                match action {
                    ManagePlatform | SetAvailability | AddRoles | RecoverAdmin | ReportLogins | RegisterFolders => None,
                    EnableFeatures | Configure | ExportAudit | ReadSupport | ManageCredentials => all_if(is_full_admin),
                    ReadFeatures | ReadConfiguration => all_if(self.admin.is_some()),
                    ManagePeople | ScopeFolders | ManageReviews | Undo => self.admin.clone(),
                    ReadRoles | ReadPeople | ReadFolders | ReviewFolders | Decide => {
                        self.admin.iter().chain(&self.registrar).cloned().reduce(|one, other| one.union(&other))
                    }
                    ReadAudit => all_if(is_full_admin).or_else(|| self.registrar.clone()),
                }
            }
        }
    }

    /// As [`Authority::reach`], with the reason for a refusal.
    pub fn scope(&self, action: Action) -> Result<Reach> {
        self.reach(action).ok_or_else(|| self.refusal(action))
    }

    pub fn capabilities(&self) -> Vec<Action> {
        Action::ALL.iter().copied().filter(|action| self.reach(*action).is_some()).collect()
    }

    /// Whether [`Action::ReadAudit`] covers every event. Otherwise it covers folder events alone.
    pub fn reads_whole_log(&self) -> bool {
        self.is_auditor || self.reach(Action::ExportAudit).is_some()
    }

    fn refusal(&self, action: Action) -> Problem {
        use Action::*;
        let (code, detail) = match (self.actor, action) {
            _ if self.is_auditor => (ErrorCode::ReadOnlyFile, "This is the past, and cannot be changed."),
            (Actor::Vendor(_) | Actor::User(_), ReportLogins | RegisterFolders) => {
                (ErrorCode::ServiceKeyRequired, "This needs a service key. An institution admin can create one.")
            }
            (Actor::Vendor(_), ManageCredentials | ReviewFolders | ManageReviews) => (
                ErrorCode::InstitutionOnly,
                "Only the institution itself can do this, even under a support grant. Ask its admin.",
            ),
            (Actor::Vendor(_), RecoverAdmin) if !self.grant_is_emergency => {
                (ErrorCode::EmergencyRequired, "This needs emergency access. Request it, with a reason.")
            }
            (Actor::Vendor(_), _) if self.grant.is_some() => {
                (ErrorCode::ReadOnlyGrant, "Your support grant is read-only. Ask the institution for a full one.")
            }
            (Actor::Vendor(_), _) => (
                ErrorCode::SupportGrantRequired,
                "You have no active support grant for this tenant. Ask its admin for a support token.",
            ),
            _ if let Err(suspended) = self.require_not_suspended() => return suspended,
            (Actor::Service(_), Decide) => (ErrorCode::OutOfScope, "Use a key that has the scope decide."),
            (Actor::Service(_), ReportLogins) => (ErrorCode::OutOfScope, "Use a key that has the scope report_logins."),
            (Actor::Service(_), RegisterFolders) => {
                (ErrorCode::OutOfScope, "Use a key that has the scope register_folders.")
            }
            (Actor::Service(_), _) => {
                (ErrorCode::ServiceKeyCannotAdminister, "A service key cannot administer. Sign in as an admin.")
            }
            (_, ManagePlatform | SetAvailability | AddRoles | RecoverAdmin) => {
                (ErrorCode::VendorOnly, "Only the vendor can do this. Ask its support.")
            }
            _ if self.admin.is_some() => {
                (ErrorCode::AllCampusesRequired, "Only an admin of all campuses can do this. Ask one.")
            }
            _ if self.registrar.is_some() => {
                (ErrorCode::AdminRequired, "Only an institution admin can do this. Ask one.")
            }
            _ => (ErrorCode::RoleRequired, "Your roles do not allow this. Ask an institution admin."),
        };
        Problem::of(code, detail)
    }
}

impl fmt::Display for Actor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::System => out.write_str("system"),
            Self::User(id) => write!(out, "user:{}", id.0),
            Self::Vendor(id) => write!(out, "vendor:{}", id.0),
            Self::Service(id) => write!(out, "service:{}", id.0),
        }
    }
}

impl FromStr for Actor {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':').map(|(kind, id)| (kind, crate::ids::number(id))) {
            None if text == "system" => Ok(Self::System),
            Some(("user", Some(id))) => Ok(Self::User(id.into())),
            Some(("vendor", Some(id))) => Ok(Self::Vendor(id.into())),
            Some(("service", Some(id))) => Ok(Self::Service(id.into())),
            _ => Err(format!("“{text}” is not an actor such as user:12")),
        }
    }
}

crate::text::written_as_text!(Actor);
