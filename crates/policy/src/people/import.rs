//! Importing people. Several rows for one person add up, so that each role can have its own reach and expiry.

use std::collections::HashMap;

use campuscore_shared::{self as shared, Action, AuditAction, ErrorCode, Problem, Timestamp, people::Source};

use super::{Person, RoleAssignment, User, commands, find, find_to_change, lookup, require_unambiguous};
use crate::{
    Draft, Reach, Result, State, Viewer,
    campuses::Campus,
    ids::{CampusId, RoleId, UserId, sorted},
    imports::{ImportResult, ImportTally, Parsed, RowOutcome, cell_value, repeated},
    roles::Role,
    text,
};

const MAX_MOVES_TOLD: usize = 20;

/// The cells by which a row names its person.
#[derive(Clone, Copy, Debug, Default)]
pub struct PersonCells<'a> {
    /// An email, `id:12` or `institution_id:S0042`. It may be empty if there is an institution ID.
    pub email: &'a str,
    /// Their student or staff number, or empty.
    pub institution_id: &'a str,
}

/// One row of an import of people. `None` is a column that the file lacks, which leaves that part of them as it is.
#[derive(Clone, Debug, Default)]
pub struct PersonRow<'a> {
    /// Whom the row is about. Someone unknown is added, if the row has their email.
    pub person: PersonCells<'a>,
    /// Their name. A blank clears it.
    pub name: Option<&'a str>,
    /// Slugs. With the person's other rows, these replace the manual role assignments within the caller's reach.
    pub roles: Option<Vec<&'a str>>,
    /// The slug of a role that stands in for the IdP's until the person's first role sync. A blank says nothing.
    pub baseline_role: Option<&'a str>,
    /// The reach of the row's roles. Without `home_campuses`, the campuses that it lists are also the person's own.
    pub reach: Option<shared::Reach>,
    /// When the row's roles end, or `None` within for never. Without `roles`, it applies to their manual assignments.
    pub expires_at: Option<Parsed<Option<Timestamp>>>,
    /// The slugs of the campuses that they belong to.
    pub home_campuses: Option<Vec<&'a str>>,
    /// Also `None` for a blank cell, which must not deactivate anyone.
    pub is_active: Option<Parsed<bool>>,
}

/// What a row says of its roles. `None` is a column that the file lacks.
#[derive(Clone, PartialEq)]
struct Terms {
    reach: Option<Reach>,
    expires_at: Option<Option<Timestamp>>,
}

/// All that the file says of one person. `None` is a column that the file lacks.
struct Entry {
    row: u64,
    /// An email, or another way to name someone who is known.
    key: String,
    institution_id: Option<String>,
    name: Option<String>,
    is_active: Option<bool>,
    campuses: Option<Vec<CampusId>>,
    roles: Option<Vec<(RoleId, Terms)>>,
    /// From the legacy `role` column.
    baseline: Option<(RoleId, Terms)>,
    /// Without a `roles` column, an expiry applies to the manual roles that the person has.
    expires_at: Option<Option<Timestamp>>,
}

/// Adds and updates people. Nobody is deactivated for being left out.
pub fn import<'a>(draft: &mut Draft, rows: impl IntoIterator<Item = (u64, PersonRow<'a>)>) -> ImportResult {
    let mut tally = ImportTally::default();
    let mut entries: Vec<Entry> = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::new();
    let mut numbers: HashMap<String, usize> = HashMap::new();
    for (row_number, row) in rows {
        let merged = resolve_row(&draft.viewer(), row_number, row).and_then(|entry| {
            let mut place = *places.entry(entry.whom(draft.state())).or_insert(entries.len());
            // Two rows with one institution ID are about one person, even one who is new.
            if let Some(id) = &entry.institution_id {
                place = *numbers.entry(id.clone()).or_insert(place);
            }
            match entries.get_mut(place) {
                Some(earlier) => earlier.merge(entry),
                None => {
                    entries.push(entry);
                    Ok(())
                }
            }
        });
        merged.unwrap_or_else(|problem| tally.fault(row_number, problem));
    }
    let mut moves = Vec::new();
    for entry in entries {
        tally.count(entry.row, apply(draft, entry, &mut moves));
    }
    warn_of_changed_emails(draft, &moves);
    tally.finish()
}

/// A mistyped institution ID would hand someone's access to another address, so the preview names each new one.
fn warn_of_changed_emails(draft: &mut Draft, moves: &[String]) {
    let more = moves.len().checked_sub(MAX_MOVES_TOLD).filter(|more| *more > 0).map(|more| format!("{more} more"));
    let told: Vec<&String> = moves.iter().take(MAX_MOVES_TOLD).chain(&more).collect();
    if !told.is_empty() {
        draft.add_preview_note(format!("Emails change by institution ID, and access follows: {}.", text::list(&told)));
    }
}

