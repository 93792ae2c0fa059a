//! Undoing a write, as a new one: each of its changes is reversed under the caller's own authority.

use std::sync::Arc;

use campuscore_shared::{Action, AuditAction, ErrorCode, Problem, audit_actions::Undo};

use crate::{
    Change, Delta, Draft, Entity, Plan, Ref, Result, State, directory,
    logins::{MappedRoles, issuers, unmapped},
    people::{RoleAssignment, Source, User},
    providers::Provider,
    reviews,
    state::Kind,
};

/// Whether the plan's author could undo it once it is stored.
pub fn can_undo(plan: &Plan) -> bool {
    plan.authority.reach(Action::Undo).is_some()
        && plan.steps.iter().all(|step| step.action.undo() != Undo::Refuses)
        && plan.changes().any(|change| !change.is_private())
}

/// `changes` are those of the write that began at event `batch`, in their order.
pub fn undo(draft: &mut Draft, batch: u64, changes: &[Change]) -> Result<()> {
    if changes.is_empty() {
        return Err(not_undoable());
    }
    for change in changes.iter().rev() {
        match change {
            Change::Settings(delta) => reverse(draft, delta),
            Change::Campus(delta) => reverse(draft, delta),
            Change::Role(delta) => reverse(draft, delta),
            Change::Provider(delta) => reverse_provider(draft, delta),
            Change::Mapping(delta) => reverse(draft, delta),
            Change::Feature(delta) => reverse(draft, delta),
            Change::Folder(delta) => reverse(draft, delta),
            Change::Group(delta) => reverse(draft, delta),
            Change::ResourceType(delta) => reverse(draft, delta),
            // Events point at people, so they are never deleted.
            Change::User(Delta { before: None, after: Some(user) }) => {
                draft.add_preview_note("People who were added stay in the directory, deactivated and with no roles.");
                let gone = User { is_active: false, assignments: Vec::new(), ..User::clone(user) };
                reverse(draft, &Delta { before: Some(Arc::new(gone)), after: Some(user.clone()) })
            }
            Change::User(delta) => reverse(draft, delta),
            Change::Review(delta @ Delta { before: Some(then), after: Some(now) }) => reverse(draft, delta)
                .and_then(|()| reviews::require_added_can_review(&draft.viewer(), then, &now.reviewers)),
            _ => Err(not_undoable()),
        }?;
        let target = change.target();
        if let Some(step) = draft.finish_step(action(target), target) {
            step.note("undoes", batch);
        }
    }
    // Last, since the same undo may bring back the mapping that gives the role.
    let mut rules = None;
    changes.iter().try_for_each(|change| match change {
        Change::User(delta) => require_vouched_for(draft, delta, &mut rules),
        _ => Ok(()),
    })
}

/// The log does not hold the issuer, which therefore stays, and must not be left without the limit that came with it.
fn reverse_provider(draft: &mut Draft, delta: &Delta<Provider>) -> Result<()> {
    let is_open =
        |state: &State| state.providers.get(delta.id()).is_some_and(|it| it.shared_issuer_warning(state).is_some());
    let was_open = is_open(draft.state());
    reverse(draft, delta)?;
    issuers::follow(draft, delta.id(), None)?;
    if is_open(draft.state()) && !was_open {
        let detail = "Undoing this would leave a shared issuer open to strangers. Edit the provider directly.";
        return Err(Problem::of(ErrorCode::NotUndoable, detail));
    }
    Ok(())
}

