//! Signing in through an identity provider, and setting that up.

use std::sync::Arc;

use campuscore_policy::{
    Entity,
    ids::UserId,
    providers::{self, Provider},
};
use campuscore_shared::{
    AuditAction, ErrorCode, Problem,
    account::SignInMethod,
    api::*,
    sso::{FLOW_LASTS, SsoFlow, SsoOffer, SsoProof},
};

use super::auth::{CampusMfa, complete_sign_in, refuse_dry_run};
use crate::{
    Result,
    auth::throttle::Limit,
    commit::Write,
    deployment::Tenant,
    http::{Handle, Reply, RequestContext},
    secrets::tokens,
    sso::{
        clients::Registration,
        protocol::{self, Flow, Vouched},
    },
    store,
};

/// Sign-ins begun and not finished from one address, in a throttle's window. Each costs requests to a provider.
const UNFINISHED: u32 = 100;

async fn registration(cx: &RequestContext, slug: &str) -> Result<Registration> {
    Registration::load(&cx.deployment.db, cx.tenant.id, cx.viewer().find::<Provider>(slug)?.id).await
}

/// Replaces or removes the registration that was read, if the caller has its current version.
fn rewrite(write: &mut Write, slug: &str, old: &Registration, new: Option<&Registration>) -> Result<()> {
    let settings = write.viewer().find::<Provider>(slug)?;
    let provider = settings.reference();
    write.expect_version(provider, old.view().etag)?;
    new.map_or(Ok(()), |new| providers::set_issuer(write, &settings, &new.issuer))?;
    let fields = new.map(|new| new.differences(old));
    if fields.as_ref().map_or(!old.exists(), Vec::is_empty) {
        return Ok(());
    }
    if old.exists() {
        old.delete(write);
    }
    let Some(new) = new else {
        if write.state().tenant().break_glass.is_some() {
            write.add_preview_note(
                "Passwords are off. Without another provider, only the break-glass admin can sign in.",
            );
        }
        write.record(AuditAction::OidcClientDeleted, Some(provider));
        return Ok(());
    };
    new.insert(write);
    write.record(AuditAction::OidcClientUpdated, Some(provider)).note("fields", fields).note("issuer", &new.issuer);
    Ok(())
}

impl Handle for GetOidcClient {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(registration(cx, &self.slug).await?.view())
    }
}

impl Handle for PutOidcClient {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let old = registration(cx, &self.slug).await?;
        let new = old.edited(&cx.deployment.keys, &self.body)?;
        if self.body.check_issuer {
            let unusable =
                |problem: Problem| Problem { status: 422, more: Box::default(), ..problem }.in_field("issuer");
            protocol::discover(&new).await.map_err(unusable)?;
        }
        let shown = if new.differences(&old).is_empty() { old.view() } else { new.view() };
        cx.write_plain(|write| rewrite(write, &self.slug, &old, Some(&new)).map(|()| shown)).await
    }
}

impl Handle for DeleteOidcClient {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let old = registration(cx, &self.slug).await?;
        cx.write_only(|write| rewrite(write, &self.slug, &old, None)).await
    }
}

/// The tenant that is named, or else the only one.
fn institution(cx: &RequestContext, slug: Option<&str>) -> Option<Arc<Tenant>> {
    match (slug, cx.deployment.tenants().as_slice()) {
        (Some(slug), _) => cx.deployment.tenant(&slug.trim().to_ascii_lowercase()).ok(),
        (None, [only]) => Some(only.clone()),
        (None, _) => None,
    }
}

async fn on_offer(cx: &RequestContext, tenant: &Tenant) -> Result<Vec<Arc<Provider>>> {
    let ids = store::sso::registered_providers(&cx.deployment.db, tenant.id).await?;
    let snapshot = cx.deployment.snapshot(tenant).await?;
    Ok(ids.into_iter().filter_map(|id| snapshot.state.providers.get(id).cloned()).collect())
}

