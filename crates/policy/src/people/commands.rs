//! Adding and editing people, and granting and revoking their roles.

use campuscore_shared::{AuditAction, ErrorCode, Problem, Timestamp, people as wire};

use super::{Person, RoleAssignment, Source, User, find, find_to_change, views::version};
use crate::{
    Draft, Entity, Reach, Ref, Result, Viewer,
    campuses::Campus,
    change::{may_change_assignment, may_change_person},
    directory,
    ids::UserId,
    roles::Role,
    text,
};

/// Adds a person whose campuses and roles the caller has already put into `user`.
pub fn add(draft: &mut Draft, user: User, email: &str, name: &str) -> Result<UserId> {
    let person = Person { email: text::email(email)?, name: text::optional_name(name)?, ..Person::default() };
    add_whole(draft, user, person)
}

/// Names the email as the field at fault, unless another is.
fn about_email(problem: Problem) -> Problem {
    if problem.more.field.is_none() { problem.in_field("email") } else { problem }
}

pub(crate) fn add_whole(draft: &mut Draft, user: User, person: Person) -> Result<UserId> {
    let id = user.id;
    if draft.authority().support_grant().is_some() && draft.is_superusers(&person.email) {
        let detail = "Under a support grant, a superuser cannot be added to the institution. Ask its admin.";
        return Err(Problem::of(ErrorCode::VendorEmail, detail).in_field("email"));
    }
    draft.put(user)?;
    draft.put(Person { id, ..person }).map_err(about_email)?;
    draft.finish_step(AuditAction::PersonCreated, Ref::user(id));
    Ok(id)
}

/// Adds a person with no role.
pub fn create(draft: &mut Draft, new: &wire::NewPerson) -> Result<UserId> {
    let campuses = draft.viewer().resolve_all::<Campus>("campuses", &new.campuses)?;
    add(draft, User { campuses, ..User::new(draft.state()) }, &new.email, &new.name)
}

/// A copy of the person whom the request addresses, if the caller has their current version.
pub fn open(draft: &mut Draft, key: &str) -> Result<User> {
    opened(draft, &*find(&draft.viewer(), key)?)
}

/// As [`open`], also by a former address, for a command that only takes away.
pub fn open_to_take(draft: &mut Draft, key: &str) -> Result<User> {
    let user = find_to_change(&draft.viewer(), key)?;
    if key.contains('@') && draft.state().is_contested(&text::email_key(key)) {
        let name = draft.viewer().person_named(user.id).name;
        draft.add_preview_note(format!(
            "This acts on {name}. Someone else has logged in with the same address, and is not affected."
        ));
    }
    opened(draft, &user)
}

fn opened(draft: &mut Draft, user: &User) -> Result<User> {
    draft.expect_version(user.reference(), version(draft.state(), user))?;
    Ok(user.clone())
}

/// Stores both parts of a person as one step, which says which private fields changed but not to what.
pub(crate) fn save(draft: &mut Draft, action: AuditAction, user: User, person: Person) -> Result<bool> {
    let old = draft.state().people.get(user.id).cloned().unwrap_or_default();
    let fields = [
        ("email", old.email != person.email),
        ("name", old.name != person.name),
        ("department", old.department != person.department),
        ("institution_id", old.institution_id != person.institution_id),
    ];
    let fields: Vec<_> = fields.into_iter().filter_map(|(field, changed)| changed.then_some(field)).collect();
    let target = user.reference();
    draft.put(person).map_err(|problem| if problem.status == 409 { about_email(problem) } else { problem })?;
    draft.put(user)?;
    let Some(step) = draft.finish_step(action, target) else { return Ok(false) };
    if !fields.is_empty() {
        step.note("fields", fields);
    }
    Ok(true)
}

pub(crate) fn person_of(draft: &Draft, id: UserId) -> Person {
    draft.state().people.get(id).map_or(Person { id, ..Person::default() }, |person| Person::clone(person))
}

/// Changes a person's details, or deactivates or reactivates them. A former address names them only for deactivating.
pub fn update(draft: &mut Draft, key: &str, patch: &wire::PersonPatch) -> Result<UserId> {
    let only_deactivates = *patch == wire::PersonPatch { is_active: Some(false), ..Default::default() };
    let mut user = if only_deactivates { open_to_take(draft, key)? } else { open(draft, key)? };
    let mut person = person_of(draft, user.id);
    if let Some(email) = &patch.email {
        person.move_to(text::email(email)?);
    }
    if let Some(id) = &patch.institution_id {
        person.institution_id = Some(text::institution_id(id)?).filter(|id| !id.is_empty());
    }
    if let Some(name) = &patch.name {
        person.name = text::optional_name(name)?;
    }
    if let Some(campuses) = &patch.campuses {
        user.campuses = draft.viewer().resolve_all::<Campus>("campuses", campuses)?;
    }
    let mut action = AuditAction::PersonUpdated;
    if let Some(is_active) = patch.is_active {
        may_change_person(&draft.viewer(), &user)?;
        if is_active != user.is_active {
            action = if is_active { AuditAction::PersonReactivated } else { AuditAction::PersonDeactivated };
        }
        (user.is_active, user.deactivated_by) = (is_active, None);
    }
    directory::warn_of_overruled_edit(draft, &person);
    let id = user.id;
    save(draft, action, user, person).map(|_| id)
}

