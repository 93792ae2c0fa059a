//! Folders.

use axum::response::Response;
use campuscore_policy::{Draft, findings, folders, paths};
use campuscore_shared::{api::*, service_keys::KeyScope};

use super::by_id;
use crate::{
    Result,
    http::{Handle, Reply, RequestContext, Respond},
};

impl Handle for ListFolders {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let owner = cx.added_query::<Self>()?.owner;
        cx.read(|viewer| folders::list(viewer, &self.list, &self.query, owner.as_deref()))
    }
}

impl Handle for GetFolder {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| folders::find(viewer, &self.key).map(|folder| folders::view(viewer, &folder)))
    }
}

impl Handle for ListReaders {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let via = cx.added_query::<Self>()?.via;
        cx.read(|viewer| folders::list_readers(viewer, &self.key, &self.list, via.as_deref()))
    }
}

impl Handle for GetFolderPaths {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| paths::of_folder(viewer, &self.key))
    }
}

impl Handle for CreateFolder {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| folders::create(draft, &self.body), by_id(folders::view)).await
    }
}

impl Handle for UpdateFolder {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| folders::update(draft, &self.key, &self.body), by_id(folders::view)).await
    }
}

impl Handle for PutFolderAccess {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| folders::set_access(draft, &self.key, &self.body), by_id(folders::view)).await
    }
}

impl Handle for DeleteFolder {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| folders::delete(draft, &self.key)).await
    }
}

impl Handle for ImportFolders {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let import = |draft: &mut Draft| campuscore_formats::folders::import(draft, &self.body.0);
        cx.write_plain(|draft| draft.unattended(KeyScope::Import, import)).await
    }
}

impl Respond for GetAccessReport {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        cx.stream_csv(|viewer, send| campuscore_formats::folders::access_report(viewer, send))
    }
}

impl Respond for ExportFolders {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        cx.stream_csv(|viewer, send| campuscore_formats::folders::export(viewer, send))
    }
}

impl Handle for ExplainAccess {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        folders::explain::explain(&cx.viewer(), &self.key, &self.user)
    }
}

impl Handle for EditFolders {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| folders::edit_many(draft, &self.body)).await
    }
}

impl Handle for ListFindings {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let campus = cx.added_query::<Self>()?.campus;
        cx.read(|viewer| findings::list(viewer, &self.list, self.query.kind, campus.as_deref()))
    }
}
