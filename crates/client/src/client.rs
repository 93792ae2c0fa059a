//! Calls to declared endpoints.

use std::{
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use axum::body::Bytes;
use campuscore_shared::{
    ErrorCode, Problem, Secret,
    api::{AcceptHeldRun, GetNews, RunSource, TestSource},
    endpoint::{Endpoint, IDEMPOTENCY_KEY, Request},
    impact::WriteOptions,
    news::{EVENT_STREAM, HEARTBEAT, News, NewsTopic},
    version,
};
use reqwest::{
    Certificate, Method, Response,
    header::{ACCEPT, CONTENT_LENGTH, CONTENT_TYPE, IF_MATCH},
    redirect,
};
use serde::de::{DeserializeOwned, IgnoredAny};
use tokio::{
    io::{AsyncWrite, AsyncWriteExt},
    time::timeout,
};
use url::Url;

use crate::{
    address,
    calls::{Payload, PreparedCall},
    failures::{self, Failure},
    files, proxy,
    retries::RetryKey,
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const ANSWER_TIMEOUT: Duration = Duration::from_secs(30);
/// An import is answered only once all of it is sent and saved, so it may take this many times as long.
const UPLOAD_TIMEOUT_FACTOR: u32 = 20;
/// These read a whole directory or a held file, and may take as long as an import.
const READ_A_SOURCE: [&str; 3] = [TestSource::META.name, RunSource::META.name, AcceptHeldRun::META.name];
/// Below the server's own, so that a request is not sent on a connection that it is closing.
const IDLE_TIMEOUT: Duration = Duration::from_secs(20);
const UPLOAD_CHUNK_BYTES: usize = 64 << 10;
const MAX_ANSWER_BYTES: usize = 64 << 20;
const FIRST_NEWS_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_NEWS_BYTES: usize = 64 << 10;

/// Calls one CampusCore server.
///
/// A clone is cheap, and shares the original's network connections. So does the result of each `with_` method and of
/// [`Self::in_tenant`], which leave the original as it was.
///
/// Redirects are never followed. A write carries an idempotency key, and if its answer is lost it is sent again, at
/// most twice; the server applies it once. Sign-ins and dry runs are not sent again.
#[derive(Clone, Debug)]
pub struct Client {
    http: reqwest::Client,
    base: Arc<Url>,
    token: Option<Secret>,
    tenant: Option<String>,
    timeout: Duration,
    meter: Arc<AtomicU64>,
    /// Shared with every client that is made from this one.
    retry_key: Arc<RetryKey>,
}

impl Client {
    /// A client with no token and no tenant. Nothing is sent yet.
    ///
    /// `url` must be HTTPS, unless the server is on this computer: see [`normal_url`](crate::normal_url). With
    /// `ca_file`, the certificate authorities in that PEM or DER file are trusted in place of the system's.
    pub fn new(url: &str, ca_file: Option<&Path>) -> Result<Self, Problem> {
        let base = address::parse(url)?;
        let mut builder = reqwest::Client::builder()
            .user_agent(concat!("campuscore-client/", env!("CARGO_PKG_VERSION")))
            .redirect(redirect::Policy::none())
            .connect_timeout(CONNECT_TIMEOUT)
            .pool_idle_timeout(IDLE_TIMEOUT)
            .tls_built_in_root_certs(base.scheme() == "https" && ca_file.is_none());
        if address::is_loopback(&base) {
            // Plain HTTP is safe only while it stays on this computer, whatever a proxy setting or DNS says.
            let loopback = [SocketAddr::from((Ipv4Addr::LOCALHOST, 0)), SocketAddr::from((Ipv6Addr::LOCALHOST, 0))];
            builder = builder.no_proxy().resolve_to_addrs("localhost", &loopback);
        } else if let Some(proxy) = proxy::of_desktop() {
            builder = builder.proxy(proxy);
        }
        for authority in ca_file.map(read_authorities).transpose()?.unwrap_or_default() {
            builder = builder.add_root_certificate(authority);
        }
        let http = builder.build().map_err(|error| match ca_file {
            Some(path) => bad_ca_file(path, "it holds no certificate in PEM or DER form"),
            None => Problem::of(ErrorCode::TlsUnavailable, format!("HTTPS cannot be set up on this computer: {error}. Install the system's CA certificates, or name a CA file.")),
        })?;
        Ok(Self {
            http,
            base: Arc::new(base),
            token: None,
            tenant: None,
            timeout: ANSWER_TIMEOUT,
            meter: Arc::default(),
            retry_key: Arc::default(),
        })
    }

    /// A client that sends `token`, which is a person's sign-in token or a host application's service key.
    pub fn with_token(&self, token: Secret) -> Self {
        Self { token: Some(token), ..self.clone() }
    }

    /// A client whose requests go to the tenant with this slug, unless they name another. With no tenant at all, an
    /// endpoint that belongs to one fails with `tenant_required`.
    pub fn in_tenant(&self, tenant: &str) -> Self {
        Self { tenant: Some(tenant.to_owned()), ..self.clone() }
    }

    /// A client that gives up once the server has been silent for `timeout`, which is otherwise 30 seconds. The answer
    /// to an uploaded file may take 20 times as long.
    pub fn with_timeout(&self, timeout: Duration) -> Self {
        Self { timeout, ..self.clone() }
    }

    /// A client that adds to `meter` the bytes of each file that is sent or received, as they pass, for a progress bar.
    /// The meter goes back to zero when a write is sent again.
    pub fn with_meter(&self, meter: Arc<AtomicU64>) -> Self {
        Self { meter, ..self.clone() }
    }

    /// The server's address, as [`normal_url`](crate::normal_url) spells it.
    pub fn url(&self) -> &str {
        self.base.as_str().trim_end_matches('/')
    }

    #[cfg(feature = "desktop")]
    pub(crate) fn token(&self) -> Option<&Secret> {
        self.token.as_ref()
    }

    pub(crate) fn retry_key(&self) -> &RetryKey {
        &self.retry_key
    }

    pub(crate) fn reset_meter(&self) {
        self.meter.store(0, Ordering::Relaxed);
    }

    /// Calls an endpoint of [`campuscore_shared::api`]. A list answers with one page. For an endpoint that answers with
    /// a file, use [`Self::download`].
    pub async fn call<E: Endpoint<Reply: DeserializeOwned>>(&self, endpoint: E) -> Result<E::Reply, Problem> {
        self.call_with(endpoint, &WriteOptions::default(), None).await
    }

    /// As [`Self::call`], for a write with `options`, such as a dry run.
    ///
    /// With `if_match`, the ETag that the object had when it was read, the write fails with `stale` if someone has
    /// changed the object since.
    pub async fn call_with<E: Endpoint<Reply: DeserializeOwned>>(
        &self,
        endpoint: E,
        options: &WriteOptions,
        if_match: Option<&str>,
    ) -> Result<E::Reply, Problem> {
        let request = Request { if_match: if_match.map(str::to_owned), ..endpoint.into_request() };
        self.read(request.with_options(options)).await
    }

    /// As [`Self::send`], and reads the answer as a `T`. One that does not fit fails with `unexpected_answer`.
    pub async fn read<T: DeserializeOwned>(&self, request: Request) -> Result<T, Problem> {
        serde_json::from_str(&self.send(request).await?).map_err(|error| {
            let detail = format!(
                "The answer from {} cannot be read ({error}). It may be another kind of server, or a newer one: check the address, then update this program.",
                self.server()
            );
            Problem::of(ErrorCode::UnexpectedAnswer, detail)
        })
    }

    /// Calls the endpoint that `request` names, and answers with its JSON text, of at most 64 MiB. It is for programs
    /// that pass requests on without knowing their types.
    pub async fn send(&self, request: Request) -> Result<String, Problem> {
        let call = PreparedCall::new(&self.base, self.tenant.as_deref(), request)?;
        let started = Instant::now();
        let outcome = if call.takes_idempotency_key {
            self.send_write(&call).await
        } else {
            self.fetch_json(&call, None).await.map_err(Problem::from)
        };
        let millis = started.elapsed().as_millis();
        // The endpoint's name alone is logged: paths, queries and details hold emails.
        match &outcome {
            Ok(_) => tracing::debug!(endpoint = call.endpoint, millis, "call"),
            Err(problem) => {
                tracing::info!(endpoint = call.endpoint, millis, problem.status, problem.code, "call failed");
            }
        }
        outcome
    }

    /// Streams an endpoint's answer to `out`, and answers with the number of bytes. After a failure `out` may hold part
    /// of it, which [`Self::download_to`] avoids.
    pub async fn download(&self, request: Request, out: &mut (impl AsyncWrite + Unpin)) -> Result<u64, Problem> {
        let call = PreparedCall::new(&self.base, self.tenant.as_deref(), request)?;
        let mut response = self.send_once(&call, None).await?;
        let unwritable = |error| files::unwritable("the download", &error);
        let mut bytes = 0;
        while let Some(chunk) = self.await_within(self.timeout, response.chunk()).await? {
            out.write_all(&chunk).await.map_err(unwritable)?;
            bytes += chunk.len() as u64;
            self.meter.fetch_add(chunk.len() as u64, Ordering::Relaxed);
        }
        out.flush().await.map_err(unwritable)?;
        Ok(bytes)
    }

    /// Follows the server's news: of the caller's own tenant or, for a superuser, of `tenant` or the whole deployment.
    ///
    /// `told` is called at once, and then whenever there is something new to load. This returns when the server ends
    /// the stream, as it does once the sign-in has ended. Behind a proxy that holds answers back, it fails with
    /// `timed_out`: ask [`GetNews`] at intervals then.
    pub async fn follow_news(&self, tenant: Option<String>, mut told: impl FnMut(News)) -> Result<(), Problem> {
        let request = GetNews { query: NewsTopic { tenant } }.into_request();
        let call = PreparedCall { accept: Some(EVENT_STREAM), ..PreparedCall::new(&self.base, None, request)? };
        let mut patience = FIRST_NEWS_TIMEOUT.min(self.timeout);
        let (mut response, mut unread) = (self.with_timeout(patience).send_once(&call, None).await?, Vec::new());
        while let Some(chunk) = self.await_within(patience, response.chunk()).await? {
            unread.extend_from_slice(&chunk);
            while let Some(end) = unread.iter().position(|byte| *byte == b'\n') {
                let line: Vec<u8> = unread.drain(..=end).collect();
                if let Some(news) = line.strip_prefix(b"data:").and_then(|data| serde_json::from_slice(data).ok()) {
                    patience = 2 * HEARTBEAT;
                    told(news);
                }
            }
            if unread.len() > MAX_NEWS_BYTES {
                return Err(failures::unexpected(self.server(), response.status()).into());
            }
        }
        Ok(())
    }

    pub(crate) async fn fetch_json(&self, call: &PreparedCall, key: Option<&str>) -> Result<String, Failure> {
        let response = self.send_once(call, key).await?;
        let status = response.status();
        let text = String::from_utf8(self.read_body(response).await?).ok();
        text.filter(|text| serde_json::from_str::<IgnoredAny>(text).is_ok())
            .ok_or_else(|| failures::unexpected(self.server(), status))
    }

    /// Sends a request, and answers with the response if it is a success.
    async fn send_once(&self, call: &PreparedCall, key: Option<&str>) -> Result<Response, Failure> {
        let mut builder = self.http.request(call.method.clone(), call.url.clone());
        if let Some(token) = &self.token {
            builder = builder.bearer_auth(token.expose());
        }
        if let Some(accept) = call.accept {
            builder = builder.header(ACCEPT, accept);
        }
        if let Some(key) = key {
            builder = builder.header(IDEMPOTENCY_KEY, key);
        }
        if let Some(etag) = &call.if_match {
            builder = builder.header(IF_MATCH, etag);
        }
        let is_long = READ_A_SOURCE.contains(&call.endpoint) || matches!(call.payload, Payload::File(_));
        let timeout_factor = if is_long { UPLOAD_TIMEOUT_FACTOR } else { 1 };
        builder = match &call.payload {
            // Some proxies refuse a POST that states no length.
            Payload::Empty if call.method == Method::POST => builder.header(CONTENT_LENGTH, 0),
            Payload::Empty => builder,
            Payload::Json(text) => builder.header(CONTENT_TYPE, "application/json").body(text.clone()),
            Payload::File(bytes) => builder
                .header(CONTENT_TYPE, "application/octet-stream")
                .header(CONTENT_LENGTH, bytes.len())
                .body(self.metered_body(bytes.clone())),
        };
        let prepared = builder.build().map_err(|_| {
            Problem::of(
                ErrorCode::InvalidRequest,
                "The token or the ETag holds a character that cannot be sent. Copy it again, without line breaks.",
            )
        })?;
        let response = self.await_within(self.timeout * timeout_factor, self.http.execute(prepared)).await?;
        let status = response.status();
        let kind = response.headers().get(CONTENT_TYPE).map(|kind| kind.as_bytes().to_ascii_lowercase());
        let is_page = kind.is_some_and(|kind| kind.starts_with(b"text/html"));
        let is_download = response.headers().contains_key(reqwest::header::CONTENT_DISPOSITION);
        if status.is_redirection() || (is_page && !is_download) {
            return Err(failures::unexpected(self.server(), status));
        }
        if status.is_success() {
            return Ok(response);
        }
        let server_version =
            response.headers().get(version::HEADER).and_then(|server_version| server_version.to_str().ok());
        let advice = server_version.and_then(|server_version| version::advice(server_version, "this program"));
        let problem = serde_json::from_slice(&self.read_body(response).await?);
        let mut problem: Problem = problem.map_err(|_| failures::unexpected(self.server(), status))?;
        if let Some(advice) = advice.filter(|_| version::MAY_EXPLAIN.contains(&problem.code.as_str())) {
            problem.detail = format!("{} {advice}", problem.detail);
        }
        Err(problem.into())
    }

    fn metered_body(&self, file: Bytes) -> reqwest::Body {
        let meter = self.meter.clone();
        let chunks = (0..file.len()).step_by(UPLOAD_CHUNK_BYTES).map(move |start| {
            let chunk = file.slice(start..file.len().min(start + UPLOAD_CHUNK_BYTES));
            meter.fetch_add(chunk.len() as u64, Ordering::Relaxed);
            Ok::<_, std::convert::Infallible>(chunk)
        });
        reqwest::Body::wrap_stream(futures_util::stream::iter(chunks))
    }

    async fn read_body(&self, mut response: Response) -> Result<Vec<u8>, Failure> {
        let mut body = Vec::new();
        while let Some(chunk) = self.await_within(self.timeout, response.chunk()).await? {
            if body.len() + chunk.len() > MAX_ANSWER_BYTES {
                return Err(failures::unexpected(self.server(), response.status()));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(body)
    }

    async fn await_within<T>(
        &self,
        limit: Duration,
        step: impl Future<Output = reqwest::Result<T>>,
    ) -> Result<T, Failure> {
        let outcome = timeout(limit, step).await.map_err(|_| failures::timed_out(self.server()))?;
        outcome.map_err(|error| failures::transport(self.server(), &error))
    }

    fn server(&self) -> &str {
        self.base.authority()
    }
}

fn read_authorities(path: &Path) -> Result<Vec<Certificate>, Problem> {
    let bytes = std::fs::read(path).map_err(|error| bad_ca_file(path, &error.to_string()))?;
    let unreadable = |_| bad_ca_file(path, "a certificate in it is damaged");
    let without_bom = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
    match Certificate::from_pem_bundle(without_bom).map_err(unreadable)? {
        bundle if bundle.is_empty() => Ok(vec![Certificate::from_der(&bytes).map_err(unreadable)?]),
        bundle => Ok(bundle),
    }
}

fn bad_ca_file(path: &Path, cause: &str) -> Problem {
    let detail = format!(
        "The CA file {} cannot be used: {cause}. Choose the file of the authority's certificate.",
        path.display()
    );
    Problem::of(ErrorCode::InvalidCaFile, detail).in_field("ca_file")
}
