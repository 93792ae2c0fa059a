//! Features. The vendor makes one available; the institution enables it for roles.

mod history;
pub mod registry;
pub mod rollout;

use campuscore_shared::{
    Action, AuditAction, Decision, ErrorCode, ListQuery, Named, Page, Problem, Timestamp, access::Can, features as wire,
};
use serde::{Deserialize, Serialize};

pub use self::{history::FlagHistory, registry::mirror, rollout::Rollout};
use crate::{
    Draft, Entity, Result, State, Viewer,
    folders::CampusNeed,
    ids::{FeatureId, IdSet, RoleId, UserId},
    listing, people,
    roles::Role,
    state::Labelled,
    text,
    viewer::{etag, rights},
};

/// What the registry says of a feature. Each tenant holds a copy, so that its log replays on its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    /// What hosts ask for it by. It is the same in every tenant.
    pub slug: String,
    /// What the console shows.
    pub name: String,
    /// What it does, for the admin who decides whether to enable it.
    pub description: String,
    /// The vendor's advice to turn it on. It enables nothing: that takes the institution, and a role.
    pub default_enabled: bool,
    /// The vendor has retired it, so it is off for everyone.
    pub is_deprecated: bool,
}

/// A feature in one tenant. A person has it when it is offered and enabled, they hold one of its roles, and any
/// rollout includes them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Feature {
    /// The tenant's own number for it, which may differ from the registry's.
    pub id: FeatureId,
    /// The tenant's copy of what the registry says.
    pub definition: Definition,
    /// The vendor's switch: whether the institution is licensed to use it.
    pub is_available: bool,
    /// The institution's switch. It keeps its position while the feature is withdrawn.
    pub is_enabled: bool,
    /// The roles that it is enabled for, sorted.
    pub roles: Vec<RoleId>,
    /// The percentage of their holders who get it, unless all do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rollout_percent: Option<u32>,
}

impl Labelled for Feature {
    fn key(&self) -> Option<&str> {
        Some(&self.definition.slug)
    }

    fn name(&self) -> &str {
        &self.definition.name
    }
}

impl Feature {
    /// Whether the vendor lets the institution use it: available, and not deprecated.
    pub fn is_offered(&self) -> bool {
        self.is_available && !self.definition.is_deprecated
    }

    /// Why the vendor does not offer this feature, if it does not.
    fn withheld(&self) -> Option<(ErrorCode, &'static str)> {
        if self.definition.is_deprecated {
            Some((ErrorCode::FeatureDeprecated, "The vendor has retired this feature."))
        } else if !self.is_available {
            Some((ErrorCode::FeatureNotAvailable, "The vendor has not made this feature available to the institution."))
        } else {
            None
        }
    }

    /// Why nobody has this feature, whatever their roles.
    fn blocker(&self) -> Option<Decision> {
        let (code, message) = if let Some((code, message)) = self.withheld() {
            (code.as_str(), message)
        } else if !self.is_enabled {
            ("feature_not_enabled", "The institution has not enabled this feature.")
        } else if self.roles.is_empty() {
            ("feature_has_no_roles", "This feature is enabled for no role.")
        } else {
            return None;
        };
        Some(Decision::deny(code, message))
    }

    /// The roles whose holders have this feature, as far as [`Feature::rollout`] includes them.
    pub fn effective_roles(&self) -> &[RoleId] {
        if self.blocker().is_none() { &self.roles } else { &[] }
    }

    /// `None` if all holders of its roles get it.
    pub fn rollout(&self) -> Option<Rollout> {
        self.rollout_percent.map(|percent| Rollout::new(&self.definition.slug, percent))
    }

    /// Its name in a list of what a role opens, which is not all that there is to say of a rollout.
    pub(crate) fn named_for_a_role(&self) -> Named {
        let Named { key, name } = self.named();
        let limit = self.rollout_percent.map(|percent| format!(" (for {percent}% of holders)"));
        Named { key, name: name + &limit.unwrap_or_default() }
    }
}

/// As [`decide`], without the words.
pub fn has(state: &State, user: UserId, feature: &Feature, now: Timestamp) -> bool {
    feature.effective_roles().iter().any(|role| state.holds(user, *role, now))
        && feature.rollout().is_none_or(|rollout| rollout.includes(user))
}

