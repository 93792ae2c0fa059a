//! How requests and files name a person: by email, by our id, by their institution's, or by a link.
//!
//! An address can mislead in two ways. A *former* one may have passed to someone else, so it serves to look a person up
//! and to take from them, and never to give. A *contested* one has come with someone else's login, so it decides
//! nothing.

use std::sync::Arc;

use campuscore_shared::{Action, Decision, ErrorCode, Problem};

use super::{Person, User, addresses};
use crate::{
    Reach, Result, State, Viewer,
    authority::out_of_reach,
    ids::{self, UserId},
    logins::links,
    text,
    viewer::{as_field, missing},
};

const REFUSED_LINK: &str =
    "The last login by this link was refused. It names nobody until the next is let in, or an admin settles it.";

/// The person whom this key names at present, whoever asks: an email, `12`, `id:12`, `institution_id:S0042` or
/// `link:PROVIDER:SUBJECT`.
pub fn lookup<'a>(state: &'a State, key: &str) -> Option<&'a Arc<User>> {
    state.users.get(id_of(state, key)?)
}

fn id_of(state: &State, key: &str) -> Option<UserId> {
    let numbered = |text| ids::number(text).map(UserId).filter(|id| state.users.get(*id).is_some());
    match key.split_once(':') {
        _ if is_address(state, key) => state.people.id_of(&text::email_key(key)),
        Some(("link", _)) => links::named(state, key).map(|link| link.user),
        Some(("id", number)) => numbered(number),
        Some(("institution_id", id)) => state.by_institution_id(id),
        _ => numbered(key),
    }
}

/// A subject may look like an email. No new email may look like a link, and one from before that rule stays an email.
fn is_address(state: &State, key: &str) -> bool {
    key.contains('@') && (!key.starts_with(links::PREFIX) || state.keeper_of_email(&text::email_key(key)).is_some())
}

fn is_refused_link(state: &State, key: &str) -> bool {
    links::named(state, key).is_some_and(|link| link.is_refused(state))
}

fn lookup_former<'a>(state: &'a State, key: &str) -> Option<&'a Arc<User>> {
    state.users.get(state.by_former_email(&text::email_key(key))?)
}

/// The person whom a host's question is about, or the denial that it gets while that is not certain.
pub(crate) fn lookup_certain(state: &State, key: &str) -> Result<UserId, Decision> {
    match id_of(state, key) {
        Some(_) if is_address(state, key) && state.is_contested(&text::email_key(key)) => Err(Decision::deny(
            ErrorCode::IdentityInDoubt.as_str(),
            "Two people have logged in with this address. It decides nothing until an admin settles whose it is.",
        )),
        Some(_) if is_refused_link(state, key) => Err(Decision::deny(ErrorCode::LoginRefused.as_str(), REFUSED_LINK)),
        Some(user) => Ok(user),
        None if lookup_former(state, key).is_some() => {
            Err(Decision::deny("unknown_user", "Nobody has this address now. It is someone's former one."))
        }
        None => Err(Decision::deny("unknown_user", "There is no such person.")),
    }
}

/// The refusal to give anything to someone whose address another login has brought.
pub fn in_doubt() -> Problem {
    let detail = "Someone else has logged in with this person's email, so they can be given nothing for now. \
        An admin of all campuses settles it under Findings.";
    Problem::of(ErrorCode::IdentityInDoubt, detail)
}

pub(crate) fn erased() -> Problem {
    Problem::of(ErrorCode::Erased, "This person was erased, and stays deactivated. If they are back, add them anew.")
}

/// In a file, a bare number is far more often a student number than an id of ours.
pub(crate) fn require_unambiguous(column: &str, cell: &str) -> Result<()> {
    if cell.is_empty() || cell.contains(['@', ':']) || !cell.bytes().any(|byte| byte.is_ascii_digit()) {
        return Ok(());
    }
    let cell = text::excerpt(cell);
    let detail = format!(
        "“{cell}” could be anyone's number. Write an email, institution_id:{cell} for a student or staff number, \
         or id:N for the id that the console shows."
    );
    Err(Problem::of(ErrorCode::AmbiguousPerson, detail).in_field(column))
}

/// As [`find`], also by a former address. For reading, and for taking access away.
pub fn find_even_former(viewer: &Viewer, key: &str) -> Result<Arc<User>> {
    let scope = viewer.scope(Action::ReadPeople)?;
    let found = lookup(viewer.state, key).or_else(|| lookup_former(viewer.state, key));
    found.filter(|user| user.is_within(&scope, viewer.now)).cloned().ok_or_else(|| match scope {
        Reach::All => missing::<User>(key),
        Reach::Campuses(_) => out_of_reach(format!(
            "There is no person “{}” within your reach. Check the email, or ask an admin of all campuses.",
            text::excerpt(key)
        )),
    })
}

