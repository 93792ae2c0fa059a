//! Telling a console when there is something new to load.
//!
//! A mark is a digest of what the caller could ask for anyway, so it gives nothing away, not even how busy a tenant is
//! that a superuser has no grant for. Other processes' commits arrive with the job `follow_other_processes`.

use std::{sync::Arc, time::Duration};

use axum::response::Response;
use campuscore_policy::{Authority, Viewer, support, tenants, viewer::digest_of};
use campuscore_shared::{
    Timestamp,
    api::GetNews,
    endpoint::Endpoint,
    news::{HEARTBEAT, News},
};
use futures_util::{StreamExt, stream};
use tokio::{
    sync::{OwnedSemaphorePermit, watch},
    time::{Instant, sleep, timeout},
};

use crate::{
    Deployment, Result,
    deployment::{Tenant, callers::Caller, no_such_tenant},
    http::{self, RequestContext, Respond},
    internal,
};

/// What runs out by the clock, such as a role or a sign-in, comes with no commit. It is noticed within this time.
const LOOK_EVERY: Duration = Duration::from_secs(2);
/// However busy the tenant, a console is not made to load everything more often than this.
const PAUSE_AFTER_NEWS: Duration = Duration::from_secs(1);
const PAUSE_AFTER_LOOKING: Duration = Duration::from_millis(100);

#[derive(Clone)]
struct Follower {
    deployment: Arc<Deployment>,
    caller: Arc<Caller>,
    /// The platform stands for the whole deployment.
    tenant: Arc<Tenant>,
}

impl Follower {
    /// The present mark, if the caller is still signed in.
    async fn look(self) -> Result<String> {
        // A process that has lost its database must not pass for one that has no news.
        self.deployment.sync().await?;
        self.deployment.authenticate_again(&self.caller).await?;
        self.mark().await
    }

    async fn mark(&self) -> Result<String> {
        let Self { deployment, caller, tenant } = self;
        let tenants = if tenant.is_platform() { deployment.tenants() } else { Vec::new() };
        let mut marks = Vec::new();
        for tenant in tenants.iter().chain([tenant]) {
            let snapshot = deployment.snapshot(tenant).await?;
            let now = deployment.now_in(&snapshot);
            let authority = Authority::of(&snapshot.state, caller.actor, now);
            let viewer = Viewer::new(&snapshot.state, &authority, now);
            let as_customer = caller.home.is_platform().then(|| (tenants::view(&viewer), support::inbox(&viewer)));
            let standing = (tenant.id == self.tenant.id).then(|| {
                let mut standing = tenants::standing(&viewer, snapshot.revision_for(caller.actor));
                standing.now = Timestamp::default();
                standing
            });
            marks.push(digest_of(&(as_customer, standing, tenant.is_platform().then_some(snapshot.revision))));
        }
        Ok(digest_of(&marks))
    }
}

struct Feed {
    follower: Follower,
    changes: watch::Receiver<()>,
    mark: String,
    pause: Duration,
    _turn: OwnedSemaphorePermit,
}

impl Feed {
    /// A new mark, or a comment that shows that the stream lives. It fails once the caller's sign-in has ended.
    async fn next(&mut self) -> Result<String> {
        let since = Instant::now();
        while since.elapsed() + LOOK_EVERY < HEARTBEAT {
            sleep(std::mem::replace(&mut self.pause, PAUSE_AFTER_LOOKING)).await;
            _ = timeout(LOOK_EVERY, self.changes.changed()).await;
            // In a task of its own, so that a client who hangs up cuts no question to the database short.
            let mark = tokio::spawn(self.follower.clone().look()).await.map_err(internal)??;
            if mark != self.mark {
                (self.mark, self.pause) = (mark, PAUSE_AFTER_NEWS);
                return Ok(event(&self.mark));
            }
        }
        Ok(": no news\n\n".to_owned())
    }
}

fn event(mark: &str) -> String {
    format!("data: {}\n\n", serde_json::to_string(&News { mark: mark.to_owned() }).unwrap_or_default())
}

impl Respond for GetNews {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        let (deployment, caller) = (cx.deployment.clone(), cx.caller.clone().ok_or_else(no_such_tenant)?);
        let tenant = self.query.tenant.map_or_else(|| Ok(caller.home.clone()), |slug| deployment.tenant(&slug))?;
        if !caller.may_enter(&tenant) {
            return Err(no_such_tenant());
        }
        let changes = if tenant.is_platform() { &tenant.changes_anywhere } else { &tenant.changes }.subscribe();
        let follower = Follower { deployment, caller, tenant };
        let mark = follower.mark().await?;
        if !cx.accepts_events {
            return http::json(Self::META, &News { mark });
        }
        let _turn = cx.deployment.usage.stream(follower.caller.home.id, follower.caller.actor)?;
        let first = stream::iter([event(&mark)]);
        let feed = Feed { follower, changes, mark, pause: Duration::ZERO, _turn };
        let step = |mut feed: Feed| async move { Some((feed.next().await.ok()?, feed)) };
        let mut is_stopping = cx.deployment.is_stopping.subscribe();
        let stop = async move { _ = is_stopping.wait_for(|is_stopping| *is_stopping).await };
        Ok(http::events(first.chain(stream::unfold(feed, step)).take_until(stop)))
    }
}