impl Handle for GetSsoOffer {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        // An unknown tenant answers as one without providers does.
        let providers = match institution(cx, self.query.tenant.as_deref()) {
            Some(tenant) => on_offer(cx, &tenant).await?.iter().map(|provider| provider.named()).collect(),
            None => Vec::new(),
        };
        let is_used = store::sso::is_used_by_any_tenant(&cx.deployment.db).await?;
        Ok(SsoOffer { needs_tenant: is_used && cx.deployment.tenants().len() > 1, providers })
    }
}

fn unfinished(cx: &RequestContext) -> [Limit; 1] {
    [Limit::new(UNFINISHED, &["sso", &format!("{:?}", cx.address)])]
}

impl Handle for StartSso {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let deployment = &cx.deployment;
        deployment.count_attempt(&unfinished(cx)).await?;
        let missing = || {
            Problem::not_found(
                "This institution has no such way to sign in. Check its short name and the provider, or ask your admin.",
            )
        };
        let tenant = institution(cx, self.body.tenant.as_deref()).ok_or_else(missing)?;
        let provider = on_offer(cx, &tenant).await?.into_iter().find(|provider| provider.slug == self.body.provider);
        let settings = provider.ok_or_else(missing)?;
        let provider = settings.id;
        let registration = Registration::load(&deployment.db, tenant.id, provider).await?;
        let (secret, port) = (tokens::generate(tokens::SSO_FLOW), self.body.port);
        let flow = Flow { keys: &deployment.keys, registration: &registration, secret: &secret, port };
        let url = flow.authorization_url(&settings.mfa_acr).await?.into();
        let insert = store::sso::start_flow(tokens::hash(secret.expose()), &registration, port, cx.now + FLOW_LASTS);
        deployment.db.write(vec![insert.or_else(missing())]).await?;
        Ok(SsoFlow { url, flow: secret })
    }
}

fn flow_ended() -> Problem {
    Problem::of(ErrorCode::SsoExpired, "This sign-in has expired, or was used already. Start again.")
}

/// The person whom the provider vouches for. The exchange happens once; a later call only brings their code.
async fn vouched_for(cx: &RequestContext, proof: &SsoProof, hash: String) -> Result<(Arc<Tenant>, UserId, CampusMfa)> {
    let deployment = &cx.deployment;
    let Some((tenant, provider, port)) = store::sso::return_from_flow(&deployment.db, &hash, cx.now).await? else {
        let (tenant, user) = store::sso::person_of_flow(&deployment.db, &hash, cx.now).await?.ok_or_else(flow_ended)?;
        // Whoever needed no code has been admitted already, so this is for those who have an authenticator.
        return Ok((deployment.tenant_by_id(tenant)?, user, CampusMfa::Missing));
    };
    let registration = Registration::load(&deployment.db, tenant, provider).await?;
    let tenant = deployment.tenant_by_id(tenant)?;
    let provider = deployment.snapshot(&tenant).await?.state.providers.get(provider).cloned();
    let provider = provider.filter(|_| registration.exists()).ok_or_else(flow_ended)?;
    let flow = Flow { keys: &deployment.keys, registration: &registration, secret: &proof.flow, port };
    let names = &provider.claims;
    let Vouched { claims, acr } =
        flow.claims(&proof.callback, &[&names.groups, &names.email, &names.external_id]).await?;
    let campus_mfa = match acr {
        _ if provider.mfa_acr.is_empty() => CampusMfa::NotAsked,
        Some(acr) if provider.mfa_acr.contains(&acr) => CampusMfa::Asserted,
        _ => CampusMfa::Missing,
    };
    let user = deployment.login(&tenant, &provider.slug, &claims).await?;
    deployment.db.write(vec![store::sso::set_person_of_flow(&hash, user)]).await?;
    deployment.forgive_attempt(&unfinished(cx)).await?;
    Ok((tenant, user, campus_mfa))
}

impl Handle for FinishSso {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        refuse_dry_run(cx)?;
        let hash = tokens::hash(self.body.flow.expose());
        let (tenant, user, campus_mfa) = vouched_for(cx, &self.body, hash.clone()).await?;
        let spend = store::sso::delete_flow(&hash).or_else(flow_ended());
        complete_sign_in(cx, &tenant, user, (SignInMethod::Sso, campus_mfa), self.body.code.as_ref(), |write| {
            write.add_statement(spend)
        })
        .await
    }
}
