//! Signing in through the system's browser, which comes back to a loopback port (RFC 8252).

use std::{net::Ipv4Addr, time::Duration};

use axum::{
    Router,
    extract::RawQuery,
    http::{StatusCode, header},
    response::Html,
    routing::get,
};
use campuscore_shared::{
    ErrorCode, Problem, Secret, api,
    sso::{FLOW_LASTS, REDIRECT_PATH, REDIRECT_PORT, SsoProof, SsoRequest},
};
use tokio::{
    net::TcpListener,
    sync::{mpsc, oneshot},
};
use url::{Url, form_urlencoded};

use crate::{Client, address};

const SUCCESS_MESSAGE: &str = "You can close this tab and go back to CampusCore.";
const WRONG_SIGN_IN_MESSAGE: &str =
    "This is not the sign-in that CampusCore is waiting for. Close this tab, and use the newest one.";

fn state_in(query: &str) -> Option<String> {
    form_urlencoded::parse(query.as_bytes()).find(|(name, _)| name == "state").map(|(_, state)| state.into_owned())
}

impl Client {
    /// Opens the page of the identity provider with this slug, and waits for the browser to come back to a loopback
    /// port. Dropping the future closes the port.
    ///
    /// Nobody is signed in yet: give the answer to [`Self::prove`], or to
    /// [`SignIns::sign_in`](crate::SignIns::sign_in).
    pub async fn sign_in_in_browser(&self, tenant: Option<String>, provider: String) -> Result<SsoProof, Problem> {
        let failed = |detail: String| Problem::of(ErrorCode::BrowserUnavailable, detail);
        let (listener, port) = listen().await.map_err(|error| {
            failed(format!("No port is free for the browser: {error}. Check that programs may listen on 127.0.0.1."))
        })?;
        let started = self.call(api::StartSso { body: SsoRequest { tenant, provider, port } }).await?;
        // The system would hand any other kind of address to whichever program claims it.
        let is_web = |url: &Url| url.scheme() == "https" || (url.scheme() == "http" && address::is_loopback(url));
        let url = Url::parse(&started.url).ok().filter(is_web);
        let url = url.ok_or_else(|| {
            Problem::of(
                ErrorCode::UnexpectedAnswer,
                "The sign-in page is not an HTTPS address. Have an admin check the provider's set-up.",
            )
        })?;

        let (sender, mut answers) = mpsc::channel(1);
        // The port stays open until this is dropped.
        let (_keep_serving, done) = oneshot::channel::<()>();
        let server = axum::serve(listener, redirect_page(state_in(url.query().unwrap_or_default()), sender));
        tokio::spawn(server.with_graceful_shutdown(async { _ = done.await }).into_future());
        let opened = tokio::task::spawn_blocking(move || webbrowser::open(url.as_str())).await;
        opened.unwrap_or_else(|error| Err(error.into())).map_err(|error| {
            failed(format!("The browser cannot be opened: {error}. Set a default browser, and try again."))
        })?;

        let answer = tokio::time::timeout(Duration::from_millis(FLOW_LASTS as u64), answers.recv()).await;
        let late =
            || Problem::of(ErrorCode::SsoExpired, "The browser did not come back in time. Start again.").with_status(0);
        Ok(SsoProof { flow: started.flow, callback: answer.ok().flatten().ok_or_else(late)?, code: None })
    }
}

async fn listen() -> std::io::Result<(TcpListener, u16)> {
    let listener = match TcpListener::bind((Ipv4Addr::LOCALHOST, REDIRECT_PORT)).await {
        Ok(listener) => listener,
        Err(_) => TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?,
    };
    let port = listener.local_addr()?.port();
    Ok((listener, port))
}

/// An answer with another state, as from an old tab, does not end the wait.
fn redirect_page(state: Option<String>, answers: mpsc::Sender<Secret>) -> Router {
    let page = move |RawQuery(query): RawQuery| {
        let (status, words) = match query.filter(|query| state_in(query) == state) {
            Some(callback) => {
                answers.try_send(Secret::new(callback)).ok();
                (StatusCode::OK, SUCCESS_MESSAGE)
            }
            None => (StatusCode::BAD_REQUEST, WRONG_SIGN_IN_MESSAGE),
        };
        let page = format!(
            "<!doctype html><html lang=en><meta name=color-scheme content='light dark'><title>CampusCore</title>\
             <p style='font: 18px system-ui; margin-top: 30vh; text-align: center'>{words}</p>"
        );
        std::future::ready((status, [(header::CACHE_CONTROL, "no-store"), (header::CONNECTION, "close")], Html(page)))
    };
    Router::new().route(REDIRECT_PATH, get(page))
}
