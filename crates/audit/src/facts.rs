//! The fields of a changed object in words, before and after.

use campuscore_policy::{
    Actor, Change, Delta, Entity,
    ids::{IdpGroupId, RoleId, UserId},
    people::{RoleAssignment, User},
    permissions,
    support::ActorAndTime,
};
use campuscore_shared::{audit::FieldChange, count_of, mappings::Match, permissions::Effect, thousands, word_of};

use crate::{Event, Narrator};

/// A longer list of people shows those who came or went, and counts the rest.
const MAX_NAMES: usize = 20;

type Facts = Vec<(String, String)>;

fn facts<const N: usize>(facts: [(&str, String); N]) -> Facts {
    facts.into_iter().map(|(field, value)| (field.to_owned(), value)).collect()
}

fn yes_no(flag: bool) -> String {
    if flag { "Yes" } else { "No" }.to_owned()
}

fn days(count: u32) -> String {
    if count == 0 { String::new() } else { count_of(count.into(), "day", "days") }
}

fn joined(names: impl Iterator<Item = String>) -> String {
    names.collect::<Vec<_>>().join(", ")
}

fn compare<T: Entity>(delta: &Delta<T>, describe: impl Fn(&T) -> Facts) -> Vec<FieldChange> {
    let [before, after] = [&delta.before, &delta.after].map(|side| side.as_deref().map(&describe).unwrap_or_default());
    let value = |side: &Facts, field: &str| side.iter().find(|fact| fact.0 == field).map(|fact| fact.1.clone());
    let fields = before.iter().chain(after.iter().filter(|fact| value(&before, &fact.0).is_none()));
    let changes = fields.map(|(field, _)| FieldChange {
        field: field.clone(),
        before: value(&before, field).unwrap_or_default(),
        after: value(&after, field).unwrap_or_default(),
    });
    changes.filter(|change| change.before != change.after).collect()
}

pub(crate) fn changed(narrator: &Narrator, change: &Change, event: &Event) -> Vec<FieldChange> {
    // Founding a tenant also makes its system roles, which need no telling.
    if event.target.is_some_and(|target| target != change.target()) {
        return Vec::new();
    }
    of(narrator, change)
}

