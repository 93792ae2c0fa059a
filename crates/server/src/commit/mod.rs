//! From a draft to the database: tables and audit events in one transaction, and then the new state in memory.

mod committer;
mod denials;
mod priority;
mod transaction;

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

use campuscore_policy::{
    Actor, Authority, Change, Draft, Plan,
    ids::{SupportTokenId, UserId},
};

pub use self::committer::{Committer, LastStatement};
use crate::{
    Deployment, Result, blocking_if,
    deployment::{Snapshot, Tenant},
    internal,
    store::{
        self, Priority, Sql, TenantId,
        sign_ins::{self, Ending},
    },
};

/// A draft on a tenant's snapshot. It holds no lock: see [`Committer`].
pub struct Write {
    draft: Draft,
    pending: Pending,
}

/// What a commit needs besides the plan.
struct Pending {
    tenant: Arc<Tenant>,
    base: Arc<Snapshot>,
    author: Author,
    conditions: Vec<Sql>,
    /// Statements on what is no part of the tenant's state.
    statements: Vec<Sql>,
    ends_sign_ins: bool,
}

/// A finished [`Write`].
pub struct PlannedWrite {
    pub plan: Plan,
    pending: Pending,
}

impl Deref for Write {
    type Target = Draft;
    fn deref(&self) -> &Draft {
        &self.draft
    }
}

impl DerefMut for Write {
    fn deref_mut(&mut self) -> &mut Draft {
        &mut self.draft
    }
}

impl Write {
    pub fn tenant_id(&self) -> TenantId {
        self.pending.tenant.id
    }

    /// Adds a statement that changes nothing, runs before any that does, and may fail the transaction.
    pub fn require(&mut self, sql: Sql) {
        self.pending.conditions.push(sql);
    }

    /// Adds to the same transaction a statement on what is no part of the tenant's state: credentials, or the outbox.
    pub fn add_statement(&mut self, sql: Sql) {
        self.pending.statements.push(sql);
    }

    /// Ends sign-ins in the same transaction, and in every process's memory.
    pub fn end_sign_ins(&mut self, ending: Ending) {
        self.pending.end_sign_ins(ending);
    }

    pub fn end_sign_ins_of(&mut self, user: UserId) {
        self.end_sign_ins(sign_ins::end_all_of(self.tenant_id(), user));
    }

    pub fn finish(self) -> Result<PlannedWrite> {
        let Self { draft, mut pending } = self;
        let plan = draft.finish()?;
        if plan.steps.is_empty() && !pending.statements.is_empty() {
            return Err(internal("a change to credentials or the outbox had no audit event"));
        }
        plan.changes().for_each(|change| pending.end_credentials_outdated_by(change));
        Ok(PlannedWrite { plan, pending })
    }
}

impl Pending {
    fn end_sign_ins(&mut self, Ending(statements): Ending) {
        self.statements.extend(statements);
        self.ends_sign_ins = true;
    }

    fn end_credentials_outdated_by(&mut self, change: &Change) {
        let tenant = self.tenant.id;
        match change {
            // Reactivating a person must not bring old credentials back, nor may a new email inherit them.
            Change::User(delta) if delta.before.is_some() && delta.alters(|user| user.is_active) => {
                self.end_sign_ins_and_invitation(delta.id());
            }
            Change::Person(delta) if delta.before.is_some() && delta.alters(|person| &person.email) => {
                self.end_sign_ins_and_invitation(delta.id());
            }
            // Whoever signed in by a link that no longer holds may not be this person.
            Change::Link(delta) if delta.after.is_none() => {
                delta.sides().for_each(|link| self.end_sign_ins(sign_ins::end_single_sign_ons_of(tenant, link.user)));
            }
            Change::Issuer(delta) if delta.after.as_ref().is_some_and(|issuer| !issuer.is_current) => {
                self.end_sign_ins(sign_ins::end_single_sign_ons_at(tenant, delta.id()));
            }
            // However support access ends, its secret leaves the inboxes, and an invitation issued under it stops working.
            Change::SupportToken(delta) if delta.after.as_ref().is_some_and(|token| token.ending.is_some()) => {
                self.statements.push(store::support::delete_notification(tenant, delta.id()));
                self.statements.push(store::support::delete_recovery_invitation(tenant, delta.id()));
            }
            Change::SourceStatus(delta)
                if delta.before.as_ref().is_some_and(|status| status.record.held.is_some())
                    && delta.after.as_ref().is_none_or(|status| status.record.held.is_none()) =>
            {
                self.statements.push(store::held_rosters::delete(tenant, delta.id()));
            }
            _ => {}
        }
    }

