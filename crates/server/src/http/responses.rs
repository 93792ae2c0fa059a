//! Turning answers and problems into HTTP responses.

use std::io;

use axum::{
    body::{Body, HttpBody},
    http::{HeaderValue, StatusCode, header},
    response::Response,
};
use campuscore_shared::{ErrorCode, Problem, endpoint::Meta, news::EVENT_STREAM, version};
use futures_util::{Stream, StreamExt};
use serde::Serialize;
use tokio::sync::{OwnedSemaphorePermit, mpsc};

use crate::{Result, internal};

pub const CSV: &str = "text/csv; charset=utf-8";

pub fn typed(content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(content_type));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

/// A download. Marking it as one also tells the client that HTML here is no proxy's error page.
pub fn file(content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = typed(content_type, body);
    response.headers_mut().insert(header::CONTENT_DISPOSITION, HeaderValue::from_static("attachment"));
    response
}

pub fn json(meta: &Meta, reply: &impl Serialize) -> Result<Response> {
    serde_json::to_vec(reply).map(|body| with_etag(meta, body)).map_err(internal)
}

/// An object's version is in its body, and again in the `ETag` header where the path names that object.
pub fn with_etag(meta: &Meta, body: Vec<u8>) -> Response {
    #[derive(serde::Deserialize)]
    struct Versioned {
        etag: String,
    }
    let names_object = !meta.params.is_empty() || meta.path == "T";
    let etag = names_object.then(|| serde_json::from_slice::<Versioned>(&body).ok()?.etag.parse().ok()).flatten();
    let mut response = typed("application/json", body);
    response.headers_mut().extend(etag.map(|etag: HeaderValue| (header::ETAG, etag)));
    response
}

pub fn problem(mut problem: Problem) -> Response {
    let status = StatusCode::from_u16(problem.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    problem.more.title = status.canonical_reason().unwrap_or_default().to_owned();
    let mut response = typed("application/problem+json", serde_json::to_vec(&problem).unwrap_or_default());
    *response.status_mut() = status;
    response.headers_mut().insert(version::HEADER, HeaderValue::from_static(version::CURRENT));
    if status == StatusCode::UNAUTHORIZED {
        response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    if let Some(seconds) = problem.more.retry_after {
        response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
    }
    response
}

/// The same problem with the fields, the status and the media type that OFREP asks for.
pub fn ofrep_problem(mut refusal: Problem, flag: Option<&str>) -> Response {
    let status = if refusal.status == 422 { 400 } else { refusal.status };
    let Problem { code, detail, .. } = &refusal;
    let error_code = match refusal.error_code() {
        Some(ErrorCode::MalformedJson) => "PARSE_ERROR",
        Some(ErrorCode::InvalidBody) => ErrorCode::InvalidContext.as_str(),
        Some(ErrorCode::InvalidContext | ErrorCode::TargetingKeyMissing | ErrorCode::FlagNotFound) => code,
        _ => "GENERAL",
    };
    let mut body = serde_json::json!({"errorCode": error_code, "errorDetails": detail, "status": status, "code": code, "detail": detail});
    if let Some(flag) = flag {
        body["key"] = flag.into();
    }
    refusal.status = status;
    let (mut parts, _) = problem(refusal).into_parts();
    parts.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/json"));
    Response::from_parts(parts, body.to_string().into())
}

/// AuthZEN has one status for a request that does not fit.
pub fn authzen_problem(refusal: Problem) -> Response {
    match refusal.error_code() {
        Some(ErrorCode::InvalidBody) => problem(Problem::of(ErrorCode::InvalidAccessRequest, refusal.detail)),
        _ => problem(refusal),
    }
}

/// 304 if the caller has this version already. Only otherwise is the answer made.
pub fn unless_unchanged<T: Serialize>(
    etag: &str,
    if_none_match: Option<&str>,
    reply: impl FnOnce() -> T,
) -> Result<Response> {
    let is_known = if_none_match.is_some_and(|tags| tags.contains(etag.trim_matches('"')));
    let mut response =
        typed("application/json", if is_known { Vec::new() } else { serde_json::to_vec(&reply()).map_err(internal)? });
    *response.status_mut() = if is_known { StatusCode::NOT_MODIFIED } else { StatusCode::OK };
    response.headers_mut().insert(header::ETAG, etag.parse().map_err(internal)?);
    Ok(response)
}

/// Takes a download's chunks. It waits for a slow reader, and answers false once there is none.
pub type Sink<'a> = &'a mut dyn FnMut(Vec<u8>) -> bool;

/// Streams what `write` sends, on a thread of its own.
/// If `write` fails, the connection is broken off, so that half a file cannot pass for a whole one.
pub fn stream(content_type: &'static str, write: impl FnOnce(Sink) -> Result<()> + Send + 'static) -> Response {
    let (chunks, mut received) = mpsc::channel(4);
    let sender = chunks.clone();
    let writer = tokio::task::spawn_blocking(move || write(&mut |chunk| sender.blocking_send(Ok(chunk)).is_ok()));
    tokio::spawn(async move {
        if !matches!(writer.await, Ok(Ok(()))) {
            let _ = chunks.send(Err(io::Error::other("the download failed"))).await;
        }
    });
    file(content_type, Body::from_stream(futures_util::stream::poll_fn(move |cx| received.poll_recv(cx))))
}

/// Server-sent events. A proxy is asked to pass each on at once.
pub fn events(events: impl Stream<Item = String> + Send + 'static) -> Response {
    let mut response = typed(EVENT_STREAM, Body::from_stream(events.map(Ok::<_, io::Error>)));
    response.headers_mut().insert("x-accel-buffering", HeaderValue::from_static("no"));
    response
}

/// Keeps the caller's lane for as long as a download streams.
pub fn holding(response: Response, lane: Option<OwnedSemaphorePermit>) -> Response {
    if response.body().size_hint().exact().is_some() {
        return response;
    }
    response.map(|body| {
        Body::from_stream(body.into_data_stream().inspect(move |_| {
            let _ = &lane;
        }))
    })
}
