//! Accepting connections, and dropping clients that stall.

use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

use anyhow::anyhow;
use axum::{Router, extract::ConnectInfo};
use hyper::{
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::{GracefulShutdown, Watcher},
    service::TowerToHyperService,
};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpListener,
    sync::oneshot,
    task::JoinSet,
    time::timeout,
};
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;

use super::incoming::OverTls;
use crate::Deployment;

const SHUTDOWN_GRACE: Duration = Duration::from_secs(20);
/// After a failure to accept, such as for want of file descriptors.
const PAUSE: Duration = Duration::from_millis(100);

/// PEM files.
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
}

impl Tls {
    pub(crate) fn acceptor(&self) -> anyhow::Result<TlsAcceptor> {
        let config = || {
            let chain = CertificateDer::pem_file_iter(&self.certificate)?.collect::<Result<_, _>>()?;
            #[allow(
                deprecated,
                reason = "ring has no post-quantum key exchange, but reqwest and sqlx already bring it"
            )]
            let builder = rustls::ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
            let builder = builder.with_safe_default_protocol_versions()?.with_no_client_auth();
            anyhow::Ok(builder.with_single_cert(chain, PrivateKeyDer::from_pem_file(&self.key)?)?)
        };
        let (certificate, key) = (self.certificate.display(), self.key.display());
        let config = config().map_err(|error| {
            anyhow!(
                "cannot use the certificate {certificate} with the key {key}: {error}. \
                 Check that both are readable PEM files, and that they belong together"
            )
        })?;
        Ok(Arc::new(config).into())
    }
}

/// Serves until `stop` is dropped, and then lets running requests finish.
pub async fn run(
    deployment: Arc<Deployment>,
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    mut stop: oneshot::Receiver<()>,
) {
    let (router, patience) = (super::router(deployment.clone()), deployment.options.limits.client_timeout());
    deployment.is_stopping.send_replace(false);
    let (graceful, mut connections) = (GracefulShutdown::new(), JoinSet::new());
    loop {
        deployment.metrics.connections.set(connections.len() as i64);
        let (stream, peer) = tokio::select! {
            _ = &mut stop => break,
            Some(_) = connections.join_next() => continue,
            accepted = listener.accept() => match accepted {
                Ok(accepted) => accepted,
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(PAUSE).await;
                    continue;
                }
            },
        };
        stream.set_nodelay(true).unwrap_or_default();
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(patience));
        let (stream, tls) = (Box::pin(stream), tls.clone());
        let connection = Connection {
            router: router.clone(),
            tls: OverTls(tls.is_some()),
            peer,
            patience,
            watcher: graceful.watcher(),
        };
        connections.spawn(async move {
            let Some(tls) = tls else { return connection.serve(stream).await };
            if let Ok(Ok(stream)) = timeout(patience, tls.accept(stream)).await {
                connection.serve(stream).await;
            }
        });
    }
    drop(listener);
    deployment.is_stopping.send_replace(true);
    if timeout(SHUTDOWN_GRACE, graceful.shutdown()).await.is_err() {
        tracing::warn!("some requests had not finished, and were cut off");
    }
    connections.shutdown().await;
}

struct Connection {
    router: Router,
    tls: OverTls,
    peer: SocketAddr,
    patience: Duration,
    watcher: Watcher,
}

impl Connection {
    async fn serve(self, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) {
        let router = TowerToHyperService::new(self.router);
        let service = service_fn(move |mut request: hyper::Request<hyper::body::Incoming>| {
            request.extensions_mut().insert(ConnectInfo(self.peer));
            request.extensions_mut().insert(self.tls);
            router.call(request)
        });
        let mut builder = http1::Builder::new();
        // Most answers are small, and one plain write of those costs the kernel less than a vectored one.
        builder.writev(false).timer(TokioTimer::new()).header_read_timeout(self.patience);
        if let Err(error) = self.watcher.watch(builder.serve_connection(TokioIo::new(stream), service)).await {
            tracing::debug!(%error, "a connection ended early");
        }
    }
}
