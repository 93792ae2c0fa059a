//! Superusers: the people of the platform.

use campuscore_shared::{Action, AuditAction, ErrorCode, ListQuery, Page, Problem, access::Can, fleet as wire};

use crate::{
    Actor, Draft, Entity, Result, Viewer,
    ids::UserId,
    listing,
    people::{self, Person, User},
    viewer::{etag, missing, rights},
};

/// Nobody deactivates or resets themselves, so one superuser always remains.
fn may_change(viewer: &Viewer, user: UserId) -> Result<()> {
    viewer.require(Action::ManagePlatform)?;
    match viewer.authority.actor() {
        Some(Actor::Vendor(me)) if me == user => {
            Err(Problem::of(ErrorCode::OwnAccount, "Ask another superuser to do this."))
        }
        Some(Actor::Vendor(me)) if !viewer.state.is_active(me) => Err(Problem::of(
            ErrorCode::UserDeactivated,
            "You are deactivated. Ask another superuser to reactivate you.",
        )),
        _ => Ok(()),
    }
}

/// Adds a superuser. The draft must be the platform's, here and in the rest of this module.
pub fn add(draft: &mut Draft, new: &wire::NewSuperuser) -> Result<UserId> {
    let user = User::new(draft.state());
    may_change(&draft.viewer(), user.id)?;
    draft.as_server(|draft| people::add(draft, user, &new.email, &new.name))
}

/// Another superuser, by email or id.
pub fn open(draft: &mut Draft, key: &str) -> Result<User> {
    let user = people::lookup(draft.state(), key).cloned().ok_or_else(|| missing::<User>(key))?;
    may_change(&draft.viewer(), user.id)?;
    draft.open(user)
}

/// Deactivates or reactivates another superuser.
pub fn update(draft: &mut Draft, key: &str, patch: &wire::SuperuserPatch) -> Result<UserId> {
    let user = User { is_active: patch.is_active, ..open(draft, key)? };
    let (id, action) =
        (user.id, if user.is_active { AuditAction::PersonReactivated } else { AuditAction::PersonDeactivated });
    draft.as_server(|draft| draft.save(action, user)).map(|_| id)
}

/// A superuser, with what the caller may do to them.
pub fn view(viewer: &Viewer, person: &Person) -> wire::Superuser {
    let (named, checks) =
        (person.named(), [Can::Deactivate, Can::Invite].map(|can| (can, may_change(viewer, person.id))));
    wire::Superuser {
        id: person.id.0,
        email: named.key,
        name: named.name,
        is_active: viewer.state.is_active(person.id),
        invited_until: None,
        rights: rights(etag(&viewer.state.users.get(person.id)), checks),
    }
}

/// One page of the superusers, deactivated ones included.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Superuser>> {
    Ok(listing::entities(viewer.state.people.iter(), query, "email")?.map(|person| view(viewer, person)))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        State,
        testing::{NOW, SUPERUSER, Tenant, body},
    };

    #[test]
    fn a_superuser_deactivates_another_and_never_themselves() {
        let mut platform = Tenant { state: State::default(), now: NOW };
        for email in ["first@example.com", "second@example.com"] {
            platform.set_up(|draft| add(draft, &body(json!({"email": email}))));
        }
        let deactivate = body(json!({"is_active": false}));
        assert_eq!(platform.refusal(SUPERUSER, |draft| update(draft, "1", &deactivate)), Some(ErrorCode::OwnAccount));
        assert_eq!(platform.refusal(SUPERUSER, |draft| update(draft, "2", &deactivate)), None);
    }
}
