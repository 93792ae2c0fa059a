//! Writes that span the platform and its tenants: founding them, syncing the registry, and ending a
//! superuser's support access.

use std::sync::Arc;

use anyhow::ensure;
use campuscore_policy::{
    Actor,
    features::{Definition, registry},
    ids::UserId,
    people::{self, User},
    support, tenants, text,
};
use campuscore_shared::{
    AuditAction, ErrorCode, Problem, Secret,
    auth::Invitation,
    count_of,
    features::RegistrySync,
    tenants::{CreatedTenant, NewTenant},
};

use crate::{
    Deployment, Options, Place, Result,
    auth::{invitations, mfa, passwords},
    commit::{Author, Ready, Saving, Write},
    deployment::Tenant,
};

pub struct FirstSuperuser {
    pub email: String,
    pub name: String,
    /// Without one, they are invited to choose it.
    pub password: Option<Secret>,
}

impl Deployment {
    /// Creates a deployment in this place. Answers with the superuser's invitation, if they were given no password.
    pub async fn init(
        place: &Place,
        options: Options,
        name: &str,
        superuser: &FirstSuperuser,
    ) -> anyhow::Result<(Arc<Self>, Option<Invitation>)> {
        text::name(name)?;
        text::email(&superuser.email)?;
        let hash = match &superuser.password {
            Some(password) => Some(passwords::hash(password).await?),
            None => None,
        };
        let deployment = Self::open_or_create(place, options).await?;
        ensure!(
            !deployment.is_founded().await?,
            "{place} already holds a deployment. Run it with `campuscore-server serve`, or give the new one another place"
        );
        let found = deployment.apply(&deployment.platform, Author::Caller(Actor::System), |write| {
            tenants::create_platform(write, name)?;
            let user = User::new(write.state());
            let user = people::add(write, user, &superuser.email, &superuser.name)?;
            let Some(hash) = hash else { return invitations::issue(write, user).map(Some) };
            passwords::set(write, user, hash);
            Ok(None)
        });
        let invitation = found.await?;
        Ok((deployment, invitation))
    }

    /// Invites a superuser, new or locked out, on the word of whoever controls the server's host. One who is
    /// locked out loses their authenticator and their support access.
    pub async fn invite_superuser(&self, email: &str) -> Result<Invitation> {
        let (email, mut saving) = (text::email(email)?, Saving::new(self));
        loop {
            let mut platform = self.begin(&self.platform, Author::Caller(Actor::System)).await?;
            let user = match people::lookup(platform.state(), &email) {
                Some(user) => {
                    let user = user.id;
                    mfa::reset(&mut platform, user);
                    user
                }
                None => {
                    let user = User::new(platform.state());
                    people::add(&mut platform, user, &email, "")?
                }
            };
            let invitation = invitations::issue(&mut platform, user)?;
            if saving.offer(self.plan_end_of_support(platform, user).await?, &mut |_| Ok(None)).await? {
                return Ok(invitation);
            }
        }
    }

    /// Finishes a write that resets or deactivates a superuser, and adds one for each tenant in which they have support
    /// access. Asking for access and activating it also write to the platform, so neither can slip in between.
    pub(crate) async fn plan_end_of_support(&self, mut platform: Write, superuser: UserId) -> Result<Vec<Ready>> {
        self.sync().await?;
        let mut writes = Vec::new();
        for tenant in self.tenants() {
            let mut write = self.begin(&tenant, Author::ServerFor(platform.authority().require_actor()?)).await?;
            support::end_all_of(&mut write, superuser)?;
            if write.has_steps() {
                writes.push(write.finish()?);
            }
        }
        if !writes.is_empty() {
            let tenants = count_of(writes.len() as u64, "tenant", "tenants");
            platform.add_preview_note(format!("Their support grants and requests end, in {tenants}."));
        }
        writes.insert(0, platform.finish()?);
        Ok(writes)
    }

    /// `platform` is a write that the vendor has begun there.
    pub(crate) async fn plan_tenant(
        &self,
        mut platform: Write,
        new: &NewTenant,
    ) -> Result<(Vec<Ready>, CreatedTenant)> {
        let vendor = platform.authority().require_actor()?;
        self.discover_tenants().await?;
        if self.tenant(new.slug.trim()).is_ok() {
            let detail = format!("The tenant “{}” already exists. Choose another slug.", new.slug.trim());
            return Err(Problem::of(ErrorCode::AlreadyExists, detail).in_field("slug"));
        }
        let id = self.tenants().last().map_or(1, |tenant| tenant.id + 1);
        let mut write = self.begin(&Tenant::new(id), Author::ServerFor(vendor)).await?;
        let admin = tenants::create(&mut write, new, platform.state())?;
        let admin = invitations::issue(&mut write, admin)?;
        let settings = write.state().tenant();
        let created = CreatedTenant { slug: settings.slug.clone(), name: settings.name.clone(), admin };
        platform.record(AuditAction::TenantCreated, None).note("tenant", &created.slug);
        Ok((vec![platform.finish()?, write.finish()?], created))
    }

    /// `platform` is a write that the vendor has begun there.
    pub(crate) async fn plan_registry_sync(
        &self,
        mut platform: Write,
        definitions: &[Definition],
    ) -> Result<(Vec<Ready>, RegistrySync)> {
        let vendor = platform.authority().require_actor()?;
        let outcome = registry::sync(&mut platform, definitions)?;
        let mut writes = vec![platform.finish()?];
        self.discover_tenants().await?;
        for tenant in self.tenants() {
            let mut write = self.begin(&tenant, Author::Caller(vendor)).await?;
            registry::mirror(&mut write, &writes[0].plan.after)?;
            writes.push(write.finish()?);
        }
        Ok((writes, outcome))
    }
}
