//! Service keys.

use campuscore_policy::{ids::ServiceKeyId, service_keys};
use campuscore_shared::{Saved, api::*, service_keys::ServiceKey};

use super::by_id;
use crate::{
    Result,
    auth::callers::service_token,
    commit::Write,
    http::{Handle, Reply, RequestContext},
    store,
};

async fn with_token(
    cx: &RequestContext,
    create: impl FnOnce(&mut Write) -> Result<ServiceKeyId> + Clone,
) -> Result<Saved<ServiceKey>> {
    let create = |write: &mut Write| create(write).map(|id| (id, cx.unless_dry_run(service_token(write, id))));
    cx.write(create, |viewer, (id, token)| Ok(ServiceKey { token, ..by_id(service_keys::view)(viewer, id)? })).await
}

impl Handle for ListServiceKeys {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let mut page = service_keys::list(&cx.viewer(), &self.list)?;
        cx.deployment.store_key_uses().await?;
        for key in &mut page.items {
            key.last_used_at = store::service_keys::last_use(&cx.deployment.db, cx.tenant.id, key.id.into()).await?;
        }
        Ok(page)
    }
}

impl Handle for CreateServiceKey {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (provider, apps) = (cx.added_body::<Self>()?.provider, cx.later_body::<Self>()?.apps.unwrap_or_default());
        let terms = service_keys::KeyTerms { provider: provider.as_deref(), apps: &apps };
        with_token(cx, |draft| service_keys::create(draft, &self.body, terms)).await
    }
}

impl Handle for RotateServiceKey {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        with_token(cx, |draft| service_keys::rotate(draft, &self.id, &self.body)).await
    }
}

impl Handle for RevokeServiceKey {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| service_keys::revoke(draft, &self.id), by_id(service_keys::view)).await
    }
}

// These routes name no tenant, and a superuser's own is the platform.

impl Handle for ListRegistryKeys {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        ListServiceKeys { list: self.list }.handle(cx).await
    }
}

impl Handle for CreateRegistryKey {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        with_token(cx, |draft| service_keys::create_for_vendor(draft, &self.body)).await
    }
}

impl Handle for RevokeRegistryKey {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| service_keys::revoke_for_vendor(draft, &self.id), by_id(service_keys::view)).await
    }
}
