//! The receipt of a support grant, read from the audit log.

use std::collections::{HashMap, hash_map::Entry};

use campuscore_audit::{Narrator, read_in_words};
use campuscore_policy::support;
use campuscore_shared::{AuditAction, api::*, audit_actions::ActionTag, impact::Tally, support::Receipt};

use super::support::recoveries;
use crate::{
    Result,
    http::{Handle, Reply, RequestContext},
    store::events,
};

const MAX_CHANGES: usize = 200;
const EVENTS_AT_ONCE: usize = 1000;

/// Counts all of these events by what was tried and, for the institution, on which object.
async fn tally(cx: &RequestContext, seqs: &[u64], in_words: fn(&str) -> String) -> Result<Vec<Tally>> {
    let narrator = Narrator { viewer: cx.viewer(), names: true };
    let (mut tallies, mut places) = (Vec::<Tally>::new(), HashMap::new());
    for seqs in seqs.chunks(EVENTS_AT_ONCE) {
        for event in events::by_seq(&cx.deployment.db, cx.tenant.id, seqs).await? {
            let key = event.detail.get("attempt").and_then(|attempt| attempt.as_str()).unwrap_or_default();
            let count = event.detail.get("count").and_then(|count| count.as_u64()).unwrap_or(1);
            let target = event.target.filter(|_| !cx.is_vendor());
            match places.entry((key.to_owned(), target)) {
                Entry::Occupied(place) => {
                    let place: usize = *place.get();
                    tallies[place].count += count;
                }
                Entry::Vacant(place) => {
                    place.insert(tallies.len());
                    let object = target.map(|target| format!(": {}", narrator.target(target))).unwrap_or_default();
                    tallies.push(Tally { key: key.to_owned(), name: format!("{}{object}", in_words(key)), count });
                }
            }
        }
    }
    Ok(tallies)
}

impl Handle for GetReceipt {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (db, tenant, viewer) = (&cx.deployment.db, cx.tenant.id, cx.viewer());
        let token = support::find(&viewer, &self.id)?;
        let (mut reads, mut changes, mut refusals) = (Vec::new(), Vec::new(), Vec::new());
        for (place, action) in super::audit::index(cx).await?.under_grant(token.id.0) {
            let seq = u64::from(place) + 1;
            if action == AuditAction::SupportRead.as_str() {
                reads.push(seq);
            } else if AuditAction::is_tagged(action, ActionTag::Denial) {
                refusals.push(seq);
            } else if !AuditAction::is_tagged(action, ActionTag::Procedural) {
                changes.push(seq);
            }
        }

        let mut grant = support::view(&viewer, &token);
        recoveries::name_admins(cx, std::slice::from_mut(&mut grant)).await?;
        let narrator = Narrator { viewer, names: true };
        let shown = if cx.is_vendor() { 0 } else { changes.len().min(MAX_CHANGES) };
        let changed =
            events::by_seq(db, tenant, &changes[..shown]).await?.iter().map(|event| narrator.entry(event)).collect();
        let refused = tally(cx, &refusals, str::to_owned).await?;
        Ok(Receipt {
            grant,
            reads: reads.len() as u64,
            changes: changes.len() as u64,
            refusals: refused.iter().map(|tally| tally.count).sum(),
            saw: tally(cx, &reads, read_in_words).await?,
            changed,
            refused: if cx.is_vendor() { Vec::new() } else { refused },
        })
    }
}
