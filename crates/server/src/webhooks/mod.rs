//! Telling an institution of support access while its console is closed.
//!
//! An event whose action notifies gets an entry in the outbox, in its own transaction, and a job then delivers it.

mod delivery;

use std::net::IpAddr;

use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_shared::{AuditAction, ErrorCode, Problem, Secret, support::Webhook};
use rand::{Rng, rngs::OsRng};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{
    Result,
    commit::Write,
    deployment::Deployment,
    internal,
    store::{self, TenantId, outbox, webhooks::JOB},
};

const PURPOSE: &str = "webhook";
const MAX_URL_BYTES: usize = 2000;

#[derive(Serialize, Deserialize)]
struct Destination {
    url: String,
    key: [u8; 32],
}

/// Its waiting deliveries go with it, so that a later webhook is not sent them.
pub fn remove(write: &mut Write) {
    let tenant = write.tenant_id();
    write.add_statement(store::webhooks::delete(tenant).or_else(Problem::not_found("There is no webhook.")));
    write.add_statement(outbox::delete_all(JOB, tenant));
    write.record(AuditAction::WebhookRemoved, None);
}

impl Deployment {
    /// A tenant must not turn the server on its own host, or on a cloud's metadata service.
    fn may_call(&self, url: &Url, address: IpAddr) -> bool {
        let address = address.to_canonical();
        let is_link_local = match address {
            IpAddr::V4(address) => address.is_link_local(),
            IpAddr::V6(address) => address.is_unicast_link_local(),
        };
        match address.is_loopback() {
            true => self.options.webhooks_may_call_loopback,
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
        write.add_statement(store::webhooks::set(tenant, sealed));
        // Its own event is the first delivery, which shows the admin that it works.
        write.record(AuditAction::SupportWebhookSet, None);
        let secret = Secret::new(format!("whsec_{}", BASE64_STANDARD.encode(destination.key)));
        Ok(Webhook { url: Some(destination.url), secret: Some(secret), ..Webhook::default() })
    }

    async fn destination(&self, tenant: TenantId) -> Result<Option<(Destination, Option<String>)>> {
        let Some((sealed, failure)) = store::webhooks::find(&self.db, tenant).await? else { return Ok(None) };
        let opened = self.keys.unseal_stored(PURPOSE, &tenant.to_string(), &sealed)?;
        Ok(Some((serde_json::from_slice(&opened).map_err(internal)?, failure)))
    }

    pub(crate) async fn webhook(&self, tenant: TenantId) -> Result<Webhook> {
        let Some((destination, last_failure)) = self.destination(tenant).await? else { return Ok(Webhook::default()) };
        let pending = outbox::count(&self.db, JOB, tenant).await?;
        Ok(Webhook { url: Some(destination.url), pending, last_failure, secret: None })
    }
}
