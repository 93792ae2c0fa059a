//! Telling the author of a stale write what they missed, as far as they may know it.

use campuscore_audit::{Event, Narrator, index::Labels};
use campuscore_policy::{Actor, Ref};
use campuscore_shared::{Problem, audit::AuditEntry};

use super::RequestContext;
use crate::{Result, blocking, commit::Write, store};

/// How far back a stale write is told what it missed.
const MAX_MISSED_EVENTS: u32 = 20;

impl RequestContext {
    /// Adds to a 412 who changed what.
    pub async fn explained(&self, mut problem: Problem, write: Write) -> Problem {
        if let (412, Some(subject)) = (problem.status, write.subject()) {
            problem.more.changes = self.missed(&write, subject).await.unwrap_or_default();
            if let Some(last) = problem.more.changes.first() {
                problem.detail = format!("{} {}", problem.detail, last.summary);
            }
        }
        // A refused import leaves a large draft.
        blocking(|| drop(write));
        problem
    }

    /// The changes to an object since the version in `If-Match`, newest first; the last one if that cannot be told.
    async fn missed(&self, write: &Write, subject: Ref) -> Result<Vec<AuditEntry>> {
        let mut events =
            store::events::latest_on(&self.deployment.db, write.tenant_id(), subject, MAX_MISSED_EVENTS).await?;
        events.retain(|event| {
            event.changes.iter().any(|it| it.target() == subject) || event.detail.contains_key("fields")
        });
        let began_at_theirs = |event: &Event| event.changes.iter().any(|it| it.etag_before() == self.terms.if_match);
        events.truncate(events.iter().position(began_at_theirs).unwrap_or(0) + 1);
        let narrator = Narrator { viewer: write.viewer().with_platform(&self.platform.state), names: true };
        if !narrator.may_read(&subject.to_string()) {
            events.retain(|event| match write.authority().actor() {
                // The platform's log has what the vendor did with no grant.
                Some(Actor::Vendor(_)) => matches!(event.actor, Actor::Vendor(_)) && event.grant.is_none(),
                Some(person @ Actor::User(_)) => event.actor == person,
                Some(Actor::Service(_) | Actor::VendorKey(_) | Actor::System) | None => false,
            });
        }
        Ok(events.iter().map(|event| narrator.entry(event)).collect())
    }
}
