//! The role catalogue.

use campuscore_policy::{paths, roles};
use campuscore_shared::api::*;

use super::{by_id, by_key};
use crate::http::{Handle, Reply, RequestContext};

impl Handle for ListRoles {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| roles::list(viewer, &self.list))
    }
}

impl Handle for GetRole {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        by_key(&cx.viewer(), &self.slug, roles::view)
    }
}

impl Handle for GetRolePaths {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| paths::of_role(viewer, &self.slug))
    }
}

impl Handle for CreateRole {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| roles::create(draft, &self.body), by_id(roles::view)).await
    }
}

impl Handle for UpdateRole {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| roles::update(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, roles::view),
        )
        .await
    }
}

impl Handle for DeleteRole {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| roles::delete(draft, &self.slug)).await
    }
}