/// Everyone for whom [`has`] is true.
pub fn users(state: &State, feature: &Feature, now: Timestamp) -> IdSet<UserId> {
    let mut people = IdSet::default();
    feature.effective_roles().iter().for_each(|role| people.add(&state.holders(*role, now)));
    match feature.rollout() {
        Some(rollout) => people.iter().filter(|user| rollout.includes(*user)).collect(),
        None => people,
    }
}

/// Whether the person has the feature, and why.
pub fn decide(state: &State, user: UserId, feature: &Feature, now: Timestamp) -> Decision {
    if let Some(refusal) = feature.blocker().or_else(|| people::denial_if_deactivated(state, user)) {
        return refusal;
    }
    let Some(role) = feature.roles.iter().find(|role| state.holds(user, **role, now)) else {
        return Decision::deny("no_matching_role", "Holds none of the roles that this feature is enabled for.");
    };
    let through = || people::describe_role_held(state, user, *role, CampusNeed::None, now);
    match feature.rollout() {
        None => Decision::allow("allowed_role", format!("Can use, {}", through())),
        Some(rollout) if rollout.includes(user) => Decision::allow(
            "allowed_role",
            format!("Can use, {} They are among the {}% that it is rolled out to.", through(), rollout.percent),
        ),
        Some(rollout) => Decision::deny(
            "not_in_rollout",
            format!(
                "Holds {}, but this feature is rolled out to {}% of its holders, and reaches them at {}%.",
                state.roles.name(*role).unwrap_or_default(),
                rollout.percent,
                rollout.place_of(user)
            ),
        ),
    }
}

/// Licenses a feature to the tenant, or withdraws it. Only the vendor may.
pub fn set_availability(draft: &mut Draft, slug: &str, body: &wire::Availability) -> Result<()> {
    let feature = draft.open(draft.viewer().find::<Feature>(slug)?)?;
    if body.is_available {
        may_offer(&draft.viewer(), &feature)?;
    }
    draft.save(AuditAction::FeatureStateUpdated, Feature { is_available: body.is_available, ..feature }).map(drop)
}

/// Turns a feature on for some roles, or off. A body that also sets its availability is refused whole.
pub fn set_enablement(draft: &mut Draft, slug: &str, body: &wire::Enablement) -> Result<()> {
    roll_out(draft, slug, body, None)
}

/// As [`set_enablement`], for a percentage of the roles' holders. With none given, the percentage stays as it is.
pub fn roll_out(draft: &mut Draft, slug: &str, body: &wire::Enablement, percent: Option<u32>) -> Result<()> {
    if body.is_available.is_some() {
        let detail = "Only the vendor sets is_available, through the availability route. Nothing was changed.";
        return Err(Problem::of(ErrorCode::VendorOnly, detail).in_field("is_available"));
    }
    let old = draft.open(draft.viewer().find::<Feature>(slug)?)?;
    let roles = match &body.enabled_for_roles {
        Some(slugs) => draft.viewer().resolve_all::<Role>("enabled_for_roles", slugs)?,
        None => old.roles.clone(),
    };
    if body.is_enabled && roles.is_empty() {
        return Err(no_roles());
    }
    let rollout_percent = text::at_most("rollout_percent", percent, rollout::EVERYONE)?
        .or(old.rollout_percent)
        .filter(|percent| *percent < rollout::EVERYONE);
    // A withdrawn feature keeps the institution's choices, and saying them again is no change.
    if body.is_enabled && (!old.is_enabled || roles != old.roles || rollout_percent != old.rollout_percent) {
        may_enable(&draft.viewer(), &old)?;
    }
    draft
        .save(AuditAction::FeatureStateUpdated, Feature { is_enabled: body.is_enabled, roles, rollout_percent, ..old })
        .map(drop)
}

pub(crate) fn no_roles() -> Problem {
    Problem::of(ErrorCode::RolesRequired, "Choose at least one role to enable a feature.").in_field("enabled_for_roles")
}

fn as_conflict(refusal: Option<(ErrorCode, &str)>, next_step: &str) -> Result<()> {
    refusal.map_or(Ok(()), |(code, message)| Err(Problem::of(code, format!("{message} {next_step}"))))
}

