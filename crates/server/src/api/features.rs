//! Features and their registry.

use campuscore_policy::{
    Entity,
    features::{self, FlagHistory, registry},
};
use campuscore_shared::api::*;
use tokio::sync::{MappedMutexGuard, MutexGuard};

use super::by_key;
use crate::{
    Result, blocking,
    http::{Handle, Reply, RequestContext},
    store::events,
};

/// Who last changed each flag. The log is asked only for what is new, and only if the tenant has changed.
async fn flag_history(cx: &RequestContext) -> Result<MappedMutexGuard<'_, FlagHistory>> {
    let snapshot = &cx.snapshot;
    let mut known = snapshot.log.flags.lock().await;
    if known.changed_at < Some(snapshot.changed_at) {
        let targets: Vec<_> = snapshot.state.features.iter().map(|feature| feature.reference()).collect();
        let news = events::on_any_after(&cx.deployment.db, cx.tenant.id, &targets, known.last_seq).await?;
        for event in news.iter().filter(|event| event.seq <= snapshot.last_seq) {
            known.history.note(event.actor, event.at, &event.changes);
        }
        (known.last_seq, known.changed_at) = (snapshot.last_seq, Some(snapshot.changed_at));
    }
    Ok(MutexGuard::map(known, |known| &mut known.history))
}

impl Handle for ListRegistry {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        registry::list(&cx.platform.state, &self.list)
    }
}

impl Handle for SyncRegistry {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let definitions = blocking(|| campuscore_formats::features::parse_registry(&self.body.0))?;
        let keep_others = cx.added_query::<Self>()?.keep_others == Some(true);
        cx.write_together(|platform| cx.deployment.plan_registry_sync(platform, &definitions, keep_others)).await
    }
}

impl Handle for ListFeatures {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let page = cx.read(|viewer| features::list(viewer, &self.list))?;
        let history = flag_history(cx).await?;
        Ok(page.map(|feature| history.describe(&cx.viewer(), feature)))
    }
}

impl Handle for GetFeature {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let feature = by_key(&cx.viewer(), &self.slug, features::view)?;
        Ok(flag_history(cx).await?.describe(&cx.viewer(), feature))
    }
}

impl Handle for PutAvailability {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(
            |draft| features::set_availability(draft, &self.slug, &self.body),
            |viewer, ()| by_key(viewer, &self.slug, features::view),
        )
        .await
    }
}

impl Handle for PutEnablement {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let percent = cx.added_body::<Self>()?.rollout_percent;
        cx.write(
            |draft| features::roll_out(draft, &self.slug, &self.body, percent),
            |viewer, ()| by_key(viewer, &self.slug, features::view),
        )
        .await
    }
}