/// As [`find_even_former`], for a change. One to a record that was merged away would succeed and take nothing.
pub(crate) fn find_to_change(viewer: &Viewer, key: &str) -> Result<Arc<User>> {
    let user = find_even_former(viewer, key)?;
    match viewer.state.people.get(user.id).and_then(|person| person.merged_into) {
        Some(into) => {
            Err(Problem::of(ErrorCode::Merged, format!("This record was merged into id:{}. Use that one.", into.0)))
        }
        None => Ok(user),
    }
}

/// The person whom this key names. A caller of limited reach cannot tell a missing person from a hidden one.
pub fn find(viewer: &Viewer, key: &str) -> Result<Arc<User>> {
    let user = find_to_change(viewer, key)?;
    if is_refused_link(viewer.state, key) {
        return Err(Problem::of(ErrorCode::LoginRefused, REFUSED_LINK));
    } else if lookup(viewer.state, key).is_some() {
        return Ok(user);
    }
    let detail = format!(
        "“{}” is a former address of {}. Use that one for them. If it has passed to someone else, release it first.",
        text::excerpt(key),
        viewer.person_named(user.id).key
    );
    Err(Problem::of(ErrorCode::FormerAddress, detail))
}

/// The person that a field of the request names.
pub(crate) fn resolve(viewer: &Viewer, field: &str, key: &str) -> Result<UserId> {
    find(viewer, key).map(|user| user.id).map_err(|problem| as_field::<User>(problem, field))
}

/// The person that a field of the request names, also by a former address. It is for taking access away.
pub fn resolve_even_former(viewer: &Viewer, field: &str, key: &str) -> Result<UserId> {
    find_to_change(viewer, key).map(|user| user.id).map_err(|problem| as_field::<User>(problem, field))
}

/// Refuses a person who would go by what names someone else. Their table sees to present emails.
pub(crate) fn require_own_names(state: &State, person: &Person) -> Result<()> {
    let is_another = |owner: Option<UserId>| owner.is_some_and(|owner| owner != person.id);
    let is_new = state.people.get(person.id).is_none_or(|old| old.email != person.email);
    if is_new && is_another(state.by_former_email(&person.email)) {
        let detail = format!(
            "“{}” is someone's former address. If it has passed to this person, release it first.",
            person.email
        );
        return Err(Problem::of(ErrorCode::FormerAddress, detail).in_field("email"));
    }
    if is_new && addresses::is_stand_in(&person.email) && person.email != addresses::stand_in(person.id) {
        return Err(text::invalid("email", "This domain is kept for people who have no address. Give a real one."));
    }
    match &person.institution_id {
        Some(id) if is_another(state.by_institution_id(id)) => {
            let detail = format!("Someone else has the institution ID {id}. If the two are one person, merge them.");
            Err(Problem::of(ErrorCode::AlreadyExists, detail).in_field("institution_id"))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        logins, people,
        testing::{ADMIN, Tenant, body, key},
    };

    #[test]
    fn a_former_address_serves_to_take_away_and_never_to_give_or_decide() {
        let (mut tenant, former) = (Tenant::new(), "student.north@example.edu");
        let ada = tenant.holder("student", "north");
        tenant.set_up(|draft| people::update(draft, &key(ada), &body(json!({"email": "ada@example.edu"}))));

        assert_eq!(lookup_certain(&tenant.state, former).unwrap_err().code, "unknown_user");
        let staff = body(json!({"role": "staff"}));
        assert_eq!(
            tenant.refusal(ADMIN, |draft| people::grant_role(draft, former, &staff)),
            Some(ErrorCode::FormerAddress)
        );
        assert_eq!(tenant.refusal(ADMIN, |draft| people::revoke_role(draft, former, "student", None)), None);
    }

    #[test]
    fn a_contested_address_decides_nothing_and_its_keeper_is_given_nothing() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        let claims = |subject| body(json!({"sub": subject, "email": "ada@example.edu"}));
        tenant.set_up(|draft| logins::log_in(draft, "idp", &claims("hers")));
        tenant.set_up(|draft| logins::note_refusal(draft, "idp", &claims("anothers")));

        assert_eq!(lookup_certain(&tenant.state, "ada@example.edu").unwrap_err().code, "identity_in_doubt");
        assert_eq!(lookup_certain(&tenant.state, &key(ada)), Ok(ada));
        assert_eq!(tenant.grant_role(ADMIN, ada, json!({"role": "staff"})), Some(ErrorCode::IdentityInDoubt));
    }
}
