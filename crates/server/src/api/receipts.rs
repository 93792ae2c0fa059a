//! The receipt of a support grant, read from the audit log.

use campuscore_audit::{Narrator, read_in_words};
use campuscore_policy::support;
use campuscore_shared::{api::*, impact::Tally, support::Receipt};

use crate::{
    http::{Cx, Handle, Reply},
    store::events,
};

const MAX_READS: usize = 5000;
const MAX_CHANGES: usize = 200;

impl Handle for GetReceipt {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let (db, tenant, viewer) = (&cx.deployment.db, cx.tenant.id, cx.viewer());
        let grant = support::find(&viewer, &self.id)?;
        let (mut reads, mut changes, mut refusals) = (Vec::new(), Vec::new(), Vec::new());
        for (place, action) in super::audit::index(cx).await?.under_grant(grant.id.0) {
            let seq = u64::from(place) + 1;
            match action {
                "support_read" => reads.push(seq),
                "permission_denied" | "support_activation_failed" => refusals.push(seq),
                "support_ended" | "support_token_activated" | "support_requested" | "audit_exported" => {}
                _ => changes.push(seq),
            }
        }

        let (narrator, names_things) = (Narrator { viewer, names: true }, !cx.is_vendor());
        let mut saw: Vec<Tally> = Vec::new();
        for event in events::by_seq(db, tenant, &reads[..reads.len().min(MAX_READS)]).await? {
            let key = event.detail.get("attempt").and_then(|attempt| attempt.as_str()).unwrap_or_default().to_owned();
            let object = event.target.filter(|_| names_things).map(|target| format!(": {}", narrator.target(target)));
            let name = format!("{}{}", read_in_words(&key), object.unwrap_or_default());
            match saw.iter_mut().find(|tally| tally.name == name) {
                Some(tally) => tally.count += 1,
                None => saw.push(Tally { key, name, count: 1 }),
            }
        }
        let shown = if names_things { changes.len().min(MAX_CHANGES) } else { 0 };
        let changed =
            events::by_seq(db, tenant, &changes[..shown]).await?.iter().map(|event| narrator.entry(event)).collect();
        let refusals = events::by_seq(db, tenant, &refusals[..refusals.len().min(MAX_READS)]).await?;
        Ok(Receipt {
            grant: support::view(&viewer, &grant),
            reads: reads.len() as u64,
            changes: changes.len() as u64,
            refusals: refusals.iter().filter_map(|event| event.detail.get("count")?.as_u64()).sum(),
            saw,
            changed,
        })
    }
}
