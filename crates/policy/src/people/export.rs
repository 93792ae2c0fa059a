//! What an export of people holds for a caller: rows that would import again with no change.

use std::ops::ControlFlow;

use campuscore_shared::{Action, Timestamp};

use super::{Person, RoleAssignment};
use crate::{
    Reach, Result, Viewer,
    ids::{CampusId, RoleId},
    people::Source,
};

/// A person, with those of their manual role assignments that share a reach and dates.
pub struct ExportedPerson<'a> {
    /// Their email, name and institution ID.
    pub person: &'a Person,
    /// False once they are deactivated.
    pub is_active: bool,
    /// Those of their own campuses that the caller reaches.
    pub home_campuses: &'a [CampusId],
    /// Empty in the one row of someone who has no manual assignment within the caller's reach.
    pub roles: Vec<RoleId>,
    /// The reach of these roles.
    pub reach: &'a Reach,
    /// When these roles start, if they have a start.
    pub starts_at: Option<Timestamp>,
    /// When these roles end, if they do.
    pub expires_at: Option<Timestamp>,
}

/// Hands `visit` the rows of everyone within the caller's reach, until it breaks.
///
/// Roles from the IdP are left out: they are the IdP's to give. Roles that differ in reach or dates get a row each.
pub fn for_each_row(
    viewer: &Viewer,
    mut visit: impl FnMut(ExportedPerson) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    let (state, scope, nowhere) = (viewer.state, viewer.scope(Action::ReadPeople)?, Reach::NOWHERE);
    let is_exported =
        |assignment: &&RoleAssignment| assignment.source == Source::Manual && scope.covers(&assignment.reach);
    Ok(state.users.iter().filter(|user| user.is_within(&scope, viewer.now)).try_for_each(|user| {
        let Some(person) = state.people.get(user.id).filter(|person| person.merged_into.is_none() && !person.is_erased)
        else {
            return ControlFlow::Continue(());
        };
        let home_campuses: Vec<_> =
            user.campuses.iter().copied().filter(|campus| scope.includes(Some(*campus))).collect();
        let exported: Vec<&RoleAssignment> = user.assignments.iter().filter(is_exported).collect();
        let mut rows: Vec<&[&RoleAssignment]> = exported
            .chunk_by(|one, other| {
                (&one.reach, one.starts_at, one.expires_at) == (&other.reach, other.starts_at, other.expires_at)
            })
            .collect();
        if rows.is_empty() {
            rows.push(&[]);
        }
        rows.into_iter().try_for_each(|same_terms| {
            visit(ExportedPerson {
                person,
                is_active: user.is_active,
                home_campuses: &home_campuses,
                roles: same_terms.iter().map(|assignment| assignment.role).collect(),
                reach: same_terms.first().map_or(&nowhere, |assignment| &assignment.reach),
                starts_at: same_terms.first().and_then(|assignment| assignment.starts_at),
                expires_at: same_terms.first().and_then(|assignment| assignment.expires_at),
            })
        })
    }))
}
