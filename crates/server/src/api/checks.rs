//! Decisions for host applications, and the keys with which they ask.

use campuscore_policy::{checks, service_keys};
use campuscore_shared::api::*;

use super::by_id;
use crate::{
    auth::callers::service_token,
    http::{Cx, Handle, Reply},
};

impl Handle for Check {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        checks::check(&cx.viewer(), &self.body)
    }
}

impl Handle for ListServiceKeys {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        service_keys::list(&cx.viewer(), &self.list)
    }
}

impl Handle for CreateServiceKey {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let mut token = None;
        let mut saved = cx
            .write(
                |write| {
                    service_keys::create(write, &self.body)
                        .inspect(|id| token = cx.unless_dry_run(service_token(write, *id)))
                },
                by_id(service_keys::view),
            )
            .await?;
        saved.value.token = token;
        Ok(saved)
    }
}

impl Handle for RevokeServiceKey {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        cx.write(|draft| service_keys::revoke(draft, &self.id), by_id(service_keys::view)).await
    }
}
