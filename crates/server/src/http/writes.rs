//! A handler's way to write: plan, preview, and commit unless it is a dry run.

use std::sync::Arc;

use campuscore_policy::{Viewer, impact, undo};
use campuscore_shared::{Action, ErrorCode, Impact, Nothing, Problem, Saved};
use serde::Serialize;

use super::{Cx, grants};
use crate::{
    Result,
    commit::{self, Author, Numbered, Ready, Saving, Write},
    deployment::Tenant,
    heavy, internal,
};

impl Cx {
    /// Starts a write as the caller, on the tenant's latest state. The policy is checked again, and the sign-in at the
    /// commit, since a revocation may have gone ahead.
    pub async fn begin(&self, tenant: &Arc<Tenant>) -> Result<Write> {
        let caller = self.caller()?;
        let mut write = self.deployment.begin(tenant, Author::Caller(caller.actor)).await?;
        self.shown.add(tenant.id, write.authority());
        self.check_policy(write.authority())?;
        caller.vouch_for(&mut write);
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

    /// As [`Cx::write`], where the command's own result is the answer.
    pub async fn write_plain<T: Serialize + Send>(
        &self,
        command: impl FnOnce(&mut Write) -> Result<T> + Clone,
    ) -> Result<Saved<T>> {
        self.write(command, |_, value| Ok(value)).await
    }

    /// As [`Cx::write`], with nothing to answer but the impact.
    pub async fn write_only(&self, command: impl FnOnce(&mut Write) -> Result<()> + Clone) -> Result<Saved<Nothing>> {
        self.write(command, |_, ()| Ok(Nothing {})).await
    }

    pub async fn write_to<X, T: Serialize + Send>(
        &self,
        tenant: &Arc<Tenant>,
        command: impl FnOnce(&mut Write) -> Result<X> + Clone,
        view: impl Fn(&Viewer, X) -> Result<T>,
    ) -> Result<Saved<T>> {
        let mut saving = Saving::new(&self.deployment);
        loop {
            let (writes, outcome) = self.plan(tenant, command.clone()).await?;
            let value = heavy(|| view(&writes[0].plan.viewer().with_platform(&self.platform.state), outcome))?;
            if let Some(saved) = self.save(&mut saving, writes, value).await? {
                return Ok(saved);
            }
        }
    }

    /// As [`Cx::write`], for writes to the platform and to tenants that commit as one.
    pub async fn write_together<T: Serialize + Send, F: Future<Output = Result<(Vec<Ready>, T)>>>(
        &self,
        plan: impl Fn(Write) -> F,
    ) -> Result<Saved<T>> {
        let mut saving = Saving::new(&self.deployment);
        loop {
            let mut platform = self.begin(&self.deployment.platform).await?;
            platform.set_if_match(self.if_match.clone());
            let (writes, value) = plan(platform).await?;
            if let Some(saved) = self.save(&mut saving, writes, value).await? {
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
        let mut saving = Saving::new(&self.deployment);
        loop {
            let (writes, ()) = self.plan(tenant, command.clone()).await?;
            let (saved, priority) =
                (self.saved(&writes, (), self.impact(&writes, None)?), commit::priority_of(&writes));
            if self.commit(&mut saving, writes, &mut |_| Ok(None)).await? {
                if let Some(retryable) = &self.retryable {
                    retryable.committed_part(priority);
                }
                return Ok(saved);
            }
        }
    }

    /// The tenant's write and then, if the platform's log repeats it, the platform's.
    async fn plan<X>(
        &self,
        tenant: &Arc<Tenant>,
        command: impl FnOnce(&mut Write) -> Result<X>,
    ) -> Result<(Vec<Ready>, X)> {
        let is_mirrored = self.concerns_platform() && !tenant.is_platform();
        let platform = if is_mirrored { Some(self.begin(&self.deployment.platform).await?) } else { None };
        let mut write = self.begin(tenant).await?;
        write.set_if_match(self.if_match.clone());
        write.set_answers(&self.options);
        let outcome = match heavy(|| command(&mut write)) {
            Ok(outcome) => outcome,
            Err(problem) => return Err(self.explained(problem, write).await),
        };
        let ready = heavy(|| write.finish())?;
        let mirror = platform.map(|platform| grants::mirror(&ready, platform)).transpose()?;
        Ok(([ready].into_iter().chain(mirror).collect(), outcome))
    }

    /// Previews finished writes and commits them as one. `None` if they must be planned again.
    async fn save<T: Serialize + Send>(
        &self,
        saving: &mut Saving<'_>,
        writes: Vec<Ready>,
        value: T,
    ) -> Result<Option<Saved<T>>> {
        writes.iter().for_each(|write| self.shown.add(write.tenant_id(), &write.plan.authority));
        let mut saved = self.saved(&writes, value, self.impact(&writes, self.options.expect_impact.as_deref())?);
        let stores_anything = writes.iter().any(Ready::stores_anything);
        let mut answer = Vec::new();
        let mut claim = |event: Option<u64>| {
            saved.event = event;
            let Some(retryable) = &self.retryable else { return Ok(None) };
            answer = serde_json::to_vec(&saved).map_err(internal)?;
            retryable.claim(self, &answer).map(Some)
        };
        if !self.commit(saving, writes, &mut claim).await? {
            return Ok(None);
        }
        // Things may no longer stand as asked when the request comes again, and it must still change nothing.
        if !stores_anything && let Some(claim) = claim(None)? {
            self.deployment.db.write(vec![claim]).await?;
        }
        if let Some(retryable) = &self.retryable {
            retryable.committed(answer);
        }
        Ok(Some(saved))
    }

    /// As [`Saving::offer`], unless this is a dry run.
    async fn commit(&self, saving: &mut Saving<'_>, writes: Vec<Ready>, numbered: Numbered<'_>) -> Result<bool> {
        if self.is_dry_run() {
            commit::discard(writes);
            return Ok(true);
        }
        // It may now wait for an import, and must not keep the same caller's revocation waiting with it.
        self.lane_until_planned.lock().take();
        let audited = writes.iter().filter(|write| write.changes_anything());
        let audited: Vec<_> = audited.map(|write| (write.tenant_id(), write.plan.authority.support_grant())).collect();
        let is_stored = saving.offer(writes, numbered).await?;
        if is_stored {
            audited.into_iter().for_each(|(tenant, grant)| self.shown.note_committed(tenant, grant));
        }
        Ok(is_stored)
    }

    fn saved<T>(&self, writes: &[Ready], value: T, impact: Impact) -> Saved<T> {
        let (changed, dry_run) = (writes.iter().any(Ready::changes_anything), self.is_dry_run());
        let undoable = !dry_run && writes.first().is_some_and(|it| it.changes_anything() && undo::can_undo(&it.plan));
        Saved { value, impact, dry_run, changed, event: None, undoable }
    }

    /// The impact, or a refusal that holds it if it is not the expected one.
    fn impact(&self, writes: &[Ready], expected: Option<&str>) -> Result<Impact> {
        let mut impact = heavy(|| match writes {
            [write, rest @ ..] if rest.iter().all(|other| other.plan.changes().next().is_none()) => {
                impact::of(&write.plan, &self.options)
            }
            _ => impact::total(writes.iter().map(|write| impact::of(&write.plan, &self.options))),
        });
        // The groups name roles and features, which a host's key has no right to list.
        if [Action::ReadRoles, Action::ReadFeatures].iter().all(|action| self.authority.reach(*action).is_none()) {
            impact.more_targets += impact.groups.drain(..).map(|group| group.targets.len() as u64).sum::<u64>();
            impact.next_login.clear();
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