/// What names the row's person, and their institution ID if the row has one.
pub(crate) fn names_in(cells: PersonCells) -> Result<(String, Option<String>)> {
    let id = Some(text::institution_id(cells.institution_id)?).filter(|id| !id.is_empty());
    let key = match (cells.email, &id) {
        ("", Some(id)) => format!("institution_id:{id}"),
        (key, _) if !key.contains('@') && (key.starts_with("id:") || key.starts_with("institution_id:")) => {
            key.to_owned()
        }
        (email, _) => require_unambiguous("email", email).and_then(|()| text::email(email))?,
    };
    Ok((key, id))
}

fn resolve_row(viewer: &Viewer, row_number: u64, row: PersonRow) -> Result<Entry> {
    let (key, institution_id) = names_in(row.person)?;
    let reach = row.reach.map(|reach| Reach::resolve(viewer, "campus", &reach)).transpose()?;
    let home = match row.home_campuses {
        Some(slugs) => Some(viewer.resolve_all::<Campus>("home_campus", slugs)?),
        None => reach.as_ref().map(|reach| reach.listed().to_vec()),
    };
    let terms = Terms { reach, expires_at: cell_value("expires_at", row.expires_at)? };
    let roles = row.roles.map(|slugs| viewer.resolve_all::<Role>("roles", slugs)).transpose()?;
    let baseline = row.baseline_role.filter(|slug| !slug.is_empty()).map(|slug| viewer.resolve::<Role>("role", slug));
    Ok(Entry {
        baseline: baseline.transpose()?.map(|role| (role, terms.clone())),
        row: row_number,
        key,
        institution_id,
        name: row.name.map(text::optional_name).transpose()?,
        is_active: cell_value("is_active", row.is_active)?,
        campuses: home,
        roles: roles.map(|roles| roles.into_iter().map(|role| (role, terms.clone())).collect()),
        expires_at: terms.expires_at,
    })
}

impl Entry {
    fn by_number(&self, state: &State) -> Option<UserId> {
        state.by_institution_id(self.institution_id.as_deref()?)
    }

    /// Equal for the rows of one person, however each names them.
    fn whom(&self, state: &State) -> String {
        let by_key = || lookup(state, &self.key).map(|user| user.id).or_else(|| state.by_former_email(&self.key));
        self.by_number(state).or_else(by_key).map_or_else(|| text::canonical_email(&self.key), |id| id.0.to_string())
    }

