//! Campuses.

use campuscore_policy::campuses;
use campuscore_shared::api::*;

use super::{by_id, by_key};
use crate::http::{Handle, Reply, RequestContext};

impl Handle for ListCampuses {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        campuses::list(&cx.viewer(), &self.list)
    }
}

impl Handle for CreateCampus {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let keeps_roles = cx.added_query::<Self>()?.keep_roles == Some(true);
        let create = if keeps_roles { campuses::create_keeping_roles } else { campuses::create };
        cx.write(|draft| create(draft, &self.body), by_id(campuses::view)).await
    }
}

impl Handle for UpdateCampus {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| campuses::update(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, campuses::view),
        )
        .await
    }
}

impl Handle for DeleteCampus {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| campuses::delete(draft, &self.slug)).await
    }
}
