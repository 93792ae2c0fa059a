//! Importing people. Several rows for one person add up, so that each role can have its own reach and dates.

mod rows;

use std::collections::HashMap;

use campuscore_shared::{Action, AuditAction, ErrorCode, Problem, Timestamp, count_of};

pub(crate) use self::rows::names_in;
pub use self::rows::{PersonCells, PersonRow, is_role};
use self::rows::{Statement, Terms};
use super::{Person, RoleAssignment, Source, User, commands, find, find_to_change, last_login, lookup};
use crate::{
    Actor, Draft, Reach, Result, Viewer, directory,
    ids::{RoleId, SourceId, UserId, sorted},
    imports::{ImportResult, ImportTally, RowOutcome},
    roles::INSTITUTION_ADMIN,
    text,
};

const MAX_MOVES_TOLD: usize = 20;

/// Someone whom a source's file lists.
pub(crate) struct Listed {
    pub row: u64,
    pub user: UserId,
    /// For the source to act on. The import leaves a known person's status alone.
    pub is_active: Option<bool>,
    pub groups: Option<Vec<String>>,
    /// The roles by hand that the row gives, if the file has a column for them.
    pub roles: Option<Vec<RoleId>>,
    /// The row would have changed an admin.
    pub is_skipped: bool,
}

/// What an import gathers on its way, apart from its counts.
#[derive(Default)]
struct Findings {
    source: Option<SourceId>,
    listed: Vec<Listed>,
    moves: Vec<String>,
    unmoved: u64,
    expired: u64,
    staying_deactivated: u64,
}

/// Adds and updates people. Nobody is deactivated for being left out.
pub fn import<'a>(draft: &mut Draft, rows: impl IntoIterator<Item = (u64, PersonRow<'a>)>) -> ImportResult {
    import_for(draft, None, rows).0
}

/// As [`import`]. For a source, it also answers with whom the file lists.
pub(crate) fn import_for<'a>(
    draft: &mut Draft,
    source: Option<SourceId>,
    rows: impl IntoIterator<Item = (u64, PersonRow<'a>)>,
) -> (ImportResult, Vec<Listed>) {
    let mut tally = ImportTally::default();
    let mut statements: Vec<Statement> = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::new();
    let mut numbers: HashMap<String, usize> = HashMap::new();
    for (row_number, row) in rows {
        let merged = Statement::of(&draft.viewer(), row_number, row).and_then(|statement| {
            let mut place = *places.entry(statement.whom(draft.state())).or_insert(statements.len());
            // Two rows with one institution ID are about one person, even one who is new.
            if let Some(id) = &statement.institution_id {
                place = *numbers.entry(id.clone()).or_insert(place);
            }
            match statements.get_mut(place) {
                Some(earlier) => earlier.merge(statement, draft.now()),
                None => {
                    statements.push(statement);
                    Ok(())
                }
            }
        });
        merged.unwrap_or_else(|problem| tally.fault(row_number, problem));
    }
    let mut found = Findings { source, ..Findings::default() };
    for statement in statements {
        tally.count(statement.row, apply(draft, statement, &mut found));
    }
    warn_of_changed_emails(draft, &found.moves);
    if found.unmoved > 0 {
        let people = count_of(found.unmoved, "person keeps", "people keep");
        draft.add_preview_note(format!(
            "{people} the email that they had. A key changes none of someone who has logged in."
        ));
    }
    if found.expired > 0 {
        let roles = count_of(found.expired, "role in the file has", "roles in the file have");
        draft.add_preview_note(format!("{roles} expired already, and will open nothing."));
    }
    if found.staying_deactivated > 0 {
        let people = count_of(found.staying_deactivated, "person stays", "people stay");
        draft.add_preview_note(format!("{people} deactivated. Only a column named is_active reactivates."));
    }
    (tally.finish(), found.listed)
}

/// A mistyped institution ID would hand someone's access to another address, so the preview names each new one.
fn warn_of_changed_emails(draft: &mut Draft, moves: &[String]) {
    let more = moves.len().checked_sub(MAX_MOVES_TOLD).filter(|more| *more > 0).map(|more| format!("{more} more"));
    let told: Vec<&String> = moves.iter().take(MAX_MOVES_TOLD).chain(&more).collect();
    if !told.is_empty() {
        draft.add_preview_note(format!("Emails change by institution ID, and access follows: {}.", text::list(&told)));
    }
}

/// Whether two names, neither of them blank, share no word.
fn are_unlike(one: &str, other: &str) -> bool {
    let words =
        |name: &str| sorted(name.split(|c: char| !c.is_alphabetic()).filter(|it| it.len() > 1).map(str::to_lowercase));
    let (one, other) = (words(one), words(other));
    !one.is_empty() && !other.is_empty() && one.iter().all(|word| !other.contains(word))
}

