//! A running server: it listens, runs the background jobs, and shuts both down in order.

use std::{net::SocketAddr, sync::Arc};

use anyhow::{anyhow, ensure};
use tokio::{net::TcpListener, sync::oneshot, task::JoinHandle};

use crate::{
    deployment::Deployment,
    http::listener::{self, Tls},
    jobs::{self, Runner},
};

pub struct Server {
    deployment: Arc<Deployment>,
    url: String,
    /// Dropping it asks the listener to end. An abort could cut a commit short.
    stop_listening: oneshot::Sender<()>,
    listener: JoinHandle<()>,
    jobs: Runner,
}

impl Server {
    pub async fn start(deployment: Arc<Deployment>, listen: SocketAddr, tls: Option<Tls>) -> anyhow::Result<Self> {
        ensure!(
            tls.is_some() || listen.ip().is_loopback() || deployment.options.behind_proxy,
            "tokens would cross the network in the clear on {listen}. \
             Give --tls-cert and --tls-key, or --behind-proxy if a proxy ends TLS in front of this server"
        );
        let tls = tls.as_ref().map(Tls::acceptor).transpose()?;
        let socket = TcpListener::bind(listen).await.map_err(|error| {
            anyhow!("cannot listen on {listen}: {error}. Give --listen a free port at an address of this host")
        })?;
        // Before the first request, so that nothing which was issued at a wrong time is honoured.
        deployment.watch_clock().await.unwrap_or_default();
        let (stop_listening, stopped) = oneshot::channel();
        Ok(Self {
            url: format!("{}://{}", if tls.is_some() { "https" } else { "http" }, socket.local_addr()?),
            stop_listening,
            listener: tokio::spawn(listener::run(deployment.clone(), socket, tls, stopped)),
            jobs: Runner::start(&deployment, jobs::ALL),
            deployment,
        })
    }

    pub fn url(&self) -> String {
        self.url.clone()
    }

    pub fn deployment(&self) -> &Arc<Deployment> {
        &self.deployment
    }

    /// Lets running requests finish, then closes the deployment.
    pub async fn stop(self) {
        drop(self.stop_listening);
        self.listener.await.unwrap_or_default();
        self.jobs.stop().await;
        self.deployment.close().await;
    }
}
