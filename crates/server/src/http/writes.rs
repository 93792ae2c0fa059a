//! A handler's way to write: plan, preview, and commit unless it is a dry run.

use std::sync::Arc;

use campuscore_policy::{Viewer, ids::UserId, impact, undo};
use campuscore_shared::{
    Action, ErrorCode, Impact, Nothing, Problem, Saved, auth::Invitation, impact::WriteOptions, service_keys::KeyScope,
};
use parking_lot::Mutex;
use serde::Serialize;
use tokio::sync::OwnedSemaphorePermit;

use super::{RequestContext, grants, replies::IdempotentRequest};
use crate::{
    Result,
    auth::invitations,
    blocking,
    commit::{self, Author, Committer, LastStatement, PlannedWrite, Write},
    deployment::Tenant,
    internal,
};

/// What a request says about how its write is to be made.
#[derive(Default)]
pub(super) struct WriteTerms {
    pub options: WriteOptions,
    pub if_match: Option<String>,
    pub idempotent: Option<IdempotentRequest>,
    /// A small write's lane, which it gives up once it has only to wait.
    pub lane_until_planned: Mutex<Option<OwnedSemaphorePermit>>,
}

impl RequestContext {
    pub fn is_dry_run(&self) -> bool {
        self.terms.options.dry_run == Some(true)
    }

    /// A secret that a dry run made is never stored, so it must not be shown.
    pub fn unless_dry_run<T>(&self, secret: T) -> Option<T> {
        (!self.is_dry_run()).then_some(secret)
    }

    /// Issues an invitation, and leaves its code out of a dry run's answer.
    pub fn invite(&self, write: &mut Write, user: UserId) -> Result<Invitation> {
        let issued = invitations::issue(write, user)?;
        Ok(Invitation { invitation: self.unless_dry_run(issued.invitation).flatten(), ..issued })
    }

    /// Starts a write as the caller, on the tenant's latest state. The policy is checked again, and the sign-in at the
    /// commit, since a revocation may have gone ahead.
    pub async fn begin(&self, tenant: &Arc<Tenant>) -> Result<Write> {
        let caller = self.caller()?;
        let mut write = self.deployment.begin(tenant, Author::Caller(caller.actor)).await?;
        self.grants_used.add(tenant.id, write.authority());
        self.check_policy(write.authority())?;
        caller.require_still_signed_in(&mut write);
        Ok(write)
    }

    /// Runs a command, previews it, and commits it unless this is a dry run. `view` draws the answer.
    /// Both run again if another write overtakes this one, so neither may have an effect outside the draft.
    pub async fn write<X, T: Serialize + Send>(
        &self,
        command: impl FnOnce(&mut Write) -> Result<X> + Clone,
        view: impl Fn(&Viewer, X) -> Result<T>,
    ) -> Result<Saved<T>> {
        self.write_to(&self.tenant, command, view).await
    }

    /// As [`RequestContext::write`], where the command's own result is the answer.
    pub async fn write_plain<T: Serialize + Send>(
        &self,
        command: impl FnOnce(&mut Write) -> Result<T> + Clone,
    ) -> Result<Saved<T>> {
        self.write(command, |_, value| Ok(value)).await
    }

    /// As [`RequestContext::write`], with nothing to answer but the impact.
    pub async fn write_only(&self, command: impl FnOnce(&mut Write) -> Result<()> + Clone) -> Result<Saved<Nothing>> {
        self.write(command, |_, ()| Ok(Nothing {})).await
    }

    pub async fn write_to<X, T: Serialize + Send>(
        &self,
        tenant: &Arc<Tenant>,
        command: impl FnOnce(&mut Write) -> Result<X> + Clone,
        view: impl Fn(&Viewer, X) -> Result<T>,
    ) -> Result<Saved<T>> {
        let mut committer = Committer::new(&self.deployment);
        loop {
            let (writes, outcome) = self.plan(tenant, command.clone()).await?;
            let value = blocking(|| view(&writes[0].plan.viewer().with_platform(&self.platform.state), outcome))?;
            if let Some(saved) = self.save(&mut committer, writes, value).await? {
                return Ok(saved);
            }
        }
    }

    /// As [`RequestContext::write`], for writes to the platform and to tenants that commit as one.
    pub async fn write_together<T: Serialize + Send, F: Future<Output = Result<(Vec<PlannedWrite>, T)>>>(
        &self,
        plan: impl Fn(Write) -> F,
    ) -> Result<Saved<T>> {
        let mut committer = Committer::new(&self.deployment);
        loop {
            let mut platform = self.begin(&self.deployment.platform).await?;
            platform.set_if_match(self.terms.if_match.clone());
            let (writes, value) = plan(platform).await?;
            if let Some(saved) = self.save(&mut committer, writes, value).await? {
                return Ok(saved);
            }
        }
    }

    /// One tenant's part of a write to many. Each part stands alone, so no one digest can hold for it.
    pub async fn write_part(
        &self,
        tenant: &Arc<Tenant>,
        command: impl FnOnce(&mut Write) -> Result<()> + Clone,
    ) -> Result<Saved<()>> {
        let mut committer = Committer::new(&self.deployment);
        loop {
            let (writes, ()) = self.plan(tenant, command.clone()).await?;
            let (saved, priority) =
                (self.saved(&writes, (), self.impact(&writes, None)?), commit::priority_of(&writes));
            if self.commit(&mut committer, writes, &mut |_| Ok(None)).await? {
                if let Some(idempotent) = &self.terms.idempotent {
                    idempotent.committed_part(priority);
                }
                return Ok(saved);
            }
        }
    }

