//! Features and their registry.

use campuscore_policy::features::{self, registry};
use campuscore_shared::api::*;

use super::by_key;
use crate::{
    blocking,
    http::{Handle, Reply, RequestContext},
};

impl Handle for ListRegistry {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        registry::list(&cx.platform.state, &self.list)
    }
}

impl Handle for SyncRegistry {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let definitions = blocking(|| campuscore_formats::features::parse_registry(&self.body.0))?;
        cx.write_together(|platform| cx.deployment.plan_registry_sync(platform, &definitions)).await
    }
}

impl Handle for ListFeatures {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| features::list(viewer, &self.list))
    }
}

impl Handle for GetFeature {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        by_key(&cx.viewer(), &self.slug, features::view)
    }
}

impl Handle for PutAvailability {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| features::set_availability(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, features::view),
        )
        .await
    }
}

impl Handle for PutEnablement {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| features::set_enablement(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, features::view),
        )
        .await
    }
}
