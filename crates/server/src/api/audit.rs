//! The live audit log.

use campuscore_audit::{
    Event, Narrator,
    index::{Index, Narrowing},
};
use campuscore_policy::{Authority, Viewer, ids, listing, undo};
use campuscore_shared::{
    ListQuery, Page, Problem,
    api::*,
    audit::{AuditEntry, AuditFilter},
    audit_actions::Undo,
    campuses::CampusChoice,
};
use tokio::sync::MutexGuard;

use crate::{
    Result, blocking,
    deployment::Snapshot,
    http::{Handle, Reply, RequestContext},
    store::events,
};

/// The log's index, with every event so far, held-back refusals included.
pub async fn index(cx: &RequestContext) -> Result<MutexGuard<'_, Index>> {
    cx.deployment.flush_denials(|tenant| tenant == cx.tenant.id).await;
    let mut index = cx.snapshot.log.index.lock().await;
    events::catch_up(&cx.deployment.db, cx.tenant.id, &mut index).await?;
    Ok(index)
}

/// The `seq` of the events at these places of the index.
pub fn seqs(places: &[u32]) -> Vec<u64> {
    places.iter().map(|place| u64::from(*place) + 1).collect()
}

fn narrator<'a>(
    cx: &'a RequestContext,
    latest: &'a Snapshot,
    authority: &'a Authority,
    filter: &AuditFilter,
) -> Narrator<'a> {
    let viewer = Viewer::new(&latest.state, authority, cx.now).with_platform(&cx.platform.state);
    Narrator { viewer, names: filter.names == Some(true) }
}

pub async fn find(
    cx: &RequestContext,
    authority: &Authority,
    filter: &AuditFilter,
    search: Narrowing<'_>,
) -> Result<Vec<u32>> {
    let index = index(cx).await?;
    // An event may have landed since the request began, and its target needs a name.
    let latest = cx.deployment.snapshot(&cx.tenant).await?;
    blocking(|| index.find(&narrator(cx, &latest, authority, filter), filter, search, 1))
}

async fn list(
    cx: &RequestContext,
    authority: &Authority,
    list: &ListQuery,
    filter: &AuditFilter,
    campus: &CampusChoice,
) -> Result<Page<AuditEntry>> {
    let found = find(cx, authority, filter, Narrowing::of(list, campus)).await?;
    let page = listing::page_by(found, list, |place| -i64::from(*place))?;
    let events = events::by_seq(&cx.deployment.db, cx.tenant.id, &seqs(&page.items)).await?;
    let latest = cx.deployment.snapshot(&cx.tenant).await?;
    let narrator = narrator(cx, &latest, authority, filter);
    let entry = |event| AuditEntry {
        undoable: !cx.tenant.is_platform() && Event::may_undo(event, &cx.authority),
        ..narrator.entry(event)
    };
    Ok(Page { items: events.iter().map(entry).collect(), total: page.total, next: page.next })
}

impl Handle for ListAudit {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        list(cx, &cx.authority, &self.list, &self.query, &cx.added_query::<Self>()?).await
    }
}

impl Handle for ListPlatformAudit {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        list(
            cx,
            &Authority::unlimited(cx.authority.require_actor()?),
            &self.list,
            &self.query,
            &CampusChoice::default(),
        )
        .await
    }
}

impl Handle for UndoEvent {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (db, tenant) = (&cx.deployment.db, cx.tenant.id);
        let seq: Vec<u64> = ids::number(&self.seq).into_iter().map(u64::from).collect();
        let may_know = |event: &Event| cx.authority.reads_whole_log() || cx.authority.acts_as(event.actor);
        let event = events::by_seq(db, tenant, &seq).await?.pop().filter(may_know);
        let batch = event
            .ok_or_else(|| Problem::not_found("There is no such event. Check its number in the audit log."))?
            .batch;
        let mut events = events::of_batch(db, tenant, batch).await?;
        events.retain(|event| event.undo() != Undo::Leaves);
        if !events.iter().all(|event| event.undo() == Undo::Reverses) {
            return Err(undo::not_undoable());
        }
        let has_private_changes = events.iter().any(|event| event.detail.contains_key("fields"));
        let changes: Vec<_> = events.into_iter().flat_map(|event| event.changes).collect();
        cx.write_only(|draft| {
            if has_private_changes {
                draft.add_preview_note(
                    "Names and emails stay as they are now, since the audit log does not hold the old ones.",
                );
            }
            undo::undo(draft, batch, &changes)
        })
        .await
    }
}

impl Handle for GetAuditSummary {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let found = find(cx, &cx.authority, &self.query, Narrowing::of(&self.list, &cx.added_query::<Self>()?)).await?;
        let index = cx.snapshot.log.index.lock().await;
        Ok(blocking(|| index.summarize(&narrator(cx, &cx.snapshot, &cx.authority, &self.query), &found)))
    }
}
