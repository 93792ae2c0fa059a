//! Who a login is. People are known by provider and subject; an email only introduces them.

use campuscore_shared::{Problem, Timestamp, people::Source, providers::Link};
use serde::Serialize;

use crate::{
    Draft, Entity, Ref, Result, State,
    claims::{self, Claims},
    ids::{ProviderId, UserId},
    mappings::GroupHash,
    people::{self, User},
    providers::Provider,
    roles::INSTITUTION_ADMIN,
    state::Labelled,
    text,
};

const MAX_SUBJECT_CHARS: usize = 512;

/// A person's link to an identity provider, and what their last login showed. No event holds it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Identity {
    pub id: UserId,
    pub provider: ProviderId,
    /// The provider's id, a colon, and the subject.
    pub key: String,
    pub last_login_at: Option<Timestamp>,
    /// The last login that confirmed their roles from the IdP.
    pub synced_at: Option<Timestamp>,
    /// Sorted.
    pub groups: Vec<GroupHash>,
}

impl Labelled for Identity {
    fn key(&self) -> Option<&str> {
        Some(&self.key)
    }
}

impl Identity {
    fn new(id: UserId, provider: ProviderId, subject: &str) -> Result<Self> {
        Ok(Self {
            id,
            provider,
            key: key(provider, subject)?,
            last_login_at: None,
            synced_at: None,
            groups: Vec::new(),
        })
    }
}

fn key(provider: ProviderId, subject: &str) -> Result<String> {
    Ok(format!("{}:{}", provider.0, text::required("subject", text::exact("subject", subject, MAX_SUBJECT_CHARS)?)?))
}

fn required(claims: &Claims, name: &str) -> Result<String> {
    claims::single(claims, name).ok_or_else(|| {
        let detail = match claims::find(claims, name) {
            None => format!("The login has no “{name}” claim. Check the provider's claim names."),
            Some(_) => format!("The login's “{name}” claim is blank, or cannot be read exactly. Send it as a string."),
        };
        Problem::invalid("missing_claim", detail).in_field("claims")
    })
}

/// The active person who is already linked to these claims' subject.
pub fn known(state: &State, provider: &str, claims: &Claims) -> Option<UserId> {
    let provider = state.providers.by_key(provider)?;
    let subject = claims::single(claims, &provider.claims.external_id)?;
    Some(state.identities.by_key(&key(provider.id, &subject).ok()?)?.id).filter(|user| state.is_active(*user))
}

pub(super) fn full_name(provider: &Provider, claims: &Claims) -> Option<String> {
    let parts = || [&provider.claims.given_name, &provider.claims.family_name].map(|name| claims::single(claims, name));
    let joined = || parts().into_iter().flatten().reduce(|given, family| format!("{given} {family}"));
    text::name(&claims::single(claims, &provider.claims.name).or_else(joined)?).ok()
}

fn verified_email(provider: &Provider, claims: &Claims) -> Result<String> {
    if claims::flag(claims, "email_verified") == Some(false) {
        return Err(Problem::conflict(
            "email_unverified",
            "The identity provider has not verified this email. Verify it there, or have an admin link the account.",
        ));
    }
    text::email(&required(claims, &provider.claims.email)?).map_err(|problem| problem.in_field("claims"))
}

fn is_admin(user: &User) -> bool {
    user.assigned_until(INSTITUTION_ADMIN).is_some()
}

pub(super) fn identify(draft: &mut Draft, provider: &Provider, claims: &Claims) -> Result<UserId> {
    let fresh = Identity::new(UserId::default(), provider.id, &required(claims, &provider.claims.external_id)?)?;
    let identity = match draft.state().identities.by_key(&fresh.key) {
        Some(identity) => Identity::clone(identity),
        None => introduce(draft, provider, claims, fresh)?,
    };
    let Some(user) = draft.state().users.get(identity.id).filter(|user| user.is_active).cloned() else {
        return Err(Problem::forbidden(
            "user_deactivated",
            "This person is deactivated. An admin can reactivate them.",
        ));
    };
    draft.remember(Identity { last_login_at: Some(draft.now()), ..identity });

    let mut person = people::person_of(draft, user.id);
    person.name = full_name(provider, claims).unwrap_or(person.name);
    let department = claims::single(claims, &provider.claims.department).and_then(|text| text::name(&text).ok());
    person.department = department.unwrap_or(person.department);
    let is_free = |email: &String| draft.state().people.by_key(email).is_none() && !draft.is_superusers(email);
    person.email = verified_email(provider, claims).ok().filter(is_free).unwrap_or(person.email);
    people::save(draft, "person_updated", User::clone(&user), person)?;
    Ok(user.id)
}

/// Links a subject that is new to the person with its email, who is created if need be.
fn introduce(draft: &mut Draft, provider: &Provider, claims: &Claims, identity: Identity) -> Result<Identity> {
    let email = verified_email(provider, claims)?;
    let state = draft.state();
    let existing = people::lookup(state, &email);
    if draft.is_superusers(&email)
        || existing.is_some_and(|user| is_admin(user) || state.identities.get(user.id).is_some())
    {
        return Err(Problem::conflict(
            "account_conflict",
            "This email belongs to an account that a login cannot claim. An admin can link the two on the person's page.",
        ));
    }
    let id = match existing {
        Some(user) => user.id,
        None => people::add(draft, User::new(state), &email, &full_name(provider, claims).unwrap_or_default())?,
    };
    store_link(draft, Identity { id, ..identity })
}

fn store_link(draft: &mut Draft, identity: Identity) -> Result<Identity> {
    draft.put(identity.clone())?;
    if let Some(step) = draft.seal("person_linked", Ref::user(identity.id)) {
        step.note("provider", identity.provider);
    }
    Ok(identity)
}

/// Links a person on an admin's word. This is the only way in for someone who is already an admin.
pub fn link(draft: &mut Draft, key: &str, link: &Link) -> Result<UserId> {
    let user = people::open(draft, key)?.id;
    let identity = Identity::new(user, draft.viewer().resolve::<Provider>("provider", &link.provider)?, &link.subject)?;
    match draft.state().identities.by_key(&identity.key) {
        Some(linked) if linked.id == user => Ok(user),
        Some(_) => Err(Problem::conflict("already_exists", "Someone else has this subject. Unlink them first.")
            .in_field("subject")),
        None => store_link(draft, identity).map(|_| user),
    }
}

/// Removes the link, and with it the roles that no login could confirm or revoke any more.
pub fn unlink(draft: &mut Draft, mut user: User) -> Result<UserId> {
    let (id, target) = (user.id, user.reference());
    if draft.state().identities.get(id).is_some() {
        user.grants.retain(|grant| grant.source != Source::Sso);
        draft.put(user)?;
        draft.remove::<Identity>(id)?;
        draft.seal("person_unlinked", target);
    }
    Ok(id)
}
