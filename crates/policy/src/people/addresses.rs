//! An address changes, or passes to someone else.

use campuscore_shared::{AuditAction, ErrorCode, Problem};

use super::{Person, commands::person_of};
use crate::{
    Draft, Ref, Result,
    ids::{UserId, sorted},
    logins::issues,
    roles::INSTITUTION_ADMIN,
    spelling, text,
};

const STAND_IN_DOMAIN: &str = "@released.invalid";

/// What stands for the email of someone who has none any more. No mail reaches it, and no login claims it.
pub(crate) fn stand_in(user: UserId) -> String {
    format!("person-{}{STAND_IN_DOMAIN}", user.0)
}

pub(crate) fn is_stand_in(email: &str) -> bool {
    spelling::email(email).ends_with(STAND_IN_DOMAIN)
}

pub(crate) fn is_same(one: &str, other: &str) -> bool {
    spelling::email(one) == spelling::email(other)
}

impl Person {
    /// Gives them this address, and remembers the one before.
    pub(crate) fn move_to(&mut self, email: String) {
        if is_same(&self.email, &email) {
            return;
        }
        let old = std::mem::replace(&mut self.email, email);
        self.add_former_emails([old]);
    }

    pub(crate) fn add_former_emails(&mut self, emails: impl IntoIterator<Item = String>) {
        let all = std::mem::take(&mut self.former_emails).into_iter().chain(emails);
        let mut spellings = std::collections::HashSet::from([spelling::email(&self.email).into_owned()]);
        let is_new = |email: &String| !is_stand_in(email) && spellings.insert(spelling::email(email).into_owned());
        self.former_emails = sorted(all.filter(is_new));
    }
}

/// Takes the address from its keeper, who keeps their links and their access.
pub fn release(draft: &mut Draft, email: &str) -> Result<()> {
    let email = text::email(email)?;
    let Some(id) = draft.state().keeper_of_email(&email).filter(|_| !is_stand_in(&email)) else {
        return Err(Problem::not_found(format!("“{email}” is nobody's address, present or former.")).in_field("email"));
    };
    let (mut person, name) = (person_of(draft, id), draft.viewer().person_named(id).name);
    if is_same(&person.email, &email) {
        if draft.state().holds(id, INSTITUTION_ADMIN, draft.now()) {
            let detail = "This is an admin's present address, which they may sign in with. First give them another.";
            return Err(Problem::of(ErrorCode::AdminAddress, detail).in_field("email"));
        }
        // The log must still say who they are.
        if person.name.is_empty() {
            person.name = format!("Formerly {email}");
        }
        person.email = stand_in(id);
        draft.add_preview_note(format!(
            "{name} keeps their access, and has no address until a login or an admin gives them one."
        ));
    }
    person.former_emails.retain(|former| !is_same(former, &email));
    draft.add_preview_note(format!(
        "{email} then names nobody, until someone logs in with it or is added under it. This cannot be undone."
    ));
    draft.put(person)?;
    issues::release(draft, &email)?;
    draft.finish_step(AuditAction::AddressReleased, Ref::user(id));
    Ok(())
}
