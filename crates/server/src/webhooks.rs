//! Telling an institution of support access while its console is closed.
//!
//! A delivery is queued in the transaction of its event, and retried until it is taken. Signatures follow the
//! Standard Webhooks convention.

use std::{net::IpAddr, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_audit::Narrator;
use campuscore_policy::{Actor, Authority, Viewer};
use campuscore_shared::{
    AuditAction, ErrorCode, Problem, Secret, Timestamp,
    support::Webhook,
    time::{HOUR, MINUTE, SECOND},
};
use futures_util::StreamExt;
use hmac::{Hmac, Mac};
use rand::{Rng, rngs::OsRng};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use url::Url;

use crate::{
    Deployment, Result,
    commit::Write,
    deployment::TenantId,
    internal,
    store::{Sql, events, sql},
};

const PURPOSE: &str = "webhook";
const MAX_URL_BYTES: usize = 2000;
const TIMEOUT: Duration = Duration::from_secs(10);
const AT_ONCE: usize = 8;
/// The waits double from a minute up to an hour, so this is about a day.
const MAX_ATTEMPTS: u32 = 30;

#[derive(Serialize, Deserialize)]
struct Destination {
    url: String,
    key: [u8; 32],
}

/// Queues an event for the tenant's webhook, if it has one and the event is one to tell of.
pub fn queue(tenant: TenantId, seq: u64, action: AuditAction, now: Timestamp) -> Option<Sql> {
    let text = "INSERT INTO webhook_deliveries (tenant_id, seq, attempts, due_at) SELECT tenant_id, ?, 0, ? FROM webhooks WHERE tenant_id = ?";
    action.notifies().then(|| sql!(text, seq, now, tenant))
}

pub fn remove(write: &mut Write) {
    write.also(
        sql!("DELETE FROM webhooks WHERE tenant_id = ?", write.tenant_id())
            .or_else(Problem::not_found("There is no webhook.")),
    );
    write.record(AuditAction::WebhookRemoved, None);
}

impl Deployment {
    /// A tenant must not turn the server on its own host, or on a cloud's metadata service. The sample serves one
    /// person on one machine, and may call loopback.
    fn may_call(&self, url: &Url, address: IpAddr) -> bool {
        let address = address.to_canonical();
        let is_link_local = match address {
            IpAddr::V4(address) => address.is_link_local(),
            IpAddr::V6(address) => address.is_unicast_link_local(),
        };
        match address.is_loopback() {
            true => self.options.is_sample,
            false => url.scheme() == "https" && !is_link_local && !address.is_unspecified(),
        }
    }

    /// Sets the URL, with a new secret.
    pub(crate) fn set_webhook(&self, write: &mut Write, url: &str) -> Result<Webhook> {
        let is_usable = |parsed: &Url| match parsed.host() {
            Some(url::Host::Ipv4(address)) => self.may_call(parsed, address.into()),
            Some(url::Host::Ipv6(address)) => self.may_call(parsed, address.into()),
            _ => parsed.scheme() == "https",
        };
        let parsed = Url::parse(url.trim())
            .ok()
            .filter(|it| url.len() <= MAX_URL_BYTES && it.scheme().starts_with("http") && is_usable(it));
        let refusal = || {
            Problem::of(ErrorCode::InvalidField, "Give an https:// address, on another host than the server's.")
                .in_field("url")
        };
        let destination = Destination { url: parsed.ok_or_else(refusal)?.into(), key: OsRng.r#gen() };
        let tenant = write.tenant_id();
        let sealed =
            self.keys.seal(PURPOSE, &tenant.to_string(), &serde_json::to_vec(&destination).map_err(internal)?)?;
        write.also(sql!(
            "INSERT INTO webhooks (tenant_id, sealed) VALUES (?, ?) \
             ON CONFLICT (tenant_id) DO UPDATE SET sealed = excluded.sealed, last_failure = NULL",
            tenant,
            sealed,
        ));
        // Its own event is the first delivery, which shows the admin that it works.
        write.record(AuditAction::SupportWebhookSet, None);
        let secret = Secret::new(format!("whsec_{}", BASE64_STANDARD.encode(destination.key)));
        Ok(Webhook { url: Some(destination.url), secret: Some(secret), ..Webhook::default() })
    }

    async fn destination(&self, tenant: TenantId) -> Result<Option<(Destination, Option<String>)>> {
        let query = sql!("SELECT sealed, last_failure FROM webhooks WHERE tenant_id = ?", tenant);
        let Some((sealed, failure)) = self.db.one(query, |cells| Ok((cells.take::<String>()?, cells.take()?))).await?
        else {
            return Ok(None);
        };
        let opened = self.keys.unseal_stored(PURPOSE, &tenant.to_string(), &sealed)?;
        Ok(Some((serde_json::from_slice(&opened).map_err(internal)?, failure)))
    }

    pub(crate) async fn webhook(&self, tenant: TenantId) -> Result<Webhook> {
        let Some((destination, last_failure)) = self.destination(tenant).await? else { return Ok(Webhook::default()) };
        let count = sql!("SELECT COUNT(*) FROM webhook_deliveries WHERE tenant_id = ?", tenant);
        let pending = self.db.one(count, |cells| cells.take()).await?.unwrap_or_default();
        Ok(Webhook { url: Some(destination.url), pending, last_failure, secret: None })
    }

    /// Tries the deliveries that are due.
    pub(crate) async fn deliver_webhooks(&self) -> Result<()> {
        let text =
            "SELECT tenant_id, seq, attempts FROM webhook_deliveries WHERE due_at <= ? ORDER BY due_at, seq LIMIT 64";
        let due = self
            .db
            .all(sql!(text, self.options.clock.now()), |row| Ok((row.take()?, row.take()?, row.take()?)))
            .await?;
        if !due.is_empty() {
            // Another process may have queued them, for a tenant or a token that this one has yet to hear of.
            self.sync().await?;
        }
        let attempt = async |(tenant, seq, attempts)| self.attempt(tenant, seq, attempts).await.unwrap_or_default();
        futures_util::stream::iter(due).for_each_concurrent(AT_ONCE, attempt).await;
        Ok(())
    }

    async fn attempt(&self, tenant: TenantId, seq: u64, attempts: u32) -> Result<()> {
        // Scheduling the retry first claims the delivery, so that another process leaves it alone.
        let retry_at = self.options.clock.now() + (MINUTE << attempts.min(6)).min(HOUR);
        let claim = "UPDATE webhook_deliveries SET attempts = attempts + 1, due_at = ? \
            WHERE tenant_id = ? AND seq = ? AND attempts = ? RETURNING seq";
        if self.db.write_returning(sql!(claim, retry_at, tenant, seq, attempts), |_| Ok(())).await?.is_none() {
            return Ok(());
        }
        let Some((destination, _)) = self.destination(tenant).await? else { return Ok(()) };
        let failure = self
            .post(&destination, &format!("msg_{}_{tenant}_{seq}", self.id()), self.payload(tenant, seq).await?)
            .await
            .err();
        let mut statements = vec![sql!("UPDATE webhooks SET last_failure = ? WHERE tenant_id = ?", failure, tenant)];
        if failure.is_none() || attempts + 1 >= MAX_ATTEMPTS {
            statements.push(sql!("DELETE FROM webhook_deliveries WHERE tenant_id = ? AND seq = ?", tenant, seq));
        }
        self.db.write(statements).await
    }

    async fn payload(&self, tenant: TenantId, seq: u64) -> Result<String> {
        let event =
            events::by_seq(&self.db, tenant, &[seq]).await?.pop().ok_or_else(|| internal("an event is missing"))?;
        let snapshot = self.snapshot(&*self.tenant_by_id(tenant)?).await?;
        let authority = Authority::unlimited(Actor::System);
        let narrator = Narrator { viewer: Viewer::new(&snapshot.state, &authority, event.at), names: false };
        let settings = snapshot.state.tenant();
        let text = format!("{}: {}", settings.name, narrator.entry(&event).summary);
        let data = serde_json::json!({"tenant": settings.slug, "seq": seq, "target": event.target});
        Ok(serde_json::json!({"type": event.action, "timestamp": event.at, "text": text, "data": data}).to_string())
    }

    /// A failure is in words for the tenant's admin.
    async fn post(&self, destination: &Destination, id: &str, body: String) -> Result<(), String> {
        let url = Url::parse(&destination.url).map_err(|error| error.to_string())?;
        let lookup = url.clone();
        let addresses =
            tokio::task::spawn_blocking(move || lookup.socket_addrs(|| None)).await.ok().and_then(Result::ok);
        let addresses = addresses.ok_or("Its host name could not be found. Check the address.")?;
        if !addresses.iter().all(|address| self.may_call(&url, address.ip())) {
            return Err("Its host name leads to an address that the server does not call. Use one that is neither loopback nor link-local.".to_owned());
        }
        // The addresses that were checked are the ones used, whatever the name would resolve to a moment later.
        let mut client = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .timeout(TIMEOUT)
            .tls_built_in_root_certs(url.scheme() == "https")
            .resolve_to_addrs(url.host_str().unwrap_or_default(), &addresses);
        if addresses.iter().any(|address| address.ip().is_loopback()) {
            client = client.no_proxy();
        }
        let seconds = self.options.clock.now().0 / SECOND;
        let mac = Hmac::<Sha256>::new_from_slice(&destination.key).map_err(|error| error.to_string())?;
        let signature =
            BASE64_STANDARD.encode(mac.chain_update(format!("{id}.{seconds}.{body}")).finalize().into_bytes());
        let request = (client.build().map_err(|error| error.to_string())?.post(url).body(body))
            .header("content-type", "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", seconds)
            .header("webhook-signature", format!("v1,{signature}"));
        match request.send().await {
            Ok(answer) if answer.status().is_success() => Ok(()),
            Ok(answer) => Err(format!(
                "It answered with HTTP {}. Check that the receiver answers 2xx, with no redirect.",
                answer.status().as_u16()
            )),
            Err(_) => {
                Err("It could not be reached. Check that it is up, and that its certificate is trusted.".to_owned())
            }
        }
    }
}
