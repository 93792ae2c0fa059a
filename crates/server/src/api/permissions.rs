//! Resource types, groups, and the configuration file.

use axum::response::Response;
use campuscore_policy::{Draft, permissions};
use campuscore_shared::{api::*, service_keys::KeyScope};

use super::by_key;
use crate::{
    Result,
    http::{Handle, Reply, RequestContext, Respond, file},
};

impl Handle for ListResourceTypes {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        permissions::list_types(&cx.viewer(), &self.list)
    }
}

impl Handle for GetResourceType {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        by_key(&cx.viewer(), &self.type_key, permissions::type_view)
    }
}

impl Handle for PutResourceType {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| permissions::put_type(draft, &self.type_key, &self.body),
            |viewer, ()| by_key(viewer, &self.type_key, permissions::type_view),
        )
        .await
    }
}

impl Handle for DeleteResourceType {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| permissions::delete_type(draft, &self.type_key)).await
    }
}

impl Handle for ListGroups {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| permissions::list_groups(viewer, &self.list))
    }
}

impl Handle for GetGroup {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        by_key(&cx.viewer(), &self.slug, permissions::group_view)
    }
}

impl Handle for PutGroup {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| permissions::put_group(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, permissions::group_view),
        )
        .await
    }
}

impl Handle for DeleteGroup {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| permissions::delete_group(draft, &self.slug)).await
    }
}

impl Handle for ListMemberships {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        permissions::list_memberships(&cx.viewer(), &self.user, &self.list)
    }
}

impl Handle for JoinGroups {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| permissions::join(draft, &self.user, &self.body)).await
    }
}

impl Respond for ExportConfig {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        Ok(file("application/toml", cx.read_unattended(KeyScope::Configure, campuscore_formats::config::export)?))
    }
}

impl Handle for ApplyConfig {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let apply = |draft: &mut Draft| campuscore_formats::config::apply(draft, &self.body.0, &self.query);
        cx.write_plain(|draft| draft.unattended(KeyScope::Configure, apply)).await
    }
}
