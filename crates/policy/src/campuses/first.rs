//! Adding a tenant's first campus without narrowing its roles.
//!
//! While there is no campus, a role applies everywhere whatever its reach lists. The first campus ends that.

use campuscore_shared::{AuditAction, campuses::NewCampus, count_of};

use crate::{
    Draft, Reach, Result,
    ids::{CampusId, RoleId},
    logins::MappedRoles,
    mappings::Mapping,
    people::{RoleAssignment, Source, User},
    roles::INSTITUTION_ADMIN,
    text,
};

/// Adds the first campus, after giving existing role assignments and mappings the reach of all campuses. Each of those
/// changes is authorised as if it were made by hand.
pub fn create_keeping_roles(draft: &mut Draft, new: &NewCampus) -> Result<CampusId> {
    if !draft.state().campuses.is_empty() {
        let detail = "The institution already has a campus, so its roles keep the reach that they have. Add this one \
                      without keeping roles.";
        return Err(text::invalid("keep_roles", detail));
    }
    // The campus comes last, so that an undo removes it first, while it limits nobody.
    widen_mappings(draft)?;
    widen_assignments(draft)?;
    super::create(draft, new)
}

/// An admin's reach is never implied, so an admin who lists no campus has nothing to keep.
fn would_narrow(role: RoleId, reach: &Reach) -> bool {
    role != INSTITUTION_ADMIN && *reach != Reach::All
}

/// Without this, each person's next login would narrow their roles again.
fn widen_mappings(draft: &mut Draft) -> Result<()> {
    let narrows = |mapping: &Mapping| would_narrow(mapping.role, &mapping.reach);
    let count = draft.state().mappings.iter().filter(|mapping| narrows(mapping)).count() as u64;
    draft.edit_all(AuditAction::MappingUpdated, narrows, |mapping| mapping.reach = Reach::All)?;
    if count > 0 {
        let mappings = count_of(count, "mapping", "mappings");
        draft.add_preview_note(format!("{mappings} will give roles on all campuses, to later logins too."));
    }
    let state = draft.state().clone();
    for provider in state.providers.iter() {
        let Some(role) = provider.default_role.filter(|role| *role != INSTITUTION_ADMIN) else { continue };
        draft.add_preview_note(format!(
            "{}, as the default role of {}, will reach no campus. Map a group to it if it should.",
            state.roles.name(role).unwrap_or_default(),
            provider.name
        ));
    }
    Ok(())
}

fn widen_assignments(draft: &mut Draft) -> Result<()> {
    let state = draft.state().clone();
    let rules = MappedRoles::of(&state);
    let (mut kept, mut in_doubt) = (0, 0);
    for old in state.users.iter() {
        let given = rules.at_most(old.id);
        // A role from the IdP goes no further than the mappings take it.
        let is_vouched_for = |held: &RoleAssignment| {
            match held.source {
                Source::Manual => true,
                Source::Sso => given.as_ref().is_none_or(|it| it.get(&held.role) == Some(&Reach::All)),
                // It follows its mapping when the write ends.
                Source::Directory => false,
            }
        };
        let mut user = User::clone(old);
        let narrowing = user.assignments.iter_mut().filter(|it| would_narrow(it.role, &it.reach) && is_vouched_for(it));
        narrowing.for_each(|held| held.reach = Reach::All);
        if user == **old {
            continue;
        }
        if state.is_in_doubt(old.id) {
            in_doubt += 1;
        } else {
            draft.save(AuditAction::PersonUpdated, user)?;
            kept += 1;
        }
    }
    if kept > 0 {
        draft.add_preview_note(format!(
            "{} roles on all campuses, those added later too. Until you narrow someone's roles, only an admin of all \
             campuses can edit or deactivate them.",
            count_of(kept, "person keeps their", "people keep their")
        ));
    }
    if in_doubt > 0 {
        draft.add_preview_note(format!(
            "The roles of {} will reach no campus, since their address is in doubt. Settle that first, under Findings.",
            count_of(in_doubt, "person", "people")
        ));
    }
    Ok(())
}
