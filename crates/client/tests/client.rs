//! The client against what stands between it and a server, and the connections file against its neighbours.
#![cfg(test)]

use std::{
    fs,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use axum::{
    Json, Router,
    http::{StatusCode, Uri},
    response::{Html, Redirect},
};
use axum_server::tls_rustls::RustlsConfig;
use campuscore_client::{Client, Connections, SavedConnection, normal_url};
use campuscore_shared::{Secret, api, endpoint::Endpoint, problem::code};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpListener,
};

async fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}

async fn serve(router: Router) -> String {
    let (listener, url) = listen().await;
    tokio::spawn(axum::serve(listener, router).into_future());
    url
}

fn echo() -> Router {
    Router::new().fallback(async |uri: Uri| Json(uri.to_string()))
}

fn client(url: &str) -> Client {
    Client::new(url, None).unwrap().with_token(Secret::new("token")).in_tenant("t")
}

#[test]
fn plain_http_is_refused_off_loopback_before_a_client_exists() {
    for url in ["http://access.example.edu", "HTTP://192.0.2.1", "http://localhost.example.edu", "http://[2001:db8::1]"]
    {
        assert_eq!(Client::new(url, None).unwrap_err().code, "https_required", "{url}");
    }
    for url in ["", "ftp://example.edu", "http://localhost@example.edu", "https://example.edu/?a", "https://a b"] {
        assert_eq!(Client::new(url, None).unwrap_err().code, "invalid_url", "{url}");
    }
    for url in ["http://localhost:1", "http://127.0.0.1:1", "http://[::1]:1"] {
        assert_eq!(normal_url(url).unwrap(), url);
    }
    assert_eq!(normal_url(" Access.Example.edu:443/core/ ").unwrap(), "https://access.example.edu/core");
}

#[tokio::test]
async fn a_name_stays_one_path_segment() {
    let client = client(&format!("{}/core/", serve(echo()).await));
    let get = async |key: &str| client.send(api::GetFolder { key: key.to_owned() }.into_request()).await;
    assert_eq!(
        get("../a b+?#%2e\t{key}").await.unwrap(),
        "\"/core/api/v1/tenants/t/folders/..%2Fa%20b%2B%3F%23%252e%09%7Bkey%7D\""
    );
    for key in ["", ".", ".."] {
        assert_eq!(get(key).await.unwrap_err().code, "invalid_name");
    }
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let visits = Arc::new(AtomicUsize::new(0));
    let counter = visits.clone();
    let target = serve(Router::new().fallback(async move || Json(counter.fetch_add(1, Ordering::SeqCst)))).await;
    let url = serve(Router::new().fallback(async move || Redirect::temporary(&target))).await;
    let problem = client(&url).call(api::GetMe {}).await.unwrap_err();
    assert_eq!(problem.code, code::UNEXPECTED_ANSWER);
    assert!(problem.detail.contains("redirect"), "{problem}");
    assert_eq!(visits.load(Ordering::SeqCst), 0);
}

#[tokio::test]
async fn a_proxys_page_is_neither_shown_nor_saved() {
    for status in [StatusCode::OK, StatusCode::UNAUTHORIZED, StatusCode::BAD_GATEWAY] {
        let client = client(&serve(Router::new().fallback(async move || (status, Html("<h1>Proxy</h1>")))).await);
        let problem = client.call(api::GetMe {}).await.unwrap_err();
        assert_eq!(problem.code, code::UNEXPECTED_ANSWER);
        assert!(!problem.detail.contains("<h1>"));
        assert_eq!(client.download(api::GetAccessReport {}.into_request(), &mut Vec::new()).await, Err(problem));
    }
}

#[tokio::test]
async fn a_silent_server_times_out_and_a_stopped_one_is_unreachable() {
    let (listener, url) = listen().await;
    let impatient = client(&url).with_timeout(Duration::from_millis(50));
    let problem = impatient.call(api::DeleteFolder { key: "a".into() }).await.unwrap_err();
    assert_eq!(problem.code, code::TIMED_OUT);
    assert!(problem.detail.contains("may have been saved"), "{problem}");
    drop(listener);
    assert_eq!(client(&url).call(api::GetMe {}).await.unwrap_err().code, code::UNREACHABLE);
}

#[tokio::test]
async fn a_download_that_breaks_off_leaves_the_old_file_and_no_other() {
    let (listener, url) = listen().await;
    tokio::spawn(async move {
        let (mut stream, _) = listener.accept().await.unwrap();
        assert_ne!(stream.read(&mut [0; 4096]).await.unwrap(), 0);
        stream.write_all(b"HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n4\r\nhalf\r\n").await.unwrap();
    });
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.csv");
    fs::write(&path, "old").unwrap();
    let problem = client(&url).download_to(api::GetAccessReport {}.into_request(), &path).await.unwrap_err();
    assert_eq!(problem.code, code::UNREACHABLE);
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[tokio::test]
async fn a_private_ca_is_trusted_only_when_named_and_only_for_the_certified_name() {
    let (ca_key, key) = (KeyPair::generate().unwrap(), KeyPair::generate().unwrap());
    let mut ca = CertificateParams::default();
    ca.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    ca.distinguished_name.push(DnType::CommonName, "Test CA");
    let ca = CertifiedIssuer::self_signed(ca, ca_key).unwrap();
    let leaf = CertificateParams::new(["localhost".to_owned()]).unwrap().signed_by(&key, &ca).unwrap();
    let tls = RustlsConfig::from_pem(leaf.pem().into(), key.serialize_pem().into()).await.unwrap();
    let listener = listen().await.0.into_std().unwrap();
    let port = listener.local_addr().unwrap().port();
    tokio::spawn(axum_server::from_tcp_rustls(listener, tls).unwrap().serve(echo().into_make_service()));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ca");
    let health = async |host: &str, ca_file: Option<&[u8]>| {
        fs::write(&path, ca_file.unwrap_or_default()).unwrap();
        let client = Client::new(&format!("https://{host}:{port}"), ca_file.and(Some(&path)))?;
        client.send(api::GetHealth {}.into_request()).await
    };
    assert_eq!(health("localhost", Some(ca.pem().as_bytes())).await.unwrap(), "\"/healthz\"");
    assert_eq!(health("localhost", Some(ca.der())).await.unwrap(), "\"/healthz\"");
    assert!(health("localhost", None).await.unwrap_err().detail.contains("name its CA file"));
    assert!(health("127.0.0.1", Some(ca.der())).await.unwrap_err().detail.contains("another name"));
    assert_eq!(health("localhost", Some(b"not a certificate")).await.unwrap_err().code, "invalid_ca_file");
}

fn add(file: &Connections, name: &str) -> Result<(), campuscore_shared::Problem> {
    let connection = SavedConnection::new(name, "http://127.0.0.1:1", None)?;
    file.update(|saved| {
        saved.connections.push(connection);
        Ok(())
    })
}

#[test]
fn simultaneous_saves_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for writer in 0..16 {
            let file = Connections::in_folder(folder.path());
            scope.spawn(move || add(&file, &writer.to_string()).unwrap());
        }
    });
    assert_eq!(Connections::in_folder(folder.path()).load().unwrap().connections.len(), 16);
}

#[test]
fn a_newer_or_damaged_connections_file_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("connections.json");
    for (text, cause) in [(r#"{"version": 2, "connections": {}}"#, "newer"), (r#"{"version": 1, "conn"#, "damaged")] {
        fs::write(&path, text).unwrap();
        let problem = add(&Connections::in_folder(folder.path()), "new").unwrap_err();
        assert!(problem.detail.contains(cause), "{problem}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}