fn two_people(detail: String) -> Problem {
    Problem::of(ErrorCode::IdentityClash, detail).in_field("institution_id")
}

fn add(draft: &mut Draft, statement: Statement, found: &mut Findings) -> Result<RowOutcome> {
    let (mut user, roles) =
        (edited(&draft.viewer(), &User::new(draft.state()), &statement, found)?, statement.role_ids());
    user.is_active = statement.is_active.unwrap_or(true);
    user.deactivated_by = found.source.filter(|_| !user.is_active);
    let Statement { row, key: email, name, department, institution_id, is_active, groups, .. } = statement;
    let (name, department) = (name.unwrap_or_default(), department.unwrap_or_default());
    let user =
        commands::add_whole(draft, user, Person { email, name, department, institution_id, ..Person::default() })?;
    found.listed.extend(found.source.map(|_| Listed { row, user, is_active, groups, roles, is_skipped: false }));
    Ok(RowOutcome::Created)
}

fn apply(draft: &mut Draft, mut statement: Statement, found: &mut Findings) -> Result<RowOutcome> {
    let viewer = draft.viewer();
    let (state, by_number, by_key) = (viewer.state, statement.by_number(viewer.state), statement.by_key(viewer.state));
    let is_address = statement.key.contains('@');
    if by_number.or(by_key).is_none() && is_address {
        return add(draft, statement, found);
    }
    let old = match (by_number, &statement.institution_id) {
        (Some(_), Some(number)) => find(&viewer, &format!("institution_id:{number}")),
        _ if statement.is_active == Some(false) => find_to_change(&viewer, &statement.key),
        _ => find(&viewer, &statement.key),
    };
    let old = old.map_err(|problem| problem.in_field("email"))?;
    let mut person = commands::person_of(draft, old.id);
    if by_key.map_or(!is_address, |other| other != old.id) {
        return Err(two_people(format!(
            "This institution ID is one person's, and “{}” is not theirs. Merge the two, or release the address.",
            statement.key
        )));
    }
    if person.institution_id.as_ref().zip(statement.institution_id.as_ref()).is_some_and(|(own, given)| own != given) {
        return Err(two_people(format!(
            "“{}” belongs to someone with another institution ID. If it has passed to this person, release it first.",
            statement.key
        )));
    }
    if by_number.is_none() && lookup(state, &statement.key).is_none() {
        // By a former address the row may be about someone else, so all that it does is deactivate.
        statement = Statement { row: statement.row, is_active: statement.is_active, ..Statement::default() };
    }
    let mut user = edited(&viewer, &old, &statement, found)?;
    let roles = statement.role_ids();
    match statement.is_active.filter(|_| found.source.is_none()) {
        Some(true) if statement.never_reactivates => found.staying_deactivated += u64::from(!old.is_active),
        Some(is_active) if is_active != old.is_active => (user.is_active, user.deactivated_by) = (is_active, None),
        _ => {}
    }
    let owned = directory::owned_details(state, old.id);
    // Moving an account that is in use to another's address would hand it whatever that address is given later.
    let is_in_use = state.links_of(old.id).next().is_some() || last_login::of(state, old.id).is_some();
    if by_key.is_none() && is_in_use && matches!(viewer.authority.actor(), Some(Actor::Service(_))) {
        found.unmoved += 1;
    } else if by_key.is_none() && owned.email.is_empty() {
        if statement.name.as_ref().is_some_and(|name| are_unlike(name, &person.name)) {
            return Err(two_people(format!(
                "This institution ID is that of {} ({}), and the row has another name and another email. \
                 Check the ID. If it is right, change their name or their email first.",
                person.name, person.email
            )));
        }
        found.moves.push(format!("{} to {}", person.email, statement.key));
        person.move_to(statement.key);
    }
    person.name = statement.name.filter(|_| owned.name.is_empty()).unwrap_or(person.name);
    person.department = statement.department.filter(|_| owned.department.is_empty()).unwrap_or(person.department);
    person.institution_id = statement.institution_id.or(person.institution_id);
    if found.source.is_some() {
        // A roster has its admins in it like anyone else, and must not fail for that.
        let is_admin = old.assigned_until(INSTITUTION_ADMIN).is_some();
        let Statement { row, is_active, groups, .. } = statement;
        found.listed.push(Listed {
            row,
            user: old.id,
            is_active,
            groups,
            roles: roles.filter(|_| !is_admin),
            is_skipped: is_admin && user != *old,
        });
        if is_admin {
            return Ok(RowOutcome::Unchanged);
        }
    }
    commands::save(draft, AuditAction::PersonUpdated, user, person).map(RowOutcome::of_edit)
}