    fn merge(&mut self, other: Self) -> Result<()> {
        let address = |entry: &Self| entry.key.contains('@').then(|| text::canonical_email(&entry.key));
        for (column, differs) in [
            ("email", address(self).zip(address(&other)).is_some_and(|(one, other)| one != other)),
            ("institution_id", self.institution_id != other.institution_id),
            ("name", self.name != other.name),
            ("role", self.baseline != other.baseline),
            ("is_active", self.is_active != other.is_active),
            ("expires_at", self.roles.is_none() && self.expires_at != other.expires_at),
        ] {
            if differs {
                let whom = if column == "email" { "the person with this institution ID" } else { "this person" };
                return Err(repeated(column, whom, self.row));
            }
        }
        if let (Some(campuses), Some(more)) = (&mut self.campuses, other.campuses) {
            *campuses = sorted(campuses.iter().copied().chain(more));
        }
        let (Some(roles), Some(more)) = (&mut self.roles, other.roles) else { return Ok(()) };
        for (role, terms) in more {
            match roles.iter().find(|(known, _)| *known == role) {
                Some((_, known)) if *known != terms => return Err(repeated("roles", "this person's role", self.row)),
                Some(_) => {}
                None => roles.push((role, terms)),
            }
        }
        Ok(())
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

/// Adds to `moves` if the person's email changes.
fn apply(draft: &mut Draft, mut entry: Entry, moves: &mut Vec<String>) -> Result<RowOutcome> {
    let viewer = draft.viewer();
    let (state, by_number) = (viewer.state, entry.by_number(viewer.state));
    let by_key = lookup(state, &entry.key).map(|user| user.id).or_else(|| state.by_former_email(&entry.key));
    let is_address = entry.key.contains('@');
    if by_number.or(by_key).is_none() && is_address {
        let user = edited(&viewer, &User::new(state), &entry)?;
        let Entry { key: email, name, institution_id, .. } = entry;
        let person = Person { email, name: name.unwrap_or_default(), institution_id, ..Person::default() };
        return commands::add_whole(draft, user, person).map(|_| RowOutcome::Created);
    }
    let is_leaver = entry.is_active == Some(false);
    let old = match by_number {
        Some(_) => find(&viewer, &format!("institution_id:{}", entry.institution_id.as_deref().unwrap_or_default())),
        None if is_leaver => find_to_change(&viewer, &entry.key),
        None => find(&viewer, &entry.key),
    };
    let old = old.map_err(|problem| problem.in_field("email"))?;
    let mut person = commands::person_of(draft, old.id);
    if by_key.map_or(!is_address, |other| other != old.id) {
        return Err(two_people(format!(
            "This institution ID is one person's, and “{}” is not theirs. Merge the two, or release the address.",
            entry.key
        )));
    }
    if person.institution_id.as_ref().zip(entry.institution_id.as_ref()).is_some_and(|(own, given)| own != given) {
        return Err(two_people(format!(
            "“{}” belongs to someone with another institution ID. If it has passed to this person, release it first.",
            entry.key
        )));
    }
    if by_number.is_none() && lookup(state, &entry.key).is_none() {
        // By a former address the row may be about someone else, so all that it does is deactivate.
        entry = Entry {
            name: None,
            campuses: None,
            roles: None,
            baseline: None,
            expires_at: None,
            institution_id: None,
            ..entry
        };
    }
    let user = edited(&viewer, &old, &entry)?;
    if by_key.is_none() {
        if entry.name.as_ref().is_some_and(|name| are_unlike(name, &person.name)) {
            return Err(two_people(format!(
                "This institution ID is that of {} ({}), and the row has another name and another email. \
                 Check the ID. If it is right, change their name or their email first.",
                person.name, person.email
            )));
        }
        moves.push(format!("{} to {}", person.email, entry.key));
        person.move_to(entry.key);
    }
    person.name = entry.name.unwrap_or(person.name);
    person.institution_id = entry.institution_id.or(person.institution_id);
    commands::save(draft, AuditAction::PersonUpdated, user, person).map(RowOutcome::of_edit)
}

/// The file replaces the manual roles and campuses that are within the caller's reach, and leaves the rest.
fn edited(viewer: &Viewer, old: &User, entry: &Entry) -> Result<User> {
    let scope = viewer.scope(Action::ManagePeople)?;
    let is_ours = |assignment: &RoleAssignment| assignment.source == Source::Manual && scope.covers(&assignment.reach);
    let mut user = User { is_active: entry.is_active.unwrap_or(old.is_active), ..old.clone() };
    if let Some(campuses) = &entry.campuses {
        let others = old.campuses.iter().filter(|campus| !scope.includes(Some(**campus)));
        user.campuses = sorted(others.chain(campuses).copied());
    }
    let held = || {
        let terms = Terms { reach: None, expires_at: entry.expires_at };
        let replaceable = old.assignments.iter().filter(|assignment| is_ours(assignment));
        replaceable.map(|assignment| (assignment.role, terms.clone())).collect()
    };
    let roles = entry.roles.clone().unwrap_or_else(held);
    user.assignments
        .retain(|assignment| !is_ours(assignment) || roles.iter().any(|(role, _)| *role == assignment.role));
    for (role, terms) in roles {
        let known = old.assignment(role, Source::Manual);
        let known_expiry = known.and_then(|assignment| assignment.expires_at);
        let expires_at = terms.expires_at.unwrap_or(known_expiry);
        if expires_at != known_expiry {
            commands::require_future(expires_at, viewer.now)?;
        }
        let reach = terms.reach.or_else(|| known.map(|assignment| assignment.reach.clone())).unwrap_or(Reach::NOWHERE);
        user.assign(RoleAssignment::manual(role, reach.for_role(viewer.state, role), viewer.now, expires_at));
    }
    // A baseline stands in for the IdP only until the IdP has spoken.
    let has_synced = viewer.state.links_of(user.id).any(|link| link.synced_at.is_some());
    if let Some((role, terms)) = entry.baseline.clone().filter(|_| !has_synced) {
        let known_expiry = old.assignment(role, Source::Sso).and_then(|assignment| assignment.expires_at);
        let expires_at = terms.expires_at.unwrap_or(known_expiry);
        if expires_at != known_expiry {
            commands::require_future(expires_at, viewer.now)?;
        }
        user.assignments.retain(|assignment| assignment.source != Source::Sso || assignment.role == role);
        let reach = terms.reach.unwrap_or(Reach::NOWHERE).for_role(viewer.state, role);
        user.assign(RoleAssignment {
            source: Source::Sso,
            ..RoleAssignment::manual(role, reach, viewer.now, expires_at)
        });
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
