//! A tenant's own settings, and summaries of it.

use campuscore_shared::{Action, AuditAction, access::Can, impact::Tally, support::SupportStatus, tenants as wire};
use serde::{Deserialize, Serialize};

use crate::{
    Actor, Draft, Entity, Reach, Result, State, Viewer, features,
    ids::{SettingsId, UserId},
    people::{self, RoleAssignment, User},
    roles::{self, INSTITUTION_ADMIN},
    state::labelled,
    support, text,
    viewer::{etag, rights},
};

const DEFAULT_MAX_ADMINS: u32 = 2;

/// What there is one of in a tenant. A tenant is one institution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// Always 1.
    pub id: SettingsId,
    /// What routes call the tenant by. The platform's is empty.
    pub slug: String,
    /// The institution's name or, for the platform, the deployment's.
    pub name: String,
    /// While it is, its people and its service keys may take no action.
    pub is_suspended: bool,
    /// The cap on admins of all campuses. The vendor sets it.
    pub max_admins: u32,
    /// Whether admins must have an authenticator. The platform's holds for superusers, and new tenants start with it.
    #[serde(default = "mfa_by_default")]
    pub require_mfa: bool,
    /// While there is one, nobody else signs in with a password.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub break_glass: Option<UserId>,
    /// The institution's own domain, or empty. It decides nothing.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub domain: String,
    /// The address of its website, or empty. It decides nothing.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub homepage: String,
    /// The IANA name of the zone in which a date with no time is read. Empty means UTC.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub time_zone: String,
    /// Whether its admins of all campuses may add roles. The vendor sets it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub admins_add_roles: bool,
}

const fn mfa_by_default() -> bool {
    true
}

labelled!(Settings, slug, name);

static BLANK: Settings = Settings {
    id: SettingsId(1),
    slug: String::new(),
    name: String::new(),
    is_suspended: false,
    max_admins: 0,
    require_mfa: mfa_by_default(),
    break_glass: None,
    domain: String::new(),
    homepage: String::new(),
    time_zone: String::new(),
    admins_add_roles: false,
};

impl State {
    /// Whether this is the vendor's own state, and no institution's.
    pub fn is_platform(&self) -> bool {
        self.tenant().slug.is_empty()
    }

    /// The tenant's settings. A state in which no tenant has been created has blank ones.
    pub fn tenant(&self) -> &Settings {
        self.settings.get(BLANK.id).map_or(&BLANK, |settings| settings)
    }
}

/// Creates the platform: the state whose people are the superusers, and whose features are the registry.
pub fn create_platform(draft: &mut Draft, name: &str) -> Result<()> {
    draft.save(AuditAction::DeploymentCreated, Settings { name: text::name(name)?, ..BLANK.clone() }).map(drop)
}

/// Creates a tenant in an empty state, with the system roles, the registry's features and its first admin.
pub fn create(draft: &mut Draft, new: &wire::NewTenant, platform: &State) -> Result<UserId> {
    let (slug, name) = (text::slug(&new.slug)?, text::name(&new.name)?);
    let require_mfa = platform.tenant().require_mfa;
    let settings = Settings { slug, name, max_admins: DEFAULT_MAX_ADMINS, require_mfa, ..BLANK.clone() };
    draft.put(settings.clone())?;
    roles::seed(draft)?;
    crate::permissions::seed(draft)?;
    draft.finish_step(AuditAction::TenantCreated, settings.reference());
    features::mirror(draft, platform)?;

    let assignments = vec![RoleAssignment::manual(INSTITUTION_ADMIN, Reach::All, draft.now(), None)];
    let admin = User { assignments, ..User::new(draft.state()) };
    people::add(draft, admin, &new.admin_email, new.admin_name.as_deref().unwrap_or_default()).map_err(|problem| {
        let field = format!("admin_{}", problem.more.field.as_deref().unwrap_or("email"));
        problem.in_field(&field)
    })
}

/// Changes the settings that are the vendor's. Suspending a tenant also ends all its support access.
pub fn update(draft: &mut Draft, patch: &wire::TenantPatch) -> Result<()> {
    update_with(draft, patch, &wire::TenantAllowances::default())
}