/// The assignment that a row's terms make of the one that the person has, if any.
fn on_terms(viewer: &Viewer, role: RoleId, terms: Terms, known: Option<&RoleAssignment>) -> Result<RoleAssignment> {
    let reach = terms.reach.or_else(|| known.map(|it| it.reach.clone())).unwrap_or(Reach::NOWHERE);
    let known_start = known.and_then(|assignment| assignment.starts_at);
    // A start that has passed says no more than none does.
    let matters = |start: &Timestamp| viewer.now < *start || Some(*start) == known_start;
    let assignment = RoleAssignment {
        starts_at: terms.starts_at.map_or(known_start, |start| start.filter(matters)),
        expires_at: terms.expires_at.unwrap_or(known.and_then(|assignment| assignment.expires_at)),
        ..RoleAssignment::manual(role, reach.for_role(viewer.state, role), viewer.now, None)
    };
    commands::require_start_before_end(&assignment).map(|()| assignment)
}

/// The file replaces the manual roles and campuses that are within the caller's reach, and leaves the rest. A source's
/// file takes away only the roles that it gave.
fn edited(viewer: &Viewer, old: &User, statement: &Statement, found: &mut Findings) -> Result<User> {
    let scope = viewer.scope(Action::ManagePeople)?;
    let is_ours = |assignment: &RoleAssignment| assignment.source == Source::Manual && scope.covers(&assignment.reach);
    let mut user = old.clone();
    if let Some(campuses) = &statement.campuses {
        let others = old.campuses.iter().filter(|campus| !scope.includes(Some(**campus)));
        user.campuses = sorted(others.chain(campuses).copied());
    }
    let redated = |held: &RoleAssignment| {
        let [mut starts_at, mut expires_at] = statement.dates;
        if statement.dates_only_limit {
            starts_at =
                starts_at.filter(|start| start.is_some_and(|start| held.from() < start && start < held.until()));
            expires_at = expires_at.filter(|end| end.is_some_and(|end| end < held.until()));
        }
        (held.role, Terms { reach: None, starts_at, expires_at })
    };
    let held = || old.assignments.iter().filter(|assignment| is_ours(assignment)).map(redated).collect();
    let roles: Vec<_> = statement.roles.clone().unwrap_or_else(held);
    let own_entry = || viewer.state.entries_of(old.id).find(|entry| Some(entry.source) == found.source);
    let may_take = |held: &RoleAssignment| {
        found.source.is_none() || own_entry().is_some_and(|entry| entry.roles.contains(&held.role))
    };
    user.assignments
        .retain(|held| !is_ours(held) || !may_take(held) || roles.iter().any(|(role, _)| *role == held.role));
    let mut assign = |user: &mut User, new: RoleAssignment| {
        let known = old.assignment(new.role, new.source);
        found.expired += u64::from(new.until() <= viewer.now && known.is_none_or(|known| known.until() != new.until()));
        user.assign(new);
    };
    for (role, terms) in roles {
        assign(&mut user, on_terms(viewer, role, terms, old.assignment(role, Source::Manual))?);
    }
    // A baseline stands in for the IdP only until the IdP has spoken.
    let has_synced = viewer.state.links_of(user.id).any(|link| link.synced_at.is_some());
    let baseline = if has_synced { &[][..] } else { &statement.baseline };
    let is_listed = |role| baseline.is_empty() || baseline.iter().any(|(listed, _)| *listed == role);
    user.assignments.retain(|assignment| assignment.source != Source::Sso || is_listed(assignment.role));
    for (role, terms) in baseline.iter().cloned() {
        let terms = Terms { reach: terms.reach.or(Some(Reach::NOWHERE)), ..terms };
        let baseline = on_terms(viewer, role, terms, old.assignment(role, Source::Sso))?;
        assign(&mut user, RoleAssignment { source: Source::Sso, ..baseline });
    }
    Ok(user)
}
#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Actor,
        roles::{REGISTRAR, STUDENT},
        testing::{ADMIN, NOW, Tenant},
    };

    #[test]
    fn an_import_replaces_only_the_manual_roles_within_the_callers_reach() {
        let mut tenant = Tenant::new();
        let campus_admin = Actor::User(tenant.holder("institution_admin", "north"));
        let ada = tenant.holder("student", "north");
        tenant.grant_role(ADMIN, ada, json!({"role": "registrar", "reach": ["south"]}));

        let person = PersonCells { email: "student.north@example.edu", institution_id: "" };
        let with_no_roles = PersonRow { person, roles: Some(Vec::new()), ..PersonRow::default() };
        tenant.write(campus_admin, |draft| Ok(import(draft, [(2, with_no_roles)]).unwrap())).unwrap();
        assert_eq!([STUDENT, REGISTRAR].map(|role| tenant.state.holds(ada, role, NOW)), [false, true]);
    }
}
