//! Support tokens.

use campuscore_policy::{Actor, Viewer, support};
use campuscore_shared::{Problem, api::*, support::SupportToken};

use super::by_id;
use crate::{
    auth::{throttle::Limit, tokens},
    commit::Write,
    denials::Denial,
    deployment::TenantId,
    http::{Cx, Handle, Reply},
    store::sql,
};

const FAILED_ACTIVATIONS: u32 = 10;

fn visible(viewer: &Viewer) -> Vec<SupportToken> {
    support::visible(viewer).map(|token| support::view(viewer, token)).collect()
}

impl Handle for ListSupportTokens {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        support::page(visible(&cx.viewer()), &self.list)
    }
}

impl Handle for ListMyGrants {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        support::page(cx.read_each_tenant(visible).await?.concat(), &self.list)
    }
}

impl Handle for IssueSupportToken {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let token = tokens::generate(tokens::SUPPORT);
        let issue = |write: &mut Write| {
            let id = support::issue(write, &self.body)?;
            let text = "INSERT INTO support_token_hashes (hash, tenant_id, token_id) VALUES (?, ?, ?)";
            write.also(sql!(text, tokens::hash(token.expose()), write.tenant_id(), id));
            Ok(id)
        };
        let mut saved = cx.write(issue, by_id(support::view)).await?;
        saved.value.token = cx.unless_dry_run(token);
        Ok(saved)
    }
}

impl Handle for RevokeSupportToken {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        cx.write(|draft| support::revoke(draft, &self.id), by_id(support::view)).await
    }
}

impl Handle for ActivateSupportToken {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let (deployment, actor) = (&cx.deployment, cx.caller()?.actor);
        let limits = [Limit::new(FAILED_ACTIVATIONS, &["activation", &actor.to_string()])];
        deployment.count_attempt(&limits).await?;
        let query = sql!(
            "SELECT tenant_id, token_id FROM support_token_hashes WHERE hash = ?",
            tokens::hash_pasted(&self.body.token)
        );
        let Some((tenant, id)) = deployment.db.one(query, |cells| Ok((cells.take()?, cells.take()?))).await? else {
            return Err(failed(cx, cx.tenant.id, actor, support::unknown_token()).await);
        };
        let activate = |draft: &mut Write| support::activate(draft, id).map(|()| id);
        match cx.write_to(&deployment.tenant_by_id(tenant)?, activate, by_id(support::view)).await {
            Ok(saved) => {
                deployment.forgive_attempt(&limits).await.unwrap_or_default();
                Ok(saved)
            }
            Err(problem) => Err(failed(cx, tenant, actor, problem).await),
        }
    }
}

/// Audits a failed activation in the token's tenant or, for an unknown token, in the platform.
async fn failed(cx: &Cx, tenant: TenantId, actor: Actor, problem: Problem) -> Problem {
    let (action, code, attempt) =
        ("support_activation_failed", problem.code.clone(), "activate support token".to_owned());
    cx.deployment.audit_denial(Denial { tenant, actor, action, target: None, code, attempt }).await;
    problem
}
