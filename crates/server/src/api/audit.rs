//! The live audit log.

use campuscore_audit::{Event, Narrator};
use campuscore_policy::{listing, undo};
use campuscore_shared::{Page, Problem, api::*};

use crate::{
    heavy,
    http::{Cx, Handle, Reply},
    store::events,
};

impl Handle for ListAudit {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let (db, tenant) = (&cx.deployment.db, cx.tenant.id);
        cx.deployment.flush_denials(|repeats| repeats.tenant == tenant).await;
        // An event may have landed since the request began, and its target needs a name.
        let latest = cx.deployment.snapshot(&cx.tenant).await?;
        let mut viewer = cx.viewer();
        viewer.state = &latest.state;
        let narrator = Narrator { viewer, names: self.query.names == Some(true) };
        let found = {
            let mut index = cx.tenant.audit_index.lock().await;
            events::catch_up(db, tenant, &mut index).await?;
            heavy(|| index.find(&narrator, &self.query, self.list.q.as_deref()))?
        };
        let page = listing::page(found, &self.list)?;
        let items = events::by_seq(db, tenant, &page.items).await?.iter().map(|event| narrator.entry(event)).collect();
        Ok(Page { items, total: page.total, next: page.next })
    }
}

impl Handle for UndoEvent {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let (db, tenant) = (&cx.deployment.db, cx.tenant.id);
        let seq: Vec<u64> = self.seq.parse::<u32>().into_iter().map(u64::from).collect();
        let may_know = |event: &Event| cx.authority.reads_whole_log() || event.actor == cx.authority.actor;
        let event = events::by_seq(db, tenant, &seq).await?.pop().filter(may_know);
        let batch = event.ok_or_else(|| Problem::not_found("There is no such event."))?.batch;
        let mut events = events::of_batch(db, tenant, batch).await?;
        events.retain(|event| !undo::is_consequence(&event.action));
        if !events.iter().all(|event| undo::is_undoable(&event.action)) {
            return Err(undo::not_undoable());
        }
        let has_private_changes = events.iter().any(|event| event.detail.contains_key("fields"));
        let changes: Vec<_> = events.into_iter().flat_map(|event| event.changes).collect();
        cx.write_only(|draft| {
            if has_private_changes {
                draft.remark("Names and emails stay as they are now, since the audit log does not hold the old ones.");
            }
            undo::undo(draft, batch, &changes)
        })
        .await
    }
}
