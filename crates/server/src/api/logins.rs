//! Logins that an identity provider vouches for, and the workbench that tries them.

use std::sync::Arc;

use campuscore_policy::{
    Actor,
    claims::Claims,
    ids::UserId,
    logins::{self, LoggedIn},
};
use campuscore_shared::{Impact, Problem, Saved, api::*};

use crate::{
    Deployment, Result,
    commit::{Author, Write},
    deployment::Tenant,
    http::{Handle, Reply, RequestContext},
};

fn log_in(write: &mut Write, provider: &str, claims: &Claims) -> Result<LoggedIn> {
    let logged_in = logins::log_in(write, provider, claims)?;
    if let Some(problem) = &logged_in.failure {
        tracing::error!(tenant = write.tenant_id(), user = logged_in.user.0, code = problem.code, "role sync failed");
    }
    if logged_in.roles_changed {
        write.end_sign_ins_of(logged_in.user);
    }
    Ok(logged_in)
}

impl Deployment {
    /// Identifies the person of a verified login, and syncs their roles.
    pub(crate) async fn login(&self, tenant: &Arc<Tenant>, provider: &str, claims: &Claims) -> Result<UserId> {
        let logged_in = self.apply(tenant, Author::Caller(Actor::System), |write| {
            write.authority().require_not_suspended()?;
            log_in(write, provider, claims)
        });
        match logged_in.await {
            Ok(logged_in) => Ok(logged_in.user),
            Err(problem) => {
                self.note_refusal(tenant, Actor::System, &problem, provider, claims).await;
                Ok(self.despite(problem, tenant, provider, claims).await?.user)
            }
        }
    }

    /// Tells the tenant's admins of a login that was refused. The refusal stands whether or not this is stored.
    async fn note_refusal(
        &self,
        tenant: &Arc<Tenant>,
        actor: Actor,
        problem: &Problem,
        provider: &str,
        claims: &Claims,
    ) {
        let note = |write: &mut Write| {
            write.authority().require_not_suspended()?;
            logins::note_refusal(write, provider, claims)
        };
        if problem.status < 500
            && let Err(failure) = self.apply(tenant, Author::Caller(actor), note).await
        {
            tracing::warn!(tenant = tenant.id, code = failure.code, "a refused login was not recorded");
        }
    }

    /// A sync that could not be stored must not lock out someone who is already known.
    async fn despite(&self, problem: Problem, tenant: &Tenant, provider: &str, claims: &Claims) -> Result<LoggedIn> {
        if problem.status < 500 {
            return Err(problem);
        }
        tracing::error!(tenant = tenant.id, code = problem.code, "role sync failed");
        logins::known_person(&self.snapshot(tenant).await?.state, provider, claims).ok_or(problem)
    }
}

impl Handle for ReportLogin {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (provider, claims) = (&self.body.provider, &self.body.claims);
        let saved = cx.write(
            |write| log_in(write, provider, claims),
            |viewer, it| Ok(logins::outcome(viewer.state, it, viewer.now)),
        );
        let problem = match saved.await {
            Ok(saved) => return Ok(saved),
            Err(problem) => problem,
        };
        if !cx.is_dry_run() {
            cx.deployment.note_refusal(&cx.tenant, cx.authority.require_actor()?, &problem, provider, claims).await;
        }
        let known = cx.deployment.despite(problem, &cx.tenant, provider, claims).await?;
        let value = logins::outcome(&cx.deployment.snapshot(&cx.tenant).await?.state, known, cx.now);
        Ok(Saved {
            value,
            impact: Impact::default(),
            dry_run: cx.is_dry_run(),
            changed: false,
            event: None,
            undoable: false,
        })
    }
}

impl Handle for TryClaims {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| campuscore_formats::claims::trial(viewer, &self.slug, self.body.text.expose()))
    }
}
