//! Idempotency keys: a write that is sent again, because its answer was lost, gets that answer and is applied once.
//!
//! The answer is stored in the write's own transaction, or alone if the write changed nothing. It may hold a secret, so
//! it is encrypted with a key that is derived from the idempotency key, of which the server keeps only a hash.

use axum::{
    http::{HeaderValue, header, request::Parts},
    response::Response,
};
use campuscore_shared::{ErrorCode, Problem, endpoint::IDEMPOTENCY_KEY, time::DAY};
use parking_lot::Mutex;
use sha2::{Digest, Sha256};

use super::{RequestContext, responses};
use crate::{
    Result, internal,
    secrets::tokens,
    store::{Priority, Sql, replies},
};

const MAX_KEY_BYTES: usize = 255;

pub struct IdempotentRequest {
    /// The caller and their key.
    secret: String,
    request: [u8; 32],
    /// Once this request has committed: the answer that was stored with it, and how urgent the rest of it is.
    stored: Mutex<Option<(Vec<u8>, Priority)>>,
}

impl IdempotentRequest {
    pub fn of(cx: &RequestContext, parts: &Parts, body: &[u8]) -> Result<Option<Self>> {
        let (Some(key), Some(caller), false) = (parts.headers.get(IDEMPOTENCY_KEY), &cx.caller, cx.is_dry_run()) else {
            return Ok(None);
        };
        let Some(key) = key.to_str().ok().filter(|key| (1..=MAX_KEY_BYTES).contains(&key.len())) else {
            let detail = format!("An Idempotency-Key is 1 to {MAX_KEY_BYTES} characters of ASCII, such as a UUID.");
            return Err(Problem::of(ErrorCode::InvalidIdempotencyKey, detail));
        };
        let (method, target) = (&parts.method, parts.uri.path_and_query().map(|it| it.as_str()).unwrap_or_default());
        let mut line = format!("{method} {target} {:?}\n", parts.headers.get(header::IF_MATCH));
        // What a grant showed is not shown again once it has ended.
        if let Some(grant) = cx.authority.support_grant().filter(|_| !cx.needs_no_grant()) {
            line = format!("grant {} {line}", grant.0);
        }
        Ok(Some(Self {
            secret: format!("reply {} {} {key}", caller.home.id, caller.actor),
            request: Sha256::new().chain_update(line).chain_update(body).finalize().into(),
            stored: Mutex::default(),
        }))
    }

    fn hash(&self) -> String {
        tokens::hash(&self.secret)
    }

    fn seal(&self, cx: &RequestContext, answer: &[u8]) -> Result<String> {
        cx.deployment.keys.seal(&self.secret, "", &[&self.request, answer].concat())
    }

    /// The statement that stores the answer, and fails the transaction if the key has been used.
    pub fn claim(&self, cx: &RequestContext, answer: &[u8]) -> Result<Sql> {
        Ok(replies::insert(self.hash(), self.seal(cx, answer)?, cx.now + DAY).or_else(reused()))
    }

    pub fn committed(&self, answer: Vec<u8>) {
        *self.stored.lock() = Some((answer, Priority::Ordinary));
    }

    /// For a write to many tenants, whose answer is stored after its last part. If a part was a revocation, that must
    /// not wait for an import either.
    pub fn committed_part(&self, priority: Priority) {
        let mut stored = self.stored.lock();
        let highest = stored.as_ref().map_or(priority, |(_, earlier)| priority.max(*earlier));
        *stored = Some((Vec::new(), highest));
    }

    async fn replay(&self, cx: &RequestContext) -> Result<Option<Response>> {
        let Some(sealed) = replies::find(&cx.deployment.db, self.hash()).await? else { return Ok(None) };
        let opened = cx.deployment.keys.unseal(&self.secret, "", &sealed);
        let opened = opened.ok_or_else(|| internal("a stored reply does not open"))?;
        let mut response = responses::with_etag(cx.meta, opened.strip_prefix(&self.request).ok_or_else(reused)?.into());
        response.headers_mut().insert("idempotent-replayed", HeaderValue::from_static("true"));
        Ok(Some(response))
    }

    pub async fn once(&self, cx: &RequestContext, write: impl Future<Output = Result<Response>>) -> Result<Response> {
        if let Some(earlier) = self.replay(cx).await? {
            return Ok(earlier);
        }
        let outcome = write.await;
        let Some((stored, priority)) = self.stored.lock().take() else {
            // The same request may have been ahead in the queue, or a commit that seemed to fail may have held.
            return self.replay(cx).await.ok().flatten().map_or(outcome, Ok);
        };
        let (parts, body) = outcome?.into_parts();
        let answer = axum::body::to_bytes(body, usize::MAX).await.map_err(internal)?;
        // Some handlers add to their answer after the commit. The change stands whether or not this is stored.
        if answer != stored {
            let update = replies::replace(self.hash(), self.seal(cx, &answer)?, cx.now + DAY);
            cx.deployment.db.write_as(priority, update).await.unwrap_or_default();
        }
        Ok(Response::from_parts(parts, answer.into()))
    }
}

fn reused() -> Problem {
    Problem::of(
        ErrorCode::IdempotencyKeyReused,
        "This Idempotency-Key was used for another request. Nothing was changed. Give each request a key of its own.",
    )
}
