//! Support tokens, requests and emergency access.

pub(super) mod recoveries;

use campuscore_policy::{Actor, Viewer, checks::Attempt, ids::SupportTokenId, support};
use campuscore_shared::{
    AuditAction, Problem, Saved, Secret,
    api::*,
    fleet::Inbox,
    support::{SupportStatus, SupportToken, Webhook, token_prefix},
};

use super::by_id;
use crate::{
    Result,
    auth::throttle::Limit,
    commit::Write,
    deployment::denials::Denial,
    http::{Handle, Reply, RequestContext},
    internal,
    secrets::tokens,
    store::{self, TenantId},
    webhooks,
};

const FAILED_ACTIVATIONS: u32 = 10;
const NOTIFICATION: &str = "support token";

/// Runs a step in a token's life. A token has its secret from when it starts waiting, and its notification until it stops.
async fn step(
    cx: &RequestContext,
    command: impl FnOnce(&mut Write) -> Result<SupportTokenId> + Clone,
) -> Result<Saved<SupportToken>> {
    let command = |write: &mut Write| command(write).and_then(|id| keep_secret(cx, write, id).map(|_| id));
    cx.write(command, by_id(support::view)).await
}

fn keep_secret(cx: &RequestContext, write: &mut Write, id: SupportTokenId) -> Result<Option<Secret>> {
    let (Some(token), tenant) =
        (write.state().support_tokens.get(id).filter(|_| write.has_steps()).cloned(), write.tenant_id())
    else {
        return Ok(None);
    };
    if token.status(write.now()) != SupportStatus::Waiting {
        write.add_statement(store::support::delete_notification(tenant, id));
        return Ok(None);
    }
    let secret = tokens::generate(&token_prefix(cx.deployment.id()));
    let sealed = cx.deployment.keys.seal(NOTIFICATION, &format!("{tenant}/{}", id.0), secret.expose().as_bytes())?;
    let hash = tokens::hash(secret.expose());
    write.add_statement(store::support::insert_hash(hash, tenant, id));
    write.add_statement(store::support::insert_notification(tenant, id, sealed, token.ends_at()));
    Ok(cx.unless_dry_run(secret))
}

impl Handle for IssueSupportToken {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let issue = |write: &mut Write| {
            let id = support::issue(write, &self.body)?;
            Ok((id, keep_secret(cx, write, id)?))
        };
        cx.write(issue, |viewer, (id, token)| Ok(SupportToken { token, ..by_id(support::view)(viewer, id)? })).await
    }
}

impl Handle for GetInbox {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let mut items = cx.read_each_tenant(support::inbox).await?.concat();
        for item in items.iter_mut().filter(|item| item.status == SupportStatus::Waiting) {
            let tenant = cx.deployment.tenant(&item.tenant.key)?.id;
            if let Some(sealed) = store::support::notification(&cx.deployment.db, tenant, item.id.into()).await? {
                let token =
                    cx.deployment.keys.unseal_stored(NOTIFICATION, &format!("{tenant}/{}", item.id), &sealed)?;
                item.token = Some(Secret::new(String::from_utf8(token).map_err(internal)?));
            }
        }
        items.sort_by_key(|item| std::cmp::Reverse(item.issued_at));
        Ok(Inbox { items, now: cx.now })
    }
}

impl Handle for ActivateSupportToken {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (deployment, actor) = (&cx.deployment, cx.caller()?.actor);
        let limits = [Limit::new(FAILED_ACTIVATIONS, &["activation", &actor.to_string()])];
        if let Err(problem) = deployment.count_attempt(&limits).await {
            return Err(failed(cx, cx.tenant.id, actor, None, problem).await);
        }
        let hash = tokens::hash_pasted(&self.body.token);
        let Some((tenant, id)) = store::support::find(&deployment.db, &hash).await? else {
            return Err(failed(cx, cx.tenant.id, actor, None, support::unknown_token()).await);
        };
        let activate =
            |write: &mut Write| support::activate(write, id).and_then(|()| keep_secret(cx, write, id)).map(|_| id);
        match cx.write_to(&deployment.tenant_by_id(tenant)?, activate, by_id(support::view)).await {
            Ok(saved) => {
                deployment.forgive_attempt(&limits).await.unwrap_or_default();
                Ok(saved)
            }
            Err(problem) => Err(failed(cx, tenant, actor, Some(id), problem).await),
        }
    }
}

/// Audits a failed activation in the token's tenant or, for an unknown token, in the platform.
async fn failed(
    cx: &RequestContext,
    tenant: TenantId,
    actor: Actor,
    id: Option<SupportTokenId>,
    problem: Problem,
) -> Problem {
    let target = id.map(|id| campuscore_policy::Ref { kind: campuscore_policy::state::Kind::SupportToken, id: id.0 });
    let (action, code, attempt) = (
        AuditAction::SupportActivationFailed,
        problem.code.clone(),
        Attempt::in_words("activate support token".to_owned()),
    );
    cx.deployment.audit_denial(Denial { tenant, actor, action, target, code, attempt }).await;
    problem
}

impl Handle for PutWebhook {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let hide = |_: &Viewer, it: Webhook| Ok(Webhook { secret: cx.unless_dry_run(it.secret).flatten(), ..it });
        cx.write(|write| cx.deployment.set_webhook(write, &self.body.url), hide).await
    }
}

impl Handle for RequestSupport {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        step(cx, |draft| support::request(draft, &self.body)).await
    }
}

impl Handle for ApproveSupport {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        step(cx, |draft| support::approve(draft, &self.id)).await
    }
}

impl Handle for RevokeSupportToken {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let recovered = recoveries::admin_of(cx, &self.id).await?;
        step(cx, |write| {
            let id = support::revoke(write, &self.id)?;
            recoveries::shut_out(write, id, recovered).map(|()| id)
        })
        .await
    }
}

impl Handle for EndSupport {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let recovered = recoveries::admin_of(cx, &self.id).await?;
        step(cx, |write| {
            if recovered.is_some() {
                write.add_preview_note("If the recovered admin has not yet used their invitation, it stops working.");
            }
            support::end(write, &self.id)
        })
        .await
    }
}

impl Handle for AcknowledgeEmergency {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let recovered = recoveries::admin_of(cx, &self.id).await?;
        step(cx, |draft| {
            recoveries::may_acknowledge(&draft.viewer(), recovered)?;
            support::acknowledge(draft, &self.id)
        })
        .await
    }
}

impl Handle for ListSupportTokens {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let mut page = support::page(support::visible(&cx.viewer()), &self.list)?;
        recoveries::name_admins(cx, &mut page.items).await?;
        Ok(page)
    }
}

impl Handle for ListMyGrants {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        support::page(cx.read_each_tenant(support::visible).await?.concat(), &self.list)
    }
}

impl Handle for GetWebhook {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.deployment.webhook(cx.tenant.id).await
    }
}

impl Handle for DeleteWebhook {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|write| {
            webhooks::remove(write);
            Ok(())
        })
        .await
    }
}
