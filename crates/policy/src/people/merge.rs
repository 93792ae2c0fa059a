//! Making one of two records of the same person.

use campuscore_shared::{Action, AuditAction, ErrorCode, Problem, identity::Merge};

use super::{Person, RoleAssignment, User, addresses, commands, last_login, resolve};
use crate::{
    Draft, Entity, Ref, Result,
    directory::Entry,
    folders::Folder,
    ids::{UserId, sorted},
    logins::{Link, issues},
    permissions::Group,
    reviews::Review,
    state::Labelled,
};

/// Answers with the person who is merged away, and the one who remains.
pub fn merge(draft: &mut Draft, key: &str, merge: &Merge) -> Result<(UserId, UserId)> {
    draft.viewer().require(Action::ManageCredentials)?;
    let from = commands::open(draft, key)?;
    let into = super::find(&draft.viewer(), &resolve(&draft.viewer(), "into", &merge.into)?.0.to_string())?;
    let [gone, kept] = [from.id, into.id].map(|id| commands::person_of(draft, id));
    let refuse = |code, detail: &str| Err(Problem::of(code, detail).in_field("into"));
    if from.id == into.id {
        return refuse(ErrorCode::SamePerson, "This is the same record. Choose the other one.");
    }
    if from.is_active != into.is_active {
        let detail = "One of the two is deactivated, and merging would undo that or spread it. \
            First deactivate both, or reactivate that one.";
        return refuse(ErrorCode::OneDeactivated, detail);
    }
    if gone.institution_id.as_ref().zip(kept.institution_id.as_ref()).is_some_and(|(one, other)| one != other) {
        return refuse(
            ErrorCode::TwoPeople,
            "Their institution IDs differ. If they are one person, clear the wrong ID first.",
        );
    }
    draft.add_preview_note(format!(
        "Whoever logs in as {} or as {} is then one person, with the access of both. This cannot be undone.",
        gone.email, kept.email
    ));
    // The caller may do all of this. Step by step, the guard would take it for giving to someone in doubt.
    draft.as_server(|draft| {
        hand_over_places(draft, from.id, into.id)?;
        join(draft, [&from, &into], [gone, kept], merge.take_email)
    })?;
    if draft.state().is_in_doubt(into.id) {
        return Err(super::in_doubt().in_field("into"));
    }
    Ok((from.id, into.id))
}

/// Puts `into` wherever `from` is named.
fn hand_over_places(draft: &mut Draft, from: UserId, into: UserId) -> Result<()> {
    let swap = |user: UserId| if user == from { into } else { user };
    let swap_all = |users: &mut Vec<UserId>| *users = sorted(users.iter().copied().map(swap));
    let in_folder = |folder: &mut Folder| {
        folder.owner = folder.owner.map(swap);
        swap_all(&mut folder.users);
    };
    draft.edit_all(
        AuditAction::FolderAccessUpdated,
        |it: &Folder| it.owner == Some(from) || it.users.contains(&from),
        in_folder,
    )?;
    draft.edit_all(
        AuditAction::GroupUpdated,
        |it: &Group| it.users.contains(&from),
        |group| swap_all(&mut group.users),
    )?;
    let reviews = |it: &Review| it.closed_at.is_none() && it.reviewers.contains(&from);
    draft.edit_all(AuditAction::ReviewUpdated, reviews, |review| swap_all(&mut review.reviewers))
}

fn join(draft: &mut Draft, [from, into]: [&User; 2], [gone, mut kept]: [Person; 2], take_email: bool) -> Result<()> {
    draft.put(Person {
        id: from.id,
        email: addresses::stand_in(from.id),
        // The log still points at this record, and an auditor must be able to tell who it was.
        name: format!("{}, merged into {}", gone.name(), kept.email),
        merged_into: Some(into.id),
        ..Person::default()
    })?;
    draft.put(User { is_active: false, ..User::blank(from.id) })?;
    draft.record(AuditAction::PersonMerged, Some(from.reference())).note("into", into.id);

    if take_email && !addresses::is_stand_in(&gone.email) {
        kept.move_to(gone.email.clone());
    }
    kept.add_former_emails(gone.former_emails.into_iter().chain([gone.email]));
    kept.institution_id = kept.institution_id.or(gone.institution_id);
    kept.was_unlinked |= gone.was_unlinked;
    if kept.name.is_empty() {
        kept.name = gone.name;
    }
    draft.put(kept)?;
    let mut user = User { campuses: sorted(into.campuses.iter().chain(&from.campuses).copied()), ..into.clone() };
    // If an admin deactivated either, no source may bring them back.
    user.deactivated_by = into.deactivated_by.filter(|_| into.deactivated_by == from.deactivated_by);
    for assignment in &from.assignments {
        let joined = into
            .assignment(assignment.role, assignment.source)
            .map_or_else(|| assignment.clone(), |own| either(draft, own, assignment));
        user.assign(joined);
    }
    draft.put(user)?;
    for link in draft.state().links_of(from.id).cloned().collect::<Vec<_>>() {
        draft.put(Link { user: into.id, ..Link::clone(&link) })?;
    }
    for entry in draft.state().entries_of(from.id).cloned().collect::<Vec<_>>() {
        draft.put_unchecked_login_activity(Entry { user: Some(into.id), ..Entry::clone(&entry) });
    }
    if let Some(at) = last_login::of(draft.state(), from.id).max(last_login::of(draft.state(), into.id)) {
        last_login::note(draft, into.id, at);
    }
    issues::settle(draft)?;
    draft.record(AuditAction::PersonAbsorbed, Some(Ref::user(into.id))).note("from", from.id);
    Ok(())
}

/// One assignment for two of the same role. It never has the reach of one with the longer life of the other.
fn either(draft: &mut Draft, one: &RoleAssignment, other: &RoleAssignment) -> RoleAssignment {
    if (one.starts_at, one.expires_at) == (other.starts_at, other.expires_at) {
        return RoleAssignment { reach: one.reach.union(&other.reach), ..one.clone() };
    }
    let (longer, shorter) = if one.until() > other.until() { (one, other) } else { (other, one) };
    if draft.now() < shorter.until() && !longer.covers(shorter, draft.now()) {
        let role = draft.state().roles.name(one.role).unwrap_or_default().to_owned();
        draft.add_preview_note(format!(
            "Both hold {role}. The assignment that lasts longer stays, without the other's reach or start."
        ));
    }
    longer.clone()
}