/// Refuses an assignment that could never hold.
pub(crate) fn require_start_before_end(assignment: &RoleAssignment) -> Result<()> {
    match assignment.from() < assignment.until() {
        true => Ok(()),
        false => Err(text::invalid("starts_at", "The role would end before it starts. Check the two dates.")),
    }
}

fn require_future(expires_at: Option<Timestamp>, now: Timestamp) -> Result<()> {
    match expires_at {
        Some(end) if end <= now => Err(Problem::of(
            ErrorCode::ExpiryInPast,
            format!("The expiry {end} has passed. Choose a later time, or none."),
        )
        .in_field("expires_at")),
        _ => Ok(()),
    }
}

/// Gives a person a role by hand, in place of any manual assignment of it that they have.
pub fn grant_role(draft: &mut Draft, key: &str, new: &wire::NewAssignment) -> Result<UserId> {
    grant_role_from(draft, key, new, None)
}

/// As [`grant_role`], for a role that may start later.
pub fn grant_role_from(
    draft: &mut Draft,
    key: &str,
    new: &wire::NewAssignment,
    starts_at: Option<Timestamp>,
) -> Result<UserId> {
    let mut user = open(draft, key)?;
    let viewer = draft.viewer();
    let role = viewer.resolve::<Role>("role", &new.role)?;
    let reach = Reach::resolve(&viewer, "reach", &new.reach)?.for_role(viewer.state, role);
    let assignment = RoleAssignment { starts_at, ..RoleAssignment::manual(role, reach, viewer.now, new.expires_at) };
    may_change_assignment(&viewer, &user, &assignment)?;
    require_future(new.expires_at, viewer.now)?;
    require_start_before_end(&assignment)?;
    user.assign(assignment);
    let id = user.id;
    draft.save(AuditAction::RoleGranted, user).map(|_| id)
}

/// Takes a role from a person: the assignment from this source or, with `None`, from both.
pub fn revoke_role(draft: &mut Draft, key: &str, role: &str, source: Option<wire::Source>) -> Result<UserId> {
    let mut user = open_to_take(draft, key)?;
    let role = draft.viewer().find::<Role>(role)?;
    let is_meant = |assignment: &mut RoleAssignment| {
        assignment.role == role.id && source.is_none_or(|source| source == assignment.source.to_wire())
    };
    let revoked: Vec<RoleAssignment> = user.assignments.extract_if(.., is_meant).collect();
    if revoked.is_empty() {
        return Err(Problem::not_found(format!("This person has no such assignment of {}.", role.name)));
    }
    if revoked.iter().any(|assignment| assignment.source == Source::Sso) {
        draft.add_preview_note(format!(
            "The IdP gives {} back at their next login, unless their groups change.",
            role.name
        ));
    }
    if revoked.iter().any(|assignment| assignment.source == Source::Directory) {
        draft.add_preview_note(format!(
            "The directory soon gives {} back, unless their groups there change.",
            role.name
        ));
    }
    let id = user.id;
    draft.save(AuditAction::RoleRevoked, user).map(|_| id)
}

/// As [`grant_role_from`], for all of the people or for none.
pub fn grant_role_to_many(draft: &mut Draft, bulk: &wire::BulkGrant, starts_at: Option<Timestamp>) -> Result<()> {
    let new = wire::NewAssignment { role: bulk.role.clone(), reach: bulk.reach.clone(), expires_at: bulk.expires_at };
    for user in many(draft, &bulk.users, super::resolve)? {
        grant_role_from(draft, &user.0.to_string(), &new, starts_at)?;
    }
    Ok(())
}

/// As [`revoke_role`], from both sources. People who lack the role are passed over.
pub fn revoke_role_from_many(draft: &mut Draft, bulk: &wire::BulkRevocation) -> Result<()> {
    let role = draft.viewer().resolve::<Role>("role", &bulk.role)?;
    for user in many(draft, &bulk.users, super::resolve_even_former)? {
        if draft.state().users.get(user).is_some_and(|user| user.assigned_until(role).is_some()) {
            revoke_role(draft, &user.0.to_string(), &bulk.role, None)?;
        }
    }
    Ok(())
}

fn many(draft: &Draft, keys: &[String], resolve: fn(&Viewer, &str, &str) -> Result<UserId>) -> Result<Vec<UserId>> {
    keys.iter().map(|key| resolve(&draft.viewer(), "users", key)).collect()
}