pub(crate) fn of(narrator: &Narrator, change: &Change) -> Vec<FieldChange> {
    let state = narrator.viewer.state;
    let roles = |roles: &[RoleId]| joined(roles.iter().map(|role| narrator.role(*role)));
    let campus = |id| state.campuses.name(id).unwrap_or_default().to_owned();
    match change {
        Change::Settings(delta) => compare(delta, |row| {
            facts([
                ("Name", row.name.clone()),
                ("Domain", row.domain.clone()),
                ("Homepage", row.homepage.clone()),
                ("Time zone", row.time_zone.clone()),
                ("Suspended", yes_no(row.is_suspended)),
                ("Most admins", row.max_admins.to_string()),
                ("Admins need MFA", yes_no(row.require_mfa)),
                ("Admins add roles", if row.admins_add_roles { yes_no(true) } else { String::new() }),
                ("Passwords only for", row.break_glass.map(|admin| narrator.person(admin)).unwrap_or_default()),
            ])
        }),
        Change::Campus(delta) => compare(delta, |row| facts([("Name", row.name.clone())])),
        Change::Provider(delta) => compare(delta, |row| {
            let claims = &row.claims;
            facts([
                ("Name", row.name.clone()),
                ("External id claim", claims.external_id.clone()),
                ("Email claim", claims.email.clone()),
                ("Name claims", format!("{}, {}, {}", claims.name, claims.given_name, claims.family_name)),
                ("Groups claim", claims.groups.clone()),
                ("Department claim", claims.department.clone()),
                ("Separator", word_of(&row.separator)),
                ("Default role", roles(row.default_role.as_slice())),
                ("On an empty claim", word_of(&row.on_empty)),
                ("Institution ID claim", claims.institution_id.clone()),
                ("Allowed domains", row.allowed_domains.join(", ")),
                ("Required claims", joined(row.required_claims.iter().map(required))),
                ("Creates people", yes_no(row.create_people)),
                ("Trusts its emails", yes_no(row.trust_emails)),
                ("Campus MFA", row.mfa_acr.join(", ")),
                ("Roles lapse after", days(row.lapse_after_days)),
            ])
        }),
        Change::Role(delta) => compare(delta, |row| {
            facts([
                ("Name", row.name.clone()),
                ("Description", row.description.clone()),
                ("Active", yes_no(row.is_active)),
                ("Campus admins may give it", yes_no(row.campus_giving.allows())),
            ])
        }),
        Change::User(delta) => compare(delta, |row: &User| {
            let campuses = joined(row.campuses.iter().copied().map(campus));
            let mut all = facts([("Active", yes_no(row.is_active)), ("Campuses", campuses)]);
            all.extend(
                row.deactivated_by
                    .map(|id| ("Deactivated by".to_owned(), state.sources.name(id).unwrap_or_default().to_owned())),
            );
            all.extend(row.assignments.iter().map(|assignment| assignment_fact(narrator, assignment)));
            all
        }),
        Change::Mapping(delta) => compare(delta, |row| {
            facts([
                ("Provider", state.providers.name(row.provider).unwrap_or_default().to_owned()),
                ("Group", format!("Group {}", row.group.0)),
                ("Ignores case", yes_no(row.matching == Match::Iexact)),
                ("Is a pattern", if row.matching == Match::Glob { yes_no(true) } else { String::new() }),
                ("Label", row.label.map(|label| format!("Label {}", label.0)).unwrap_or_default()),
                ("Role", narrator.role(row.role)),
                ("Reach", row.reach.in_words(state)),
            ])
        }),
        Change::Feature(delta) => compare(delta, |row| {
            facts([
                ("Name", row.definition.name.clone()),
                ("Description", row.definition.description.clone()),
                ("Deprecated", yes_no(row.definition.is_deprecated)),
                ("Available", yes_no(row.is_available)),
                ("Enabled", yes_no(row.is_enabled)),
                ("Roles", roles(&row.roles)),
                ("Rollout", format!("{}%", row.rollout_percent.unwrap_or(100))),
            ])
        }),
        Change::Folder(delta) => compare(delta, |row| {
            facts([
                ("Name", row.name.clone()),
                ("Campus", row.campus.map(campus).unwrap_or_default()),
                ("Owner", row.owner.map(|owner| narrator.person(owner)).unwrap_or_default()),
                ("Public", yes_no(row.is_public)),
                ("Roles", roles(&row.roles)),
                ("Roles need its campus", if row.roles_need_campus { yes_no(true) } else { String::new() }),
                ("Named people", people(narrator, delta, row, |side| &side.users)),
            ])
        }),
        Change::ServiceKey(delta) => compare(delta, |row| {
            facts([
                ("Name", row.name.clone()),
                ("Scopes", joined(row.scopes.iter().map(word_of))),
                ("Apps", row.apps.join(", ")),
                ("Ends", row.ends_at.map(|at| at.to_string()).unwrap_or_default()),
            ])
        }),
        Change::SupportToken(delta) => compare(delta, |row| {
            let by = |act: Option<ActorAndTime>| act.map(|act| narrator.actor(act.by)).unwrap_or_default();
            facts([
                ("Reason", row.reason.clone()),
                ("Hours", row.hours.to_string()),
                ("Read-only", yes_no(row.read_only)),
                ("Approved by", by(row.approval)),
                ("Activated by", by(row.activation)),
                ("Ended by", by(row.ending)),
                ("Acknowledged by", by(row.acknowledgement)),
            ])
        }),
        Change::Review(delta) => compare(delta, |row| {
            facts([
                ("Name", row.name.clone()),
                ("Due", state.day_of(row.due_at)),
                ("Folders", thousands(row.folders.len() as u64)),
                ("Reviewers", joined(row.reviewers.iter().map(|user| narrator.actor(Actor::User(*user))))),
                ("Closed", yes_no(row.closed_at.is_some())),
            ])
        }),
        Change::ResourceType(delta) => compare(delta, |row| {
            let invariants = row.invariants.iter().map(|it| permissions::in_words(Effect::Block, &it.action, &it.when));
            facts([
                ("Actions", row.actions.join(", ")),
                ("Default", word_of(&row.default)),
                ("By campus", yes_no(row.by_campus)),
                ("Invariants", joined(invariants)),
            ])
        }),
        Change::Group(delta) => compare(delta, |row| {
            let rule = |it: &permissions::Rule| match narrator.names {
                true => permissions::in_words(it.effect, it.permission.as_written(state), &it.when),
                false => permissions::in_words(it.effect, &it.permission, &it.when),
            };
            facts([
                ("Name", row.name.clone()),
                ("Managing apps", row.apps.join(", ")),
                ("Named members", people(narrator, delta, row, |side| &side.users)),
                ("Roles", roles(&row.roles)),
                ("Rules", joined(row.rules.iter().map(rule))),
            ])
        }),
        Change::DirectorySource(delta) => compare(delta, |row| {
            facts([
                ("Name", row.name.clone()),
                ("Kind", row.kind.label().to_owned()),
                ("Provider", row.provider.and_then(|id| state.providers.name(id)).unwrap_or_default().to_owned()),
                (
                    "Brake",
                    format!(
                        "above {}% and {}",
                        row.brake_percent,
                        count_of(row.brake_floor.into(), "person", "people")
                    ),
                ),
                ("Grace period", days(row.grace_days)),
                ("Quiet after", count_of(row.quiet_after_hours.into(), "hour", "hours")),
            ])
        }),
        Change::LdapConnection(_)
        | Change::SourceStatus(_)
        | Change::SourceGroup(_)
        | Change::Entry(_)
        | Change::ImportProfile(_)
        | Change::PrivateName(_)
        | Change::ReviewDecision(_)
        | Change::ReviewNote(_)
        | Change::Person(_)
        | Change::IdpGroup(_)
        | Change::Issuer(_)
        | Change::Link(_)
        | Change::LoginIssue(_)
        | Change::LastLogin(_)
        | Change::MappingUse(_) => Vec::new(),
    }
}

