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
        permissions::group_view(&cx.viewer(), &self.slug)
    }
}

impl Handle for PutGroup {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let apps = cx.added_body::<Self>()?.apps;
        cx.write(
            |draft| permissions::put_group_of(draft, &self.slug, &self.body, apps.as_deref()),
            |viewer, ()| permissions::group_view(viewer, &self.slug),
        )
        .await
    }
}

impl Handle for CreateGroup {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| permissions::create_group(draft, &self.body),
            |viewer, ()| permissions::group_view(viewer, &self.body.slug),
        )
        .await
    }
}

impl Handle for AddMember {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| permissions::add_member(draft, &self.slug, &self.user)).await
    }
}

impl Handle for RemoveMember {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| permissions::remove_member(draft, &self.slug, &self.user)).await
    }
}

impl Handle for AddRule {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| permissions::add_rule(draft, &self.slug, &self.body)).await
    }
}

impl Handle for RemoveRule {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| permissions::remove_rule(draft, &self.slug, &self.body)).await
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