    fn end_sign_ins_and_invitation(&mut self, user: UserId) {
        self.end_sign_ins(sign_ins::end_all_of(self.tenant.id, user));
        self.statements.push(store::invitations::delete_of(self.tenant.id, user));
    }
}

impl PlannedWrite {
    pub fn tenant_id(&self) -> TenantId {
        self.pending.tenant.id
    }

    pub fn changes_anything(&self) -> bool {
        !self.plan.steps.is_empty()
    }

    /// Whether committing it would store anything.
    pub fn stores_anything(&self) -> bool {
        self.changes_anything() || !self.plan.login_activity.is_empty()
    }
}

pub fn priority_of(writes: &[PlannedWrite]) -> Priority {
    priority::of(writes, priority::is_large(writes))
}

/// Drops writes that were only previewed, without holding up other requests on this thread.
pub fn discard(writes: Vec<PlannedWrite>) {
    blocking_if(priority::is_large(&writes), || drop(writes));
}

/// Whose authority a write has.
#[derive(Clone, Copy)]
pub enum Author {
    /// Their own, which must still stand when the write commits.
    Caller(Actor),
    /// The server's, in the name of the actor whose request led to it.
    ServerFor(Actor),
    /// The server's, to record what an actor did under this grant or under none, whatever they hold by now.
    RecordOf(Actor, Option<SupportTokenId>),
}

impl Deployment {
    /// Starts a draft on the tenant's latest state.
    pub(crate) async fn begin(&self, tenant: &Arc<Tenant>, author: Author) -> Result<Write> {
        let platform = self.snapshot(&self.platform).await?;
        let base = self.snapshot(tenant).await?;
        let now = self.time_of_write(&base)?;
        let authority = match author {
            Author::Caller(actor) => Authority::of(&base.state, actor, now),
            Author::ServerFor(actor) => Authority::unlimited(actor),
            Author::RecordOf(actor, grant) => Authority::unlimited_under(actor, grant),
        };
        let draft = Draft::new(&base.state, authority, now).with_platform(platform.state.clone());
        let (conditions, statements) = Default::default();
        let pending = Pending { tenant: tenant.clone(), base, author, conditions, statements, ends_sign_ins: false };
        Ok(Write { draft, pending })
    }

    /// Stores writes that only add events, which nothing can outdate, or that have the deployment to themselves.
    /// Any other write must be ready to be planned again: see [`Committer`].
    pub(crate) async fn commit(&self, writes: Vec<PlannedWrite>) -> Result<()> {
        commit_once(Committer::new(self), writes).await
    }

    /// Plans and commits a write of any size that needs no preview. The command runs again if it is overtaken.
    pub(crate) async fn apply_in_turn<T>(
        &self,
        tenant: &Arc<Tenant>,
        author: Author,
        command: impl Fn(&mut Write) -> Result<T>,
    ) -> Result<T> {
        let mut committer = Committer::new(self);
        loop {
            let mut write = self.begin(tenant, author).await?;
            let (value, planned) =
                crate::blocking(|| command(&mut write).and_then(|value| Ok((value, write.finish()?))))?;
            if committer.try_commit(vec![planned], &mut |_| Ok(None)).await? {
                return Ok(value);
            }
        }
    }

    /// Plans and commits a small write that needs no preview. It is planned once, under the tenant's lock.
    pub(crate) async fn apply<T>(
        &self,
        tenant: &Arc<Tenant>,
        author: Author,
        command: impl FnOnce(&mut Write) -> Result<T>,
    ) -> Result<T> {
        let committer = Committer::locked(self, tenant).await?;
        let mut write = self.begin(tenant, author).await?;
        let value = command(&mut write)?;
        commit_once(committer, vec![write.finish()?]).await?;
        Ok(value)
    }
}

async fn commit_once(mut committer: Committer<'_>, writes: Vec<PlannedWrite>) -> Result<()> {
    let is_stored = committer.try_commit(writes, &mut |_| Ok(None)).await?;
    is_stored.then_some(()).ok_or_else(transaction::overtaken)
}
