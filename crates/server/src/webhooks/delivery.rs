//! Posting one event to a tenant's webhook. Signatures follow the Standard Webhooks convention.

use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_audit::Narrator;
use campuscore_policy::{Actor, Authority, Viewer};
use campuscore_shared::time::SECOND;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use url::Url;

use super::Destination;
use crate::{
    Result,
    deployment::Deployment,
    internal,
    store::{self, TenantId, events},
};

const TIMEOUT: Duration = Duration::from_secs(10);

impl Deployment {
    /// Fails unless the receiver took the event, or the tenant has no webhook any more.
    pub(crate) async fn deliver_webhook(&self, tenant: TenantId, seq: u64) -> anyhow::Result<()> {
        let send = async {
            let Some((destination, _)) = self.destination(tenant).await? else { return Ok(Ok(())) };
            let id = format!("msg_{}_{tenant}_{seq}", self.id());
            Result::<_>::Ok(self.post(&destination, &id, self.payload(tenant, seq).await?).await)
        };
        // The admin hears of the server's own trouble too, since the entry may be given up for it.
        let outcome = send.await.unwrap_or_else(|problem| Err(problem.detail));
        self.db.write(vec![store::webhooks::set_last_failure(tenant, outcome.clone().err())]).await?;
        outcome.map_err(anyhow::Error::msg)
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
