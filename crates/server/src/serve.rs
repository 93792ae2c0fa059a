//! Listening, housekeeping and shutting down.

use std::{
    net::{SocketAddr, TcpListener},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, ensure};
use axum_server::{
    Handle,
    accept::NoDelayAcceptor,
    tls_rustls::{RustlsAcceptor, RustlsConfig},
};
use tokio::{sync::oneshot, task::JoinHandle};

use crate::{Deployment, http};

const HOUSEKEEPING_EVERY: Duration = Duration::from_secs(30);
const WEBHOOKS_EVERY: Duration = Duration::from_secs(1);
const SHUTDOWN_GRACE: Duration = Duration::from_secs(20);

/// PEM files.
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
}

pub struct Server {
    deployment: Arc<Deployment>,
    url: String,
    handle: Handle,
    serving: JoinHandle<std::io::Result<()>>,
    /// Dropping the sender ends the task between two rounds, never within a commit.
    housekeeping: (oneshot::Sender<()>, JoinHandle<()>),
    webhooks: JoinHandle<()>,
}

impl Server {
    pub async fn start(deployment: Arc<Deployment>, listen: SocketAddr, tls: Option<Tls>) -> anyhow::Result<Self> {
        ensure!(
            tls.is_some() || listen.ip().is_loopback() || deployment.options.behind_proxy,
            "tokens would cross the network in the clear on {listen}. \
             Give --tls-cert and --tls-key, or --behind-proxy if a proxy ends TLS in front of this server"
        );
        let listener = TcpListener::bind(listen).with_context(|| format!("cannot listen on {listen}"))?;
        listener.set_nonblocking(true)?;
        let url = format!("{}://{}", if tls.is_some() { "https" } else { "http" }, listener.local_addr()?);
        let handle = Handle::new();
        let server = axum_server::from_tcp(listener).handle(handle.clone());
        let app = http::router(deployment.clone()).into_make_service_with_connect_info::<SocketAddr>();
        let serving = match tls {
            None => tokio::spawn(server.acceptor(NoDelayAcceptor).serve(app)),
            Some(Tls { certificate, key }) => {
                let config = RustlsConfig::from_pem_file(&certificate, &key).await.with_context(|| {
                    format!("cannot use the certificate {} with the key {}", certificate.display(), key.display())
                })?;
                tokio::spawn(server.acceptor(RustlsAcceptor::new(config).acceptor(NoDelayAcceptor)).serve(app))
            }
        };
        let (stop, stopped) = oneshot::channel();
        let housekeeping = (stop, tokio::spawn(keep_house(deployment.clone(), stopped)));
        let webhooks = tokio::spawn(deliver_webhooks(deployment.clone()));
        Ok(Self { deployment, url, handle, serving, housekeeping, webhooks })
    }

    pub fn url(&self) -> String {
        self.url.clone()
    }

    pub fn deployment(&self) -> &Arc<Deployment> {
        &self.deployment
    }

    /// Lets running requests finish, then closes the deployment.
    pub async fn stop(self) {
        self.handle.graceful_shutdown(Some(SHUTDOWN_GRACE));
        if let Ok(Err(error)) = self.serving.await {
            tracing::error!(%error, "the listener failed");
        }
        // A delivery that is cut short is tried again.
        self.webhooks.abort();
        let (stop, housekeeping) = self.housekeeping;
        drop(stop);
        housekeeping.await.unwrap_or_default();
        self.deployment.close().await;
    }
}

async fn keep_house(deployment: Arc<Deployment>, mut stopped: oneshot::Receiver<()>) {
    while tokio::time::timeout(HOUSEKEEPING_EVERY, &mut stopped).await.is_err() {
        deployment.flush_denials(|_| false).await;
        // A failure is in the log, and the next round tries again.
        deployment.store_key_uses().await.unwrap_or_default();
        deployment.sweep_credentials().await.unwrap_or_default();
    }
}

async fn deliver_webhooks(deployment: Arc<Deployment>) {
    loop {
        tokio::time::sleep(WEBHOOKS_EVERY).await;
        deployment.deliver_webhooks().await.unwrap_or_default();
    }
}