    /// Commits a command for a protocol that has no previews, versions or stored answers. It may run more than once.
    pub async fn write_unpreviewed<T>(&self, command: impl Fn(&mut Write) -> Result<T>) -> Result<T> {
        let mut committer = Committer::new(&self.deployment);
        loop {
            let mut write = self.begin(&self.tenant).await?;
            let (value, planned) = blocking(|| command(&mut write).and_then(|value| Ok((value, write.finish()?))))?;
            if self.commit(&mut committer, vec![planned], &mut |_| Ok(None)).await? {
                return Ok(value);
            }
        }
    }

    /// The tenant's write and then, if the platform's log repeats it, the platform's.
    async fn plan<X>(
        &self,
        tenant: &Arc<Tenant>,
        command: impl FnOnce(&mut Write) -> Result<X>,
    ) -> Result<(Vec<PlannedWrite>, X)> {
        let is_mirrored = self.concerns_platform() && !tenant.is_platform();
        let platform = if is_mirrored { Some(self.begin(&self.deployment.platform).await?) } else { None };
        let mut write = self.begin(tenant).await?;
        write.set_if_match(self.terms.if_match.clone());
        write.set_answers(&self.terms.options);
        let outcome = match blocking(|| command(&mut write)) {
            Ok(outcome) => outcome,
            Err(problem) => return Err(self.explained(problem, write).await),
        };
        let ready = blocking(|| write.finish())?;
        let mirror = platform.map(|platform| grants::mirror(&ready, platform)).transpose()?;
        Ok(([ready].into_iter().chain(mirror).collect(), outcome))
    }

    /// Previews finished writes and commits them as one. `None` if they must be planned again.
    async fn save<T: Serialize + Send>(
        &self,
        committer: &mut Committer<'_>,
        writes: Vec<PlannedWrite>,
        value: T,
    ) -> Result<Option<Saved<T>>> {
        writes.iter().for_each(|write| self.grants_used.add(write.tenant_id(), &write.plan.authority));
        let mut saved = self.saved(&writes, value, self.impact(&writes, self.terms.options.expect_impact.as_deref())?);
        let stores_anything = writes.iter().any(PlannedWrite::stores_anything);
        let mut answer = Vec::new();
        let mut claim = |event: Option<u64>| {
            saved.event = event;
            let Some(idempotent) = &self.terms.idempotent else { return Ok(None) };
            answer = serde_json::to_vec(&saved).map_err(internal)?;
            idempotent.claim(self, &answer).map(Some)
        };
        if !self.commit(committer, writes, &mut claim).await? {
            return Ok(None);
        }
        // Things may no longer stand as asked when the request comes again, and it must still change nothing.
        if !stores_anything && let Some(claim) = claim(None)? {
            self.deployment.db.write(vec![claim]).await?;
        }
        if let Some(idempotent) = &self.terms.idempotent {
            idempotent.committed(answer);
        }
        Ok(Some(saved))
    }

    /// As [`Committer::try_commit`], unless this is a dry run.
    async fn commit(
        &self,
        committer: &mut Committer<'_>,
        writes: Vec<PlannedWrite>,
        last_statement: LastStatement<'_>,
    ) -> Result<bool> {
        if self.is_dry_run() {
            commit::discard(writes);
            return Ok(true);
        }
        // It may now wait for an import, and must not keep the same caller's revocation waiting with it.
        self.terms.lane_until_planned.lock().take();
        let audited = writes.iter().filter(|write| write.changes_anything());
        let audited: Vec<_> = audited.map(|write| (write.tenant_id(), write.plan.authority.support_grant())).collect();
        let is_stored = committer.try_commit(writes, last_statement).await?;
        if is_stored {
            audited.into_iter().for_each(|(tenant, grant)| self.grants_used.note_committed(tenant, grant));
        }
        Ok(is_stored)
    }

    fn saved<T>(&self, writes: &[PlannedWrite], value: T, impact: Impact) -> Saved<T> {
        let (changed, dry_run) = (writes.iter().any(PlannedWrite::changes_anything), self.is_dry_run());
        let undoable = !dry_run && writes.first().is_some_and(|it| it.changes_anything() && undo::can_undo(&it.plan));
        Saved { value, impact, dry_run, changed, event: None, undoable }
    }

    /// The impact, or a refusal that holds it if it is not the expected one.
    fn impact(&self, writes: &[PlannedWrite], expected: Option<&str>) -> Result<Impact> {
        let mut impact = blocking(|| match writes {
            [write, rest @ ..] if rest.iter().all(|other| other.plan.changes().next().is_none()) => {
                let (edits, more_edited) =
                    if self.is_dry_run() { campuscore_audit::restate(&write.plan) } else { Default::default() };
                Impact { edits, more_edited, ..impact::of(&write.plan, &self.terms.options) }
            }
            _ => impact::total(writes.iter().map(|write| impact::of(&write.plan, &self.terms.options))),
        });
        // The groups name roles and features, which a host's key has no right to list.
        let may_list = [Action::ReadRoles, Action::ReadFeatures].iter().any(|it| self.authority.reach(*it).is_some());
        if !may_list && !self.authority.has_scope(KeyScope::Configure) {
            impact.more_targets += impact.groups.drain(..).map(|group| group.targets.len() as u64).sum::<u64>();
            impact.next_login.clear();
            impact.more_edited += impact.edits.drain(..).count() as u64;
        }
        if expected.is_some_and(|digest| digest != impact.digest) {
            let detail =
                "Who gains and loses access has changed since the preview. Nothing was saved. Preview it again.";
            let mut problem = Problem::of(ErrorCode::ImpactChanged, detail);
            problem.more.impact = Some(impact);
            return Err(problem);
        }
        Ok(impact)
    }
}
