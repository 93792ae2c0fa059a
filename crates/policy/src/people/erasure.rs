//! Erasing a person on request. Events name people by id alone, so the signed log stays as it is, and still verifies.

use campuscore_shared::{Action, AuditAction, count_of};

use super::{Person, User, addresses, commands, deactivation, last_login::LastLogin};
use crate::{
    Draft, Ref, Result, State, directory,
    ids::UserId,
    logins::{Link, LoginIssue},
    permissions,
};

const REMAINS: &str = "Their personal data is erased, and that cannot be undone. \
 What remains: their number and what it held, in the log; the words of \
    review notes, support reasons and folder names; and all exports and backups made before now.";

/// The person, and every record that was merged into theirs.
fn records_of(state: &State, user: UserId) -> Vec<UserId> {
    let merged: Vec<_> = state.people.iter().filter_map(|person| Some((person.id, person.merged_into?))).collect();
    let (mut records, mut next) = (vec![user], 0);
    while let Some(&into) = records.get(next) {
        records.extend(merged.iter().filter(|(_, target)| *target == into).map(|(from, _)| *from));
        next += 1;
    }
    records
}

/// Answers with the records that are erased now, whose credentials the caller must delete.
pub fn erase(draft: &mut Draft, key: &str) -> Result<Vec<UserId>> {
    draft.viewer().require(Action::ManageCredentials)?;
    let user = commands::open(draft, key)?.id;
    let state = draft.state().clone();
    if state.people.get(user).is_some_and(|person| person.is_erased) {
        return Ok(Vec::new());
    }
    let records = records_of(&state, user);
    for &id in &records {
        let person = commands::person_of(draft, id);
        let is_theirs = |email: &str| state.keeper_of_email(email) == Some(id);
        for issue in state.login_issues.iter().filter(|it| it.claimant(&state) == Some(id) || is_theirs(&it.email)) {
            draft.remove::<LoginIssue>(issue.id)?;
        }
        state.links_of(id).try_for_each(|link| draft.remove::<Link>(link.id))?;
        draft.remove::<LastLogin>(id)?;
        directory::forget(draft, &person)?;
        permissions::private_names::forget(draft, id)?;
        draft.put(Person {
            id,
            email: addresses::stand_in(id),
            name: format!("Erased person {}", id.0),
            merged_into: person.merged_into,
            is_erased: true,
            ..Person::default()
        })?;
        draft.put(User { is_active: false, ..User::blank(id) })?;
        draft.record(AuditAction::PersonErased, Some(Ref::user(id)));
    }
    let owned = deactivation::owned(&state, user).count() as u64;
    if owned > 0 && !state.is_active(user) {
        draft.add_preview_note(format!("They still own {}.", count_of(owned, "folder", "folders")));
    }
    draft.add_preview_note(REMAINS);
    Ok(records)
}
