//! Reading a request's headers, query and body.

use std::{
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use axum::{
    body::Body,
    extract::ConnectInfo,
    http::{HeaderName, header, request::Parts},
};
use campuscore_shared::{ErrorCode, Problem, endpoint::parse_query, impact::WriteOptions, thousands};
use futures_util::StreamExt;
use tokio::time::{Instant, timeout_at};

use crate::Result;

/// A body must keep up this many bytes a second, so that a trickle cannot hold a connection for good.
const SLOWEST_UPLOAD: u64 = 8000;

pub fn text(parts: &Parts, name: HeaderName) -> Option<&str> {
    parts.headers.get_all(name).iter().next_back()?.to_str().ok()
}

pub fn bearer(parts: &Parts) -> Option<&str> {
    // OFREP providers may send the key in a header of its own.
    let Some(value) = text(parts, header::AUTHORIZATION) else {
        return text(parts, HeaderName::from_static("x-api-key"));
    };
    let (scheme, token) = value.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}

pub fn address(parts: &Parts, behind_proxy: bool) -> Option<IpAddr> {
    // Only the last entry is the proxy's own word; the client wrote any before it.
    let forwarded = text(parts, HeaderName::from_static("x-forwarded-for")).filter(|_| behind_proxy);
    let forwarded = forwarded.and_then(|list| list.rsplit(',').next()?.trim().parse().ok());
    forwarded.or_else(|| parts.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip()))
}

/// Marks a request that came over TLS.
#[derive(Clone, Copy)]
pub struct OverTls(pub bool);

/// The scheme, host and any proxy's prefix that the caller used. It is only ever sent back to them.
pub fn own_address(parts: &Parts, behind_proxy: bool) -> String {
    let is_secure = behind_proxy || parts.extensions.get::<OverTls>().is_some_and(|tls| tls.0);
    let forwarded = |name| text(parts, HeaderName::from_static(name)).filter(|_| behind_proxy);
    let host = forwarded("x-forwarded-host").or(text(parts, header::HOST)).unwrap_or("localhost");
    let prefix = forwarded("x-forwarded-prefix").unwrap_or_default().trim_end_matches('/');
    format!("{}://{host}{prefix}", if is_secure { "https" } else { "http" })
}

pub fn write_options(query: &str) -> Result<WriteOptions> {
    // Ignoring a misspelt `dry_run` would make the change for real.
    let is_near_miss = |name: &str| name != "dry_run" && name.replace(['-', '_'], "").eq_ignore_ascii_case("dryrun");
    if query.split('&').filter_map(|pair| pair.split('=').next()).any(is_near_miss) {
        return Err(Problem::of(ErrorCode::InvalidQuery, "Write it as dry_run=true. Nothing was changed."));
    }
    parse_query(query)
}

pub async fn read_body(parts: &Parts, body: Body, limit: usize, patience: Duration) -> Result<Vec<u8>> {
    let too_large = || {
        Problem::of(
            ErrorCode::TooLarge,
            format!("This route takes at most {} bytes. Send less at a time.", thousands(limit as u64)),
        )
    };
    if text(parts, header::CONTENT_LENGTH).and_then(|length| length.parse::<u64>().ok()) > Some(limit as u64) {
        return Err(too_large());
    }
    let (mut bytes, mut chunks, started) = (Vec::new(), body.into_data_stream(), Instant::now());
    loop {
        let earned = started + Duration::from_secs(bytes.len() as u64 / SLOWEST_UPLOAD);
        match timeout_at(earned.min(Instant::now()) + patience, chunks.next()).await {
            Ok(None) => return Ok(bytes),
            Ok(Some(Ok(chunk))) if bytes.len() + chunk.len() > limit => return Err(too_large()),
            Ok(Some(Ok(chunk))) => bytes.extend_from_slice(&chunk),
            Ok(Some(Err(_))) => {
                return Err(Problem::of(ErrorCode::IncompleteBody, "The request was cut off. Send it again."));
            }
            Err(_) => {
                return Err(Problem::of(
                    ErrorCode::IncompleteBody,
                    "The rest of the request did not arrive in time. Send it again.",
                )
                .with_status(408));
            }
        }
    }
}
