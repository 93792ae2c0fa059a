//! A tenant as one caller may see it.

use std::sync::Arc;

use campuscore_shared::{Action, ErrorCode, Named, Problem, Rights, Timestamp, access::Can};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::{
    Actor, Authority, Entity, Reach, Ref, Result, State,
    ids::{IdSet, UserId, sorted},
    state::{Kind, Labelled},
    text,
};

/// A tenant's state, a caller's authority and a time: all that a view needs in order to filter what it shows.
///
/// Lists filter by the caller's reach where the objects have campuses. That the caller may take the action at all is
/// checked by the route, so a view need not check it again.
#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    /// The whole state, with nothing filtered out.
    pub state: &'a State,
    /// What the caller may do.
    pub authority: &'a Authority,
    /// The moment for which expiries are judged.
    pub now: Timestamp,
    /// The platform's state, which has the names of superusers.
    platform: Option<&'a State>,
}

impl<'a> Viewer<'a> {
    /// Until [`Viewer::with_platform`] is called, superusers appear by number.
    pub fn new(state: &'a State, authority: &'a Authority, now: Timestamp) -> Self {
        Self { state, authority, now, platform: None }
    }

    /// Lets it name superusers.
    pub fn with_platform(self, platform: &'a State) -> Self {
        Self { platform: Some(platform), ..self }
    }

    /// How far the caller may take the action, or why they may not.
    pub fn scope(&self, action: Action) -> Result<Reach> {
        self.authority.scope(action)
    }

    /// Refuses a caller who may not take the action anywhere. It does not check that any one object is within reach.
    pub fn require(&self, action: Action) -> Result<()> {
        self.scope(action).map(drop)
    }

    /// Whether the caller may take the action on at least some reach, which may be empty.
    pub fn may(&self, action: Action) -> bool {
        self.authority.reach(action).is_some()
    }

    /// Whether the caller may know who this person is.
    pub fn sees(&self, user: UserId) -> bool {
        match self.authority.reach(Action::ReadPeople) {
            Some(Reach::All) => true,
            scope => {
                scope.zip(self.state.users.get(user)).is_some_and(|(scope, user)| user.is_within(&scope, self.now))
            }
        }
    }

    /// Whether the caller may read the audit events about this object, or with `None` those that are about nothing.
    /// Someone who cannot read the whole log reads only those of the folders within their reach.
    pub fn may_read_events_about(&self, target: Option<Ref>) -> bool {
        let is_folder_within_reach = |Ref { kind, id }| {
            let includes_it = |scope: Reach| scope.includes(self.state.campus_of(id.into()));
            kind == Kind::Folder && self.authority.reach(Action::ReadAudit).is_some_and(includes_it)
        };
        self.authority.reads_whole_log() || target.is_some_and(is_folder_within_reach)
    }

    /// Those of `people` for whom [`Viewer::sees`] is true.
    pub(crate) fn seen_among(&self, people: IdSet<UserId>) -> IdSet<UserId> {
        self.state.within_scope(people, &self.authority.reach(Action::ReadPeople).unwrap_or(Reach::NOWHERE), self.now)
    }

    /// The person's email and name, or a stand-in with no key if the caller may not see them.
    pub fn person_named(&self, user: UserId) -> Named {
        match self.state.people.get(user) {
            Some(person) if self.sees(user) => person.named(),
            None if self.sees(user) => Named::new("", format!("Person {}", user.0)),
            _ => Named::new("", "Someone outside your reach"),
        }
    }

    /// The superuser who has this email.
    pub fn superuser(&self, email: &str) -> Option<UserId> {
        Some(self.platform?.people.by_key(&text::email_key(email))?.id)
    }

