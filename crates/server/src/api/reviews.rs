//! Review campaigns.

use axum::response::Response;
use campuscore_policy::reviews;
use campuscore_shared::{api::*, reviews::ReportFormat};

use super::by_id;
use crate::{
    Result,
    http::{CSV, Handle, Reply, RequestContext, Respond, file},
};

impl Handle for ListCampaigns {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| reviews::list(viewer, &self.list))
    }
}

impl Handle for ListAwaitingReviews {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| reviews::list_awaiting(viewer, &self.list))
    }
}

impl Handle for ListPossibleReviewers {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| reviews::list_possible_reviewers(viewer, &self.list, &self.body))
    }
}

impl Handle for GetCampaign {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| reviews::find(viewer, &self.id).map(|campaign| reviews::view(viewer, &campaign)))
    }
}

impl Handle for ListReviewItems {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| reviews::list_items(viewer, &self.id, &self.list, &self.query))
    }
}

impl Handle for StartCampaign {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| reviews::create(draft, &self.body), by_id(reviews::view)).await
    }
}

impl Handle for UpdateCampaign {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| reviews::update(draft, &self.id, &self.body), by_id(reviews::view)).await
    }
}

impl Handle for DecideItems {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| reviews::decide(draft, &self.id, &self.body), by_id(reviews::view)).await
    }
}

impl Handle for CloseCampaign {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| reviews::close(draft, &self.id), by_id(reviews::view)).await
    }
}

impl Handle for CancelCampaign {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| reviews::cancel(draft, &self.id)).await
    }
}

impl Respond for GetReviewReport {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        let format = self.query.format.unwrap_or_default();
        let content_type = if format == ReportFormat::Html { "text/html; charset=utf-8" } else { CSV };
        Ok(file(content_type, cx.read(|viewer| campuscore_formats::reviews::report(viewer, &self.id, format))?))
    }
}
