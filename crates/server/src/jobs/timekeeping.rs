//! Keeping the time in the database, telling the operator of a jump, and going back from a time that was wrong.

use std::{sync::Arc, time::Instant};

use campuscore_policy::{Actor, support};
use campuscore_shared::Timestamp;

use crate::{
    Result,
    clock::{Agreement, Reading, STORE_EVERY, TOLERANCE, Watcher},
    commit::{Author, Write},
    deployment::{Deployment, Tenant},
    store,
};

impl Deployment {
    /// Whether what has expired may be deleted. While a jump may still be taken back, it may not.
    pub(crate) fn is_time_settled(&self) -> bool {
        !self.options.clock.read().0.is_provisional
    }

    /// One round of looking after the clock. A server does this every second.
    pub async fn watch_clock(&self) -> Result<()> {
        let (clock, mut watcher) = (&self.options.clock, self.clock_watcher.lock().await);
        self.report_clock(&mut watcher);
        self.sync().await?;
        let row = store::clock::load(&self.db).await?;
        clock.with_keeper(|keeper, system, passed| {
            if std::mem::replace(&mut watcher.acceptances, row.acceptances) != row.acceptances {
                keeper.accept(system, passed);
            }
            keeper.know_wrong_until(row.wrong_until);
        });
        let (reading, _) = clock.read();
        if watcher.returns != reading.returns {
            tracing::warn!(now = %reading.steady, "the server now goes by the system's clock");
            self.db.write(store::clock::go_back(reading.steady, reading.wrong_until)).await?;
            (watcher.returns, watcher.wrong_until) = (reading.returns, Timestamp::default());
        }
        // Also when another process, or an earlier run, found the time to be wrong.
        if reading.wrong_until > reading.steady && reading.wrong_until != watcher.wrong_until {
            self.end_what_is_dated_ahead().await?;
            watcher.wrong_until = reading.wrong_until;
        }
        self.report_clock(&mut watcher);
        if watcher.stored.is_none_or(|(at, agreement)| at.elapsed() >= STORE_EVERY || agreement != reading.agreement) {
            watcher.stored = Some((Instant::now(), reading.agreement));
            self.store_time(&watcher, &reading).await?;
        }
        Ok(())
    }

    pub(crate) async fn store_last_time(&self) -> Result<()> {
        let watcher = self.clock_watcher.lock().await;
        // A process that never served has decided nothing.
        if watcher.stored.is_none() {
            return Ok(());
        }
        self.sync().await?;
        self.store_time(&watcher, &self.options.clock.read().0).await
    }

    async fn store_time(&self, watcher: &Watcher, reading: &Reading) -> Result<()> {
        let is_ahead = reading.agreement == Agreement::Ahead;
        self.db.write(store::clock::advance(reading.steady, is_ahead, watcher.acceptances)).await
    }

    fn report_clock(&self, watcher: &mut Watcher) {
        let (reading, offset) = self.options.clock.read();
        let (now, gap) = (reading.steady + offset, (reading.system.0 - reading.steady.0) / 1000);
        let tenants = self.tenants().into_iter().chain([self.platform.clone()]);
        let last_events: Vec<_> = tenants.filter_map(|tenant| Some(tenant.last_known()?.last_at)).collect();
        let lead = |time: Option<Timestamp>| time.map_or(0, |time| (time.0 - now.0).max(0));
        let held_at = last_events.iter().map(|last| reading.not_before(now, *last)).max();
        let is_held = lead(held_at) > TOLERANCE;
        self.metrics.clock_gap.set(gap);
        self.metrics.log_lead.set(lead(last_events.into_iter().max()) / 1000);
        self.metrics.clock_trouble.set(i64::from(is_held || reading.agreement != Agreement::InStep));

        let (agreement, was_held) =
            watcher.told.replace((reading.agreement, is_held)).unwrap_or((Agreement::InStep, false));
        match reading.agreement {
            same if same == agreement => {}
            Agreement::InStep => tracing::warn!(%now, "the server's time and the system's clock agree again"),
            Agreement::Ahead => tracing::error!(
                seconds = gap,
                "the system's clock has jumped ahead. Expiry follows it at once, and events do in 10 minutes. \
                 Correct it or, if it is right, run `campuscore-server accept-clock`"
            ),
            Agreement::Behind => tracing::error!(
                seconds = -gap,
                "the system's clock has gone back, and the server keeps its own time. \
                 Correct it or, if it is right, run `campuscore-server accept-clock`"
            ),
        }
        if is_held && !was_held {
            tracing::error!(
                until = %held_at.unwrap_or(now),
                "an audit log has events in the future, and its tenant's time stands still until then. \
                 Correct the system's clock or, if it is right, run `campuscore-server accept-clock`"
            );
        }
    }

    /// Whatever was issued at a time that is still to come would last far longer than it should.
    async fn end_what_is_dated_ahead(&self) -> Result<()> {
        let now = self.options.clock.now();
        let limit = now + TOLERANCE;
        self.flush_denials(|_| true).await;
        let mut statements = store::delete_issued_after(limit);
        statements.push(store::outbox::bring_forward(limit, now));
        self.db.write(statements).await?;
        self.callers.forget_sign_ins();
        // A tenant that fails is tried again in the next round, and holds up no other.
        let mut outcome = Ok(());
        for tenant in self.tenants() {
            outcome = outcome.and(self.revoke_support_dated_after(&tenant, limit).await);
        }
        outcome
    }

    async fn revoke_support_dated_after(&self, tenant: &Arc<Tenant>, limit: Timestamp) -> Result<()> {
        let is_dated_ahead = |token: &support::SupportToken| {
            let acts = [token.approval, token.activation].into_iter().flatten().map(|act| act.at);
            token.ending.is_none() && acts.chain([token.issued_at]).any(|at| at > limit)
        };
        let snapshot = self.snapshot(tenant).await?;
        let tokens = snapshot.state.support_tokens.iter().filter(|token| is_dated_ahead(token));
        let ids: Vec<String> = tokens.map(|token| token.id.0.to_string()).collect();
        if ids.is_empty() {
            return Ok(());
        }
        let revoke = |write: &mut Write| ids.iter().try_for_each(|id| support::revoke(write, id).map(drop));
        self.apply(tenant, Author::ServerFor(Actor::System), revoke).await
    }
}