/// The values may be groups, and so appear by number.
fn required((claim, values): (&String, &Vec<IdpGroupId>)) -> String {
    format!("{claim} ({})", values.iter().map(|id| format!("value {}", id.0)).collect::<Vec<_>>().join(" or "))
}

fn assignment_fact(narrator: &Narrator, assignment: &RoleAssignment) -> (String, String) {
    let (source, start) = (assignment.source.in_words(), assignment.starts_at.map(|start| format!(", from {start}")));
    let end = assignment.expires_at.map(|end| format!(", until {end}")).unwrap_or_default();
    (
        format!("{} ({source})", narrator.role(assignment.role)),
        assignment.reach.in_words(narrator.viewer.state) + &start.unwrap_or_default() + &end,
    )
}

/// The people on `row`, which is one side of `delta`.
fn people<T: Entity>(narrator: &Narrator, delta: &Delta<T>, row: &T, users_of: fn(&T) -> &[UserId]) -> String {
    let stays = |user: &UserId| delta.sides().filter(|side| users_of(side).binary_search(user).is_ok()).count() == 2;
    let users = users_of(row);
    let is_long = users.len() > MAX_NAMES;
    let shown: Vec<_> = users.iter().filter(|user| !(is_long && stays(user))).take(MAX_NAMES).collect();
    let rest = (users.len() - shown.len()) as u64;
    let names = shown.into_iter().map(|user| narrator.person(*user));
    joined(names.chain((rest > 0).then(|| format!("{} others", thousands(rest)))))
}
