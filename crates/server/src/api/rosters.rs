//! Files of people, and the profiles that say how to read them.

use axum::response::Response;
use campuscore_formats::people;
use campuscore_policy::directory::profiles;
use campuscore_shared::{api::*, service_keys::KeyScope};

use super::by_id;
use crate::{
    Result,
    http::{CSV, Handle, Reply, RequestContext, Respond, file},
    sources,
};

impl Handle for ImportPeople {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let options = cx.added_query::<Self>()?;
        let outcome = cx.write_plain(|write| sources::import(write, &cx.deployment.keys, &self.body.0, &options)).await;
        let may_load = cx.authority.for_unattended(KeyScope::Import).is_ok() && !cx.is_dry_run();
        let source =
            people::source_of(&cx.viewer(), &options).and_then(|slug| sources::roster(&cx.snapshot.state, slug));
        if let (Err(problem), Some(source), true) = (&outcome, source, may_load) {
            cx.deployment.note_failed_run(&cx.tenant, source, problem).await;
        }
        outcome
    }
}

impl Handle for ReadRoster {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read_unattended(KeyScope::Import, |viewer| people::inspect(viewer, &self.body.0, &self.query))
    }
}

impl Respond for GetRosterTemplate {
    async fn respond(self, _: &RequestContext) -> Result<Response> {
        Ok(file(CSV, people::template()))
    }
}

impl Handle for ListImportProfiles {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        profiles::list(&cx.viewer(), &self.list)
    }
}

impl Handle for PutImportProfile {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| profiles::put(draft, &self.slug, &self.body), by_id(profiles::view)).await
    }
}

impl Handle for DeleteImportProfile {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| profiles::delete(draft, &self.slug)).await
    }
}
