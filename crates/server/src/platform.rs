//! Writes that span the platform and its tenants: adding a tenant, syncing the registry, and ending a superuser's
//! support access.

use campuscore_policy::{
    Actor,
    features::{Definition, registry},
    ids::UserId,
    support, tenants,
};
use campuscore_shared::{
    AuditAction, ErrorCode, Problem, count_of,
    features::RegistrySync,
    tenants::{CreatedTenant, NewTenant},
};

use crate::{
    Result,
    auth::invitations,
    commit::{Author, PlannedWrite, Write},
    deployment::{Deployment, Tenant},
};

impl Deployment {
    /// Finishes a write that resets or deactivates a superuser, and adds one for each tenant in which they have support
    /// access. Asking for access and activating it also write to the platform, so neither can slip in between.
    pub(crate) async fn plan_end_of_support(
        &self,
        mut platform: Write,
        superuser: UserId,
    ) -> Result<Vec<PlannedWrite>> {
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
    ) -> Result<(Vec<PlannedWrite>, CreatedTenant)> {
        let vendor = platform.authority().require_actor()?;
        self.discover_tenants().await?;
        if self.tenant(new.slug.trim()).is_ok() {
            let detail = format!("The tenant “{}” already exists. Choose another slug.", new.slug.trim());
            return Err(Problem::of(ErrorCode::AlreadyExists, detail).in_field("slug"));
        }
        let id = self.tenants().last().map_or(1, |tenant| tenant.id + 1);
        let mut write =
            self.begin(&Tenant::new(id, self.platform.changes_anywhere.clone()), Author::ServerFor(vendor)).await?;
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
        keep_others: bool,
    ) -> Result<(Vec<PlannedWrite>, RegistrySync)> {
        let vendor = platform.authority().require_actor()?;
        let all = keep_others.then(|| registry::with_the_others(platform.state(), definitions));
        let outcome = registry::sync_platform(&mut platform, all.as_deref().unwrap_or(definitions))?;
        let mut writes = vec![platform.finish()?];
        self.discover_tenants().await?;
        for tenant in self.tenants() {
            // A key of the vendor's has no standing in any tenant.
            let author =
                if let Actor::VendorKey(_) = vendor { Author::ServerFor(vendor) } else { Author::Caller(vendor) };
            let mut write = self.begin(&tenant, author).await?;
            registry::mirror(&mut write, &writes[0].plan.after)?;
            writes.push(write.finish()?);
        }
        Ok((writes, outcome))
    }
}