/// A role from the IdP comes back only while the IdP still gives it. `rules` keeps them for the next person.
fn require_vouched_for(draft: &Draft, delta: &Delta<User>, rules: &mut Option<MappedRoles>) -> Result<()> {
    let (Some(then), Some(now), state) = (&delta.before, &delta.after, draft.state()) else { return Ok(()) };
    let is_listed_no_more = |it: &RoleAssignment| {
        it.source == Source::Directory && !now.assignments.contains(it) && !directory::gives(state, then.id, it)
    };
    if then.assignments.iter().any(is_listed_no_more) {
        let detail = "This would bring back a role that the directory no longer gives. Grant it by hand if need be.";
        return Err(Problem::of(ErrorCode::ChangedSince, detail));
    }
    let mut returning =
        then.assignments.iter().filter(|it| it.source == Source::Sso && !now.assignments.contains(it)).peekable();
    let has_spoken = state.links_of(then.id).any(|link| link.synced_at.is_some())
        || state.people.get(then.id).is_some_and(|person| person.was_unlinked);
    if returning.peek().is_none() || !has_spoken {
        return Ok(());
    }
    let given = rules.get_or_insert_with(|| MappedRoles::of(state)).of_person(then.id).unwrap_or_default();
    if !returning.any(|assignment| unmapped::is_beyond(assignment, &given)) {
        return Ok(());
    }
    let detail = "This would bring back a role that the IdP no longer gives. Grant it by hand if they should have it.";
    Err(Problem::of(ErrorCode::ChangedSince, detail))
}

fn action(target: Ref) -> AuditAction {
    match target.kind {
        Kind::Settings => AuditAction::InstitutionReverted,
        Kind::Campus => AuditAction::CampusReverted,
        Kind::Role => AuditAction::RoleReverted,
        Kind::Provider => AuditAction::ProviderReverted,
        Kind::Mapping => AuditAction::MappingReverted,
        Kind::Feature => AuditAction::FeatureReverted,
        Kind::Folder => AuditAction::FolderReverted,
        Kind::Group => AuditAction::GroupReverted,
        Kind::ResourceType => AuditAction::ResourceTypeReverted,
        Kind::Review => AuditAction::ReviewReverted,
        _ => AuditAction::PersonReverted,
    }
}

/// The refusal of an event that cannot be undone by anyone.
pub fn not_undoable() -> Problem {
    Problem::of(ErrorCode::NotUndoable, "This event cannot be undone. Make the change that you want directly.")
}

fn reverse<T: Entity>(draft: &mut Draft, delta: &Delta<T>) -> Result<()> {
    if T::table(draft.state()).get(delta.id()) != delta.after.as_ref() {
        let detail = format!(
            "A {} of this change has changed again since, so undoing it would lose that. Undo the later change first, or edit it directly.",
            T::NOUN
        );
        return Err(Problem::of(ErrorCode::ChangedSince, detail));
    }
    match &delta.before {
        Some(before) => draft.put(T::clone(before)),
        None => draft.remove::<T>(delta.id()),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Actor, campuses,
        testing::{ADMIN, Tenant, body},
    };

    fn rename_north(tenant: &mut Tenant, name: &str) -> Vec<Change> {
        tenant
            .set_up(|draft| campuses::update(draft, "north", &body(json!({"name": name}))))
            .changes()
            .cloned()
            .collect()
    }

    #[test]
    fn a_write_is_undone_only_while_its_objects_are_as_it_left_them() {
        let mut tenant = Tenant::new();
        let (first, second) = (rename_north(&mut tenant, "First"), rename_north(&mut tenant, "Second"));
        assert_eq!(tenant.refusal(ADMIN, |draft| undo(draft, 1, &first)), Some(ErrorCode::ChangedSince));
        assert_eq!(tenant.refusal(ADMIN, |draft| undo(draft, 2, &second)), None);
        assert_eq!(tenant.state.campuses.by_key("north").unwrap().name, "First");
    }

    #[test]
    fn undoing_needs_the_rights_that_the_reverse_change_needs() {
        let mut tenant = Tenant::new();
        let campus_admin = Actor::User(tenant.holder("institution_admin", "north"));
        let changes = rename_north(&mut tenant, "First");
        assert_eq!(
            tenant.refusal(campus_admin, |draft| undo(draft, 1, &changes)),
            Some(ErrorCode::AllCampusesRequired)
        );
    }
}
