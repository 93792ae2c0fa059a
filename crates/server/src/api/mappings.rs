//! Identity providers and mappings.

use axum::response::Response;
use campuscore_policy::{Draft, mappings, providers};
use campuscore_shared::{api::*, service_keys::KeyScope};

use super::{by_id, by_key};
use crate::{
    Result,
    http::{CSV, Handle, Reply, RequestContext, Respond, file},
};

impl Handle for ListProviders {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        providers::list(&cx.viewer(), &self.list)
    }
}

impl Handle for PutProvider {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| providers::put(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, providers::view),
        )
        .await
    }
}

impl Handle for DeleteProvider {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| providers::delete(draft, &self.slug)).await
    }
}

impl Handle for ListMappings {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| mappings::list(viewer, &self.list))
    }
}

impl Handle for GetMapping {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        by_key(&cx.viewer(), &self.id, mappings::view)
    }
}

impl Handle for CreateMapping {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let label = cx.added_body::<Self>()?.label;
        cx.write(|draft| mappings::create_labelled(draft, &self.body, label.as_deref()), by_id(mappings::view)).await
    }
}

impl Handle for UpdateMapping {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let label = cx.added_body::<Self>()?.label;
        cx.write(|draft| mappings::update(draft, &self.id, &self.body, label.as_deref()), by_id(mappings::view)).await
    }
}

impl Handle for DeleteMapping {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| mappings::delete(draft, &self.id)).await
    }
}

impl Handle for ImportMappings {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let import = |draft: &mut Draft| campuscore_formats::mappings::import(draft, &self.body.0);
        cx.write_plain(|draft| draft.unattended(KeyScope::Configure, import)).await
    }
}

impl Respond for ExportMappings {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        Ok(file(CSV, cx.read(|viewer| campuscore_formats::mappings::export(viewer.state))))
    }
}

impl Handle for CreateProvider {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| providers::create(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, providers::view),
        )
        .await
    }
}
