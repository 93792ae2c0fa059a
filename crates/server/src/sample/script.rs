//! Building the sample: the vendor's side, the two small tenants, and the means to act as anyone on a past day.

use std::sync::Arc;

use campuscore_policy::{
    Actor, Ref, features,
    people::{self, User},
    providers, tenants,
};
use campuscore_shared::{
    AuditAction, Secret,
    endpoint::Upload,
    features::{Availability, Enablement},
    institution::InstitutionPatch,
    providers::ProviderSettings,
    tenants::{NewTenant, TenantPatch},
    time::{DAY, MINUTE},
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{ACCOUNTS, ADMIN, LAKESIDE_ADMIN, SANDBOX_ADMIN, SUPERUSERS, Size, hosts, large, northfield, population};
use crate::{
    Deployment, Result,
    auth::{invitations, passwords},
    commit::{Author, Write},
    deployment::Tenant,
    internal,
    secrets::keys::Keys,
    store,
};

pub const HISTORY_DAYS: i64 = 92;
pub const PROVIDER: &str = "campus-idp";
const REGISTRY: &str = include_str!("../../sample/registry.toml");

/// Acts in one tenant.
pub struct Script<'a> {
    deployment: &'a Deployment,
    tenant: Arc<Tenant>,
    pub random: ChaCha8Rng,
}

pub fn strings(items: &[&str]) -> Vec<String> {
    items.iter().map(|item| (*item).to_owned()).collect()
}

impl<'a> Script<'a> {
    fn new(deployment: &'a Deployment, slug: &str) -> Result<Self> {
        Ok(Self { deployment, tenant: deployment.tenant(slug)?, random: ChaCha8Rng::seed_from_u64(2026) })
    }

    /// Sets the clock to a day of the history, which starts at 0 and ends yesterday.
    pub fn go_to_day(&self, day: i64) {
        self.deployment.options.clock.set_offset((day - HISTORY_DAYS) * DAY);
    }

    pub async fn run<T>(&mut self, actor: Actor, command: impl FnOnce(&mut Write) -> Result<T>) -> Result<T> {
        self.deployment.options.clock.advance(self.random.gen_range(MINUTE..12 * MINUTE));
        self.deployment.apply(&self.tenant, Author::Caller(actor), command).await
    }

    /// Runs a command with the rights of one of the tenant's people.
    pub async fn by<T>(&mut self, email: &str, command: impl FnOnce(&mut Write) -> Result<T>) -> Result<T> {
        let snapshot = self.deployment.snapshot(&self.tenant).await?;
        let user = people::lookup(&snapshot.state, email).ok_or_else(|| internal("a sample account is missing"))?;
        Box::pin(self.run(Actor::User(user.id), command)).await
    }

    pub async fn by_vendor<T>(&mut self, command: impl FnOnce(&mut Write) -> Result<T>) -> Result<T> {
        Box::pin(self.run(VENDOR, command)).await
    }

    pub fn keys(&self) -> &'a Keys {
        &self.deployment.keys
    }

    pub async fn event_count(&self) -> Result<u64> {
        Ok(self.deployment.snapshot(&self.tenant).await?.last_seq)
    }

    pub async fn by_server<T>(&mut self, command: impl FnOnce(&mut Write) -> Result<T>) -> Result<T> {
        Box::pin(self.run(Actor::System, command)).await
    }

    pub async fn license(&mut self, slugs: &[&str]) -> Result<()> {
        let available = Availability { is_available: true };
        self.by_vendor(|write| slugs.iter().try_for_each(|slug| features::set_availability(write, slug, &available)))
            .await
    }

    pub async fn enable(&mut self, admin: &str, slug: &str, roles: &[&str]) -> Result<()> {
        let body = Enablement { is_enabled: true, enabled_for_roles: Some(strings(roles)), is_available: None };
        self.by(admin, |write| features::set_enablement(write, slug, &body)).await
    }

    pub async fn import(&mut self, admin: &str, people: Upload, folders: Upload) -> Result<()> {
        self.by(admin, |write| campuscore_formats::people::import(write, &people.0)).await?;
        self.by(admin, |write| campuscore_formats::folders::import(write, &folders.0)).await.map(drop)
    }
}

const VENDOR: Actor = Actor::Vendor(campuscore_policy::ids::UserId(1));

