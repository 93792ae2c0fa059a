//! A small tenant for the tests that stand beside the rules. It is changed only through the real commands.

use std::sync::Arc;

use campuscore_shared::{ErrorCode, Timestamp, providers::ProviderSettings, time::DAY};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{
    Actor, Authority, Draft, Plan, Result, State, Viewer, campuses,
    features::{self, Definition, registry},
    folders::{self, Folder},
    ids::UserId,
    people, providers, support, tenants,
};

pub const NOW: Timestamp = Timestamp(20_000 * DAY);
/// The tenant's first admin, of all campuses: `admin@example.edu`.
pub const ADMIN: Actor = Actor::User(UserId(1));
pub const SUPERUSER: Actor = Actor::Vendor(UserId(1));

/// A request's body, written as its JSON.
pub fn body<T: DeserializeOwned>(json: Value) -> T {
    serde_json::from_value(json).unwrap()
}

/// The key by which commands name this person.
pub fn key(user: UserId) -> String {
    format!("id:{}", user.0)
}

pub struct Tenant {
    pub state: State,
    pub now: Timestamp,
}

impl Tenant {
    /// With one admin, the campuses `north` and `south`, the provider `idp`, and the feature `alerts`, which is off.
    pub fn new() -> Self {
        let mut tenant = Self { state: State::default(), now: NOW };
        tenant.set_up(|draft| {
            let new = json!({"slug": "test", "name": "Test", "admin_email": "admin@example.edu"});
            tenants::create(draft, &body(new), &State::default())?;
            campuses::create(draft, &body(json!({"slug": "north", "name": "North"})))?;
            campuses::create(draft, &body(json!({"slug": "south", "name": "South"})))?;
            providers::put(draft, "idp", &ProviderSettings { name: "IdP".into(), ..ProviderSettings::default() })?;
            let (slug, name, description) = ("alerts".into(), "Alerts".into(), String::new());
            registry::sync(
                draft,
                &[Definition { slug, name, description, default_enabled: false, is_deprecated: false }],
            )
        });
        tenant
    }

    pub fn authority(&self, actor: Actor) -> Authority {
        Authority::of(&self.state, actor, self.now)
    }

    pub fn read<T>(&self, actor: Actor, view: impl FnOnce(&Viewer) -> T) -> T {
        view(&Viewer::new(&self.state, &self.authority(actor), self.now))
    }

    /// Runs a command as this actor, and keeps the result unless it is refused.
    pub fn write<T>(&mut self, actor: Actor, command: impl FnOnce(&mut Draft) -> Result<T>) -> Result<Plan> {
        let mut draft = Draft::new(&self.state, self.authority(actor), self.now);
        command(&mut draft)?;
        draft.finish().inspect(|plan| self.state = plan.after.clone())
    }

    /// Runs a command that must succeed, as the server.
    pub fn set_up<T>(&mut self, command: impl FnOnce(&mut Draft) -> Result<T>) -> Plan {
        self.write(Actor::System, command).unwrap()
    }

    /// As [`Tenant::write`]. Answers with the code of the refusal, or `None` if the command went through.
    pub fn refusal<T>(&mut self, actor: Actor, command: impl FnOnce(&mut Draft) -> Result<T>) -> Option<ErrorCode> {
        self.write(actor, command).err().map(|problem| problem.error_code().unwrap())
    }

    /// Adds `NAME@example.edu`, of this campus and with no role.
    pub fn person(&mut self, name: &str, campus: &str) -> UserId {
        let (id, new) =
            (self.state.users.next_id(), json!({"email": format!("{name}@example.edu"), "campuses": [campus]}));
        self.set_up(|draft| people::create(draft, &body(new)));
        id
    }

    /// Adds someone of this campus, who holds the role with that campus as its reach.
    pub fn holder(&mut self, role: &str, campus: &str) -> UserId {
        let user = self.person(&format!("{role}.{campus}"), campus);
        assert_eq!(self.grant_role(Actor::System, user, json!({"role": role, "reach": [campus]})), None);
        user
    }

    /// Answers as [`Tenant::refusal`] does.
    pub fn grant_role(&mut self, actor: Actor, user: UserId, assignment: Value) -> Option<ErrorCode> {
        self.refusal(actor, |draft| people::grant_role(draft, &key(user), &body(assignment)))
    }

    pub fn deactivate(&mut self, user: UserId) {
        self.set_up(|draft| people::update(draft, &key(user), &body(json!({"is_active": false}))));
    }

    /// Adds a folder of this campus that nobody reads, and then passes it through `edit`.
    pub fn folder(&mut self, campus: &str, edit: impl FnOnce(&mut Folder)) -> Arc<Folder> {
        let key = format!("folder-{}", self.state.folders.next_id().0);
        self.set_up(|draft| {
            folders::create(draft, &body(json!({"key": key, "campus": campus})))?;
            let mut folder = Folder::clone(&*folders::find(&draft.viewer(), &key)?);
            edit(&mut folder);
            draft.save(campuscore_shared::AuditAction::FolderAccessUpdated, folder)
        });
        self.state.folders.by_key(&key).unwrap().clone()
    }

    /// Makes `alerts` available, and enables it for this role.
    pub fn enable_alerts(&mut self, role: &str) {
        self.set_up(|draft| {
            features::set_availability(draft, "alerts", &body(json!({"is_available": true})))?;
            features::set_enablement(draft, "alerts", &body(json!({"is_enabled": true, "enabled_for_roles": [role]})))
        });
    }

    /// Gives [`SUPERUSER`] a full support grant, for one hour.
    pub fn let_support_in(&mut self) {
        let token = self.state.support_tokens.next_id();
        self.write(ADMIN, |draft| support::issue(draft, &body(json!({"hours": 1, "reason": "Ticket"})))).unwrap();
        self.write(SUPERUSER, |draft| support::activate(draft, token)).unwrap();
    }
}
