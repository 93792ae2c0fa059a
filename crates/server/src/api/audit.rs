//! The live audit log.

use campuscore_audit::Narrator;
use campuscore_policy::listing;
use campuscore_shared::{Page, api::*};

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