    /// Who did something. Staff who administer are named to all who may see what they did.
    pub fn actor_name(&self, actor: Actor) -> String {
        let person = |state: Option<&State>, id: UserId| Some(state?.people.get(id)?.name().to_owned());
        match actor {
            Actor::System => "The server".to_owned(),
            Actor::User(id) => person(Some(self.state), id).unwrap_or_else(|| format!("Person {}", id.0)),
            Actor::Vendor(id) => {
                format!("{} (vendor)", person(self.platform, id).unwrap_or_else(|| format!("Superuser {}", id.0)))
            }
            Actor::VendorKey(id) => {
                let name = self.platform.and_then(|platform| platform.service_keys.name(id));
                format!("{} (vendor's key)", name.map_or_else(|| format!("Key {}", id.0), str::to_owned))
            }
            Actor::Service(id) => format!("{} (service)", self.state.service_keys.name(id).unwrap_or("Unknown")),
        }
    }

    /// The object that a path names by its slug, or by its number if its kind has no slugs.
    pub fn find<T: Entity>(&self, key: &str) -> Result<Arc<T>> {
        let table = T::table(self.state);
        let numbered = || table.get(crate::ids::number(key)?.into()).filter(|row| row.key().is_none());
        let found = table.by_key(&key.trim().to_ascii_lowercase()).or_else(numbered);
        found.cloned().ok_or_else(|| missing::<T>(key))
    }

    /// The object that a field of the request names.
    pub(crate) fn resolve<T: Entity>(&self, field: &str, key: &str) -> Result<T::Id> {
        self.find::<T>(key).map(|row| row.id()).map_err(|problem| as_field::<T>(problem, field))
    }

    pub(crate) fn resolve_all<T: Entity>(
        &self,
        field: &str,
        keys: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<T::Id>> {
        keys.into_iter().map(|key| self.resolve::<T>(field, key.as_ref())).collect::<Result<Vec<_>>>().map(sorted)
    }
}

pub(crate) fn missing<T: Entity>(key: &str) -> Problem {
    Problem::not_found(format!("There is no {} “{}”.", T::NOUN, text::excerpt(key)))
}

/// A name that is unknown in a path is a 404; in a field, it makes the request invalid.
pub(crate) fn as_field<T: Entity>(mut problem: Problem, field: &str) -> Problem {
    if problem.status == 404 {
        problem.status = 422;
        problem.detail += &format!(" Check the spelling, or have the {} added first.", T::NOUN);
        let code = match T::KIND {
            Kind::User => ErrorCode::UnknownUser,
            Kind::Role => ErrorCode::UnknownRole,
            Kind::Campus => ErrorCode::UnknownCampus,
            Kind::Folder => ErrorCode::UnknownFolder,
            Kind::Feature => ErrorCode::UnknownFeature,
            Kind::Provider => ErrorCode::UnknownProvider,
            Kind::Group => ErrorCode::UnknownGroup,
            Kind::ResourceType => ErrorCode::UnknownResourceType,
            _ => ErrorCode::NotFound,
        };
        problem.code = code.to_string();
    }
    problem.in_field(field)
}

/// A version of an object: a hash of its content, quoted as the header wants it.
pub fn etag(content: &impl Serialize) -> String {
    format!("\"{}\"", digest_of(content))
}

/// Twenty hexadecimal digits of the SHA-256 of a value's JSON. Renaming a serialised field therefore changes it.
pub fn digest_of(content: &impl Serialize) -> String {
    short_digest(Sha256::new_with_prefix(serde_json::to_vec(content).unwrap_or_default()))
}

pub(crate) fn short_digest(hasher: Sha256) -> String {
    hasher.finalize()[..10].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// An object's `permissions`, from the same checks that its commands make.
pub(crate) fn rights(etag: String, checks: impl IntoIterator<Item = (Can, Result<()>)>) -> Rights {
    let mut rights = Rights { etag, ..Rights::default() };
    for (can, outcome) in checks {
        rights.permissions.insert(can, outcome.is_ok());
        rights.refusals.extend(outcome.err().map(|problem| (can, problem.detail)));
    }
    rights
}