/// As [`update`], and also sets what the institution may do for itself.
pub fn update_with(draft: &mut Draft, patch: &wire::TenantPatch, allowances: &wire::TenantAllowances) -> Result<()> {
    let mut settings = draft.open(draft.state().tenant().clone().into())?;
    if let Some(name) = &patch.name {
        settings.name = text::name(name)?;
    }
    if patch.max_admins == Some(0) {
        return Err(text::invalid("max_admins", "A tenant needs at least one admin."));
    }
    if patch.is_suspended == Some(true) && !settings.is_suspended {
        support::end_all(draft)?;
        draft.add_preview_note(format!(
            "Nobody at {} can use the console, and host applications are refused.",
            settings.name
        ));
    }
    match patch.require_mfa.filter(|required| *required != settings.require_mfa) {
        Some(true) => {
            draft.add_preview_note("Admins without an authenticator must set one up before anything else works.")
        }
        Some(false) => draft.add_preview_note("Admins who have no authenticator get in without a second factor."),
        None => {}
    }
    settings.require_mfa = patch.require_mfa.unwrap_or(settings.require_mfa);
    settings.admins_add_roles = allowances.admins_add_roles.unwrap_or(settings.admins_add_roles);
    settings.max_admins = patch.max_admins.unwrap_or(settings.max_admins);
    settings.is_suspended = patch.is_suspended.unwrap_or(settings.is_suspended);
    draft.save(AuditAction::TenantUpdated, settings).map(drop)
}

pub(crate) fn feature_counts(state: &State) -> (u64, u64) {
    let available = state.features.iter().filter(|feature| feature.is_offered());
    available.fold((0, 0), |(all, enabled), feature| (all + 1, enabled + u64::from(feature.is_enabled)))
}

/// The tenant as the vendor's list shows it, with nothing about its people or its folders.
pub fn view(viewer: &Viewer) -> wire::Tenant {
    let Viewer { state, now, .. } = *viewer;
    let settings = state.tenant();
    let tokens = |status| state.support_tokens.iter().filter(|token| token.status(now) == status).count() as u64;
    let (features_available, features_enabled) = feature_counts(state);
    let support_grant = viewer.authority.support_grant().and_then(|id| state.support_tokens.get(id));
    wire::Tenant {
        slug: settings.slug.clone(),
        name: settings.name.clone(),
        is_suspended: settings.is_suspended,
        max_admins: settings.max_admins,
        require_mfa: settings.require_mfa,
        admins_add_roles: settings.admins_add_roles,
        features_available,
        features_enabled,
        waiting_tokens: tokens(SupportStatus::Waiting),
        active_grants: tokens(SupportStatus::Active),
        my_grant_until: support_grant.map(|token| token.ends_at()),
        admin_invited_until: None,
        rights: rights(etag(settings), [(Can::Edit, viewer.require(Action::ManagePlatform))]),
    }
}

/// The caller's capacity, capabilities and campuses here, and the support access that they must be shown. `revision` is
/// the tenant's, and is withheld from a superuser who has no support grant. Counting the reviews that await them is
/// left to [`crate::reviews::awaiting`], since it can be slow.
pub fn standing(viewer: &Viewer, revision: u64) -> wire::Standing {
    let Viewer { state, authority, now, .. } = *viewer;
    let reach = authority.reach(Action::ReadPeople).unwrap_or(Reach::NOWHERE);
    let campuses = state.campuses.iter().filter(|campus| reach.includes(Some(campus.id)));
    // How busy a tenant is, is the tenant's own business.
    let is_outside = matches!(authority.actor(), Some(Actor::Vendor(_))) && authority.support_grant().is_none();
    wire::Standing {
        tenant: state.tenant().named(),
        capacity: authority.capacity(),
        capabilities: authority.capabilities(),
        campuses: campuses.map(|campus| campus.named()).collect(),
        reaches_all: reach == Reach::All,
        grants: support::active(viewer),
        attention: support::needing_attention(viewer),
        awaiting_reviews: 0,
        time_zone: if is_outside { String::new() } else { state.tenant().time_zone.clone() },
        revision: if is_outside { 0 } else { revision },
        now,
    }
}

/// How many of these people hold each role, most first.
pub(crate) fn role_tallies(viewer: &Viewer, people: &crate::ids::IdSet<UserId>) -> Vec<Tally> {
    let mut people = people.clone();
    people.keep(viewer.state.active_users());
    let tally = |role: &roles::Role| Tally {
        key: role.slug.clone(),
        name: role.name.clone(),
        count: viewer.state.count_holders(role.id, &people, viewer.now),
    };
    let mut tallies: Vec<_> = viewer.state.roles.iter().map(|role| tally(role)).filter(|row| row.count > 0).collect();
    tallies.sort_by_key(|tally| std::cmp::Reverse(tally.count));
    tallies
}
