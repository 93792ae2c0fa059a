//! From a draft to the database: tables and audit events in one transaction, and then the new state in memory.

mod priority;
mod saving;
mod transaction;

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

use campuscore_policy::{
    Actor, Authority, Change, Draft, Plan,
    ids::{SupportTokenId, UserId},
};

pub use self::saving::{Numbered, Saving};
use crate::{
    Deployment, Result,
    deployment::{Snapshot, Tenant, TenantId},
    heavy_if, internal,
    store::{Priority, Sql, sql},
};

/// A draft on a tenant's snapshot. It holds no lock: see [`Saving`].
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
    credentials: Vec<Sql>,
    ends_sign_ins: bool,
}

/// A finished [`Write`].
pub struct Ready {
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

    /// Adds a statement on credentials, which are no part of the tenant's state, to the same transaction.
    pub fn also(&mut self, sql: Sql) {
        self.pending.credentials.push(sql);
    }

    /// As [`Write::also`], for a statement that ends sign-ins, which are cached.
    pub fn also_ending_sign_ins(&mut self, sql: Sql) {
        self.also(sql);
        self.pending.ends_sign_ins = true;
    }

    pub fn end_sign_ins_of(&mut self, user: UserId) {
        self.pending.end_sign_ins_of(user);
    }

    pub fn finish(self) -> Result<Ready> {
        let Self { draft, mut pending } = self;
        let plan = draft.finish()?;
        if plan.steps.is_empty() && !pending.credentials.is_empty() {
            return Err(internal("a change to credentials had no audit event"));
        }
        // Reactivating a person must not bring old credentials back, nor may a new email inherit them.
        for change in plan.changes() {
            let user = match change {
                Change::User(delta) if delta.before.is_some() && delta.alters(|user| user.is_active) => delta.id(),
                Change::Person(delta) if delta.before.is_some() && delta.alters(|person| &person.email) => delta.id(),
                // Whoever signed in by a link that no longer holds may not be this person.
                Change::Link(delta) if delta.after.is_none() => {
                    delta.sides().for_each(|link| pending.end_single_sign_ons("?", link.user.0));
                    continue;
                }
                Change::Issuer(delta) if delta.after.as_ref().is_some_and(|issuer| !issuer.is_current) => {
                    let linked =
                        format!("SELECT user_id FROM links WHERE tenant_id = {} AND issuer_id = ?", pending.tenant.id);
                    pending.end_single_sign_ons(&linked, delta.id().0);
                    continue;
                }
                Change::SupportToken(delta) => {
                    if delta.after.as_ref().is_some_and(|token| token.ending.is_some()) {
                        pending.end_secrets_of(delta.id());
                    }
                    continue;
                }
                _ => continue,
            };
            pending.end_sign_ins_of(user);
            pending.credentials.push(sql!(
                "DELETE FROM invitations WHERE tenant_id = ? AND user_id = ?",
                pending.tenant.id,
                user
            ));
        }
        Ok(Ready { plan, pending })
    }
}

impl Pending {
    fn end_sign_ins_of(&mut self, user: UserId) {
        self.credentials.push(sql!("DELETE FROM sign_ins WHERE tenant_id = ? AND user_id = ?", self.tenant.id, user));
        self.credentials.push(sql!("DELETE FROM sso_flows WHERE tenant_id = ? AND user_id = ?", self.tenant.id, user));
        self.ends_sign_ins = true;
    }

    /// `people` is SQL for their ids, with one parameter.
    fn end_single_sign_ons(&mut self, people: &str, parameter: u32) {
        let rows = format!("WHERE tenant_id = ? AND user_id IN ({people})");
        self.credentials.push(sql!(
            format!("DELETE FROM sign_ins {rows} AND method = 'sso'"),
            self.tenant.id,
            parameter
        ));
        self.credentials.push(sql!(format!("DELETE FROM sso_flows {rows}"), self.tenant.id, parameter));
        self.ends_sign_ins = true;
    }

    /// However support access ends, its secret leaves the inboxes, and an invitation issued under it stops working.
    fn end_secrets_of(&mut self, token: SupportTokenId) {
        let rows = "WHERE tenant_id = ? AND token_id = ?";
        let invitation =
            format!("DELETE FROM invitations WHERE hash IN (SELECT invitation FROM admin_recoveries {rows})");
        self.credentials.push(sql!(format!("DELETE FROM support_notifications {rows}"), self.tenant.id, token));
        self.credentials.push(sql!(invitation, self.tenant.id, token));
    }
}

impl Ready {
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

pub fn priority_of(writes: &[Ready]) -> Priority {
    priority::of(writes, priority::is_large(writes))
}

/// Drops writes that were only previewed, without holding up other requests on this thread.
pub fn discard(writes: Vec<Ready>) {
    heavy_if(priority::is_large(&writes), || drop(writes));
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
        let (conditions, credentials) = Default::default();
        let pending = Pending { tenant: tenant.clone(), base, author, conditions, credentials, ends_sign_ins: false };
        Ok(Write { draft, pending })
    }

    /// Stores writes that only add events, which nothing can outdate, or that have the deployment to themselves.
    /// Any other write must be ready to be planned again: see [`Saving`].
    pub(crate) async fn commit(&self, writes: Vec<Ready>) -> Result<()> {
        commit_once(Saving::new(self), writes).await
    }

    /// Plans and commits a small write that needs no preview. It is planned once, under the tenant's lock.
    pub(crate) async fn apply<T>(
        &self,
        tenant: &Arc<Tenant>,
        author: Author,
        command: impl FnOnce(&mut Write) -> Result<T>,
    ) -> Result<T> {
        let saving = Saving::locked(self, tenant).await?;
        let mut write = self.begin(tenant, author).await?;
        let value = command(&mut write)?;
        commit_once(saving, vec![write.finish()?]).await?;
        Ok(value)
    }
}

async fn commit_once(mut saving: Saving<'_>, writes: Vec<Ready>) -> Result<()> {
    let is_stored = saving.offer(writes, &mut |_| Ok(None)).await?;
    is_stored.then_some(()).ok_or_else(transaction::overtaken)
}