fn may_offer(viewer: &Viewer, feature: &Feature) -> Result<()> {
    viewer.require(Action::SetAvailability)?;
    as_conflict(feature.withheld().filter(|_| feature.definition.is_deprecated), "Restore it in the registry first.")
}

fn may_enable(viewer: &Viewer, feature: &Feature) -> Result<()> {
    viewer.require(Action::EnableFeatures)?;
    as_conflict(feature.withheld(), "Ask the vendor if you need it.")
}

/// A feature. A superuser with no support grant gets its two flags, and neither its roles nor how many people have it.
pub fn view(viewer: &Viewer, feature: &Feature) -> wire::Feature {
    let state = viewer.state;
    let is_inside = viewer.may(Action::ReadRoles);
    let people = || viewer.seen_among(users(state, feature, viewer.now)).count();
    let checks = [(Can::SetAvailability, may_offer(viewer, feature)), (Can::Enable, may_enable(viewer, feature))];
    let Definition { slug, name, description, is_deprecated, .. } = feature.definition.clone();
    wire::Feature {
        slug,
        name,
        description,
        is_deprecated,
        is_available: feature.is_available,
        is_enabled: feature.is_enabled,
        enabled_for_roles: is_inside.then(|| state.keys::<Role>(&feature.roles)),
        roles: is_inside.then(|| state.all_named::<Role>(&feature.roles)),
        rollout_percent: feature.rollout_percent.filter(|_| is_inside),
        people: is_inside.then(people),
        availability_changed: None,
        enablement_changed: None,
        rights: rights(etag(feature), checks),
    }
}

/// One page of all features, those that are not available included.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Feature>> {
    Ok(listing::entities(viewer.state.features.iter(), query, "slug")?.map(|feature| view(viewer, feature)))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{ADMIN, Tenant, body};

    fn code(tenant: &Tenant, user: UserId) -> String {
        decide(&tenant.state, user, tenant.state.features.by_key("alerts").unwrap(), tenant.now).code.into_owned()
    }

    #[test]
    fn a_feature_needs_the_vendor_the_institution_and_a_role() {
        let mut tenant = Tenant::new();
        let (advisor, student) = (tenant.holder("advisor", "north"), tenant.holder("student", "north"));
        assert_eq!(code(&tenant, advisor), "feature_not_available");

        tenant.set_up(|draft| set_availability(draft, "alerts", &body(json!({"is_available": true}))));
        assert_eq!(code(&tenant, advisor), "feature_not_enabled");

        tenant.enable_alerts("advisor");
        assert_eq!(code(&tenant, advisor), "allowed_role");
        assert_eq!(code(&tenant, student), "no_matching_role");
    }

    #[test]
    fn a_withdrawn_feature_keeps_the_institutions_choices_for_its_return() {
        let mut tenant = Tenant::new();
        let advisor = tenant.holder("advisor", "north");
        tenant.enable_alerts("advisor");
        for (is_available, expected) in [(false, "feature_not_available"), (true, "allowed_role")] {
            tenant.set_up(|draft| set_availability(draft, "alerts", &body(json!({"is_available": is_available}))));
            assert_eq!(code(&tenant, advisor), expected);
        }
    }

    #[test]
    fn a_feature_that_the_registry_leaves_out_is_off_for_everyone() {
        let mut tenant = Tenant::new();
        let advisor = tenant.holder("advisor", "north");
        tenant.enable_alerts("advisor");
        tenant.set_up(|draft| registry::sync(draft, &[]));
        assert_eq!(code(&tenant, advisor), "feature_deprecated");
    }

    #[test]
    fn an_admin_enables_only_what_is_available_and_only_for_some_role() {
        let mut tenant = Tenant::new();
        let mut refusal =
            |enablement| tenant.refusal(ADMIN, |draft| set_enablement(draft, "alerts", &body(enablement)));
        assert_eq!(
            refusal(json!({"is_enabled": true, "enabled_for_roles": ["staff"]})),
            Some(ErrorCode::FeatureNotAvailable)
        );
        assert_eq!(refusal(json!({"is_enabled": true, "enabled_for_roles": []})), Some(ErrorCode::RolesRequired));
        assert_eq!(refusal(json!({"is_enabled": false, "is_available": true})), Some(ErrorCode::VendorOnly));
    }
}
