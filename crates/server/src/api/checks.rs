//! Decisions for host applications.

use std::slice::from_ref;

use axum::response::Response;
use campuscore_policy::{Ref, checks, context::Context, folders, people, permissions};
use campuscore_shared::{
    Action, AuditAction, Decision, ErrorCode, Problem,
    api::*,
    checks::{Answers, MAX_BATCH, MAX_ENFORCED_IN_BATCH, Question},
};

use crate::{
    Result,
    deployment::denials::Denial,
    http::{Handle, Reply, RequestContext, Respond, unless_unchanged},
};

/// Counts the denials, and audits those that the host enforces.
async fn account_for(cx: &RequestContext, questions: &[Question], decisions: &[Decision]) -> Result<()> {
    decisions.iter().for_each(|decision| cx.deployment.metrics.decided(decision));
    let denial = |(question, decision): (&Question, &Decision)| {
        Ok(Denial {
            tenant: cx.tenant.id,
            actor: cx.authority.require_actor()?,
            action: AuditAction::PermissionDenied,
            target: people::lookup(&cx.snapshot.state, &question.user).map(|user| Ref::user(user.id)),
            code: decision.code.to_string(),
            attempt: checks::Attempt::of(question)?,
        })
    };
    let enforced = questions.iter().zip(decisions).filter(|(question, decision)| question.enforce && !decision.allowed);
    let denials = enforced.map(denial).collect::<Result<_>>()?;
    cx.deployment.audit_denials_soon(denials).await;
    Ok(())
}

impl Handle for Check {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let decision = checks::check(&cx.viewer(), &self.body)?;
        account_for(cx, from_ref(&self.body), from_ref(&decision)).await?;
        Ok(decision)
    }
}

impl Handle for CheckMany {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let questions = &self.body.checks;
        if questions.len() > MAX_BATCH
            || questions.iter().filter(|question| question.enforce).count() > MAX_ENFORCED_IN_BATCH
        {
            return Err(Problem::of(
                ErrorCode::BatchTooLarge,
                "A batch has at most 10,000 checks, and 100 enforced ones. Split it up.",
            ));
        }
        cx.read(|viewer| permissions::decide::require_bounded(viewer.state, questions.iter(), viewer.now))?;
        let results: Vec<_> =
            cx.read(|viewer| questions.iter().map(|it| checks::check(viewer, it)).collect::<Result<_>>())?;
        account_for(cx, questions, &results).await?;
        Ok(Answers { results })
    }
}

impl Handle for TracePermission {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        checks::trace(&cx.viewer(), &self.body)
    }
}

impl Handle for GetResourcePermissions {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        checks::resource_permissions(&cx.viewer(), &self.body)
    }
}

impl Handle for GetFilter {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        checks::filter(&cx.viewer(), &self.body)
    }
}

impl Handle for GetScope {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        checks::scope(&cx.viewer(), &self.user)
    }
}

impl Respond for GetContext {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        let context = Context::of(&cx.viewer(), &self.user, Action::ReadFeatures)?;
        unless_unchanged(&context.etag(), cx.if_none_match.as_deref(), || context.to_wire())
    }
}

impl Handle for CheckOwners {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| checks::owners(viewer, &self.body))
    }
}

impl Handle for RegisterFolder {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| folders::register(draft, &self.key, &self.body)).await
    }
}