pub async fn build(deployment: &Deployment, password: &Secret, size: Size) -> Result<()> {
    let hash = passwords::hash(password).await?;
    let clock = &deployment.options.clock;
    clock.set_offset(-(HISTORY_DAYS + 1) * DAY);
    let found = |write: &mut Write| {
        tenants::create_platform(write, "Sample deployment")?;
        tenants::update(write, &TenantPatch { require_mfa: Some(false), ..TenantPatch::default() })?;
        for (email, name) in SUPERUSERS.into_iter().zip(["Morgan Reyes", "Kai Lindqvist"]) {
            let user = User::new(write.state());
            let user = people::add(write, user, email, name)?;
            passwords::set(write, user, hash.clone());
        }
        Ok(())
    };
    deployment.apply(&deployment.platform, Author::Caller(Actor::System), found).await?;
    let as_vendor = || deployment.begin(&deployment.platform, Author::Caller(VENDOR));
    let mut definitions = campuscore_formats::features::parse_registry(REGISTRY.as_bytes())?;
    if size != Size::Normal {
        definitions.extend(large::definitions(definitions.len()));
    }
    deployment.commit(deployment.plan_registry_sync(as_vendor().await?, &definitions, false).await?.0).await?;

    for (slug, name, email, admin) in [
        ("northfield", "Northfield University", ADMIN, "Dana Whitfield"),
        ("lakeside", "Lakeside College", LAKESIDE_ADMIN, "Lee Fontaine"),
        ("sandbox", "Sandbox", SANDBOX_ADMIN, "Sandbox Admin"),
    ] {
        let new = NewTenant {
            slug: slug.into(),
            name: name.into(),
            admin_email: email.into(),
            admin_name: Some(admin.into()),
        };
        deployment.commit(deployment.plan_tenant(as_vendor().await?, &new).await?.0).await?;
        let provider = ProviderSettings { name: "Campus IdP".to_owned(), ..ProviderSettings::default() };
        Script::new(deployment, slug)?.by(email, |write| providers::put(write, PROVIDER, &provider)).await?;
        Script::new(deployment, slug)?.by(email, hosts::create_key).await?;
    }
    lakeside(&mut Script::new(deployment, "lakeside")?).await?;
    Box::pin(northfield::history(&mut Script::new(deployment, "northfield")?, size)).await?;

    definitions.retain(|definition| definition.slug != "classic_gradebook");
    deployment.commit(deployment.plan_registry_sync(as_vendor().await?, &definitions, false).await?.0).await?;
    for (slug, accounts) in ACCOUNTS {
        for (_, email) in accounts {
            Script::new(deployment, slug)?.by(email, |write| accept_invitation(write, &hash)).await?;
        }
    }
    Script::new(deployment, "northfield")?.by(ADMIN, describe_institution).await?;
    Script::new(deployment, "northfield")?.by(ADMIN, invite_second_admin).await?;
    clock.set_offset(0);
    Ok(())
}

fn accept_invitation(write: &mut Write, hash: &str) -> Result<()> {
    let Some(Actor::User(user)) = write.authority().actor() else { return Ok(()) };
    write.add_statement(store::invitations::delete_of(write.tenant_id(), user));
    passwords::set(write, user, hash.to_owned());
    write.record(AuditAction::InvitationAccepted, Some(Ref::user(user)));
    Ok(())
}

fn describe_institution(write: &mut Write) -> Result<()> {
    let [domain, homepage] = ["example.edu", "https://www.example.edu"].map(|text| Some(text.to_owned()));
    campuscore_policy::institution::update(write, &InstitutionPatch { domain, homepage, ..InstitutionPatch::default() })
}

/// Nobody is given its code, so it stays pending.
fn invite_second_admin(write: &mut Write) -> Result<()> {
    let user = people::open(write, population::SECOND_ADMIN)?.id;
    invitations::issue(write, user).map(drop)
}

async fn lakeside(script: &mut Script<'_>) -> Result<()> {
    script.go_to_day(0);
    script.license(&["degree_audit", "transcript_requests", "course_assistant"]).await?;
    let (people, folders) = population::small_college(&mut script.random);
    script.import(LAKESIDE_ADMIN, people, folders).await?;
    script.enable(LAKESIDE_ADMIN, "degree_audit", &["student", "advisor"]).await
}
