//! From a bearer token to the caller.

use std::{
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use campuscore_policy::{
    Actor, Ref,
    ids::{ServiceKeyId, UserId},
    people::{User, last_login},
};
use campuscore_shared::{AuditAction, ErrorCode, Problem, Secret, Timestamp, account::SignInMethod, time::HOUR};

use crate::{
    Result,
    commit::Write,
    deployment::{Deployment, Tenant, callers::Caller},
    secrets::tokens,
    store::{
        service_keys,
        sign_ins::{self, SignIn},
    },
};

const SIGN_IN_LASTS: i64 = 12 * HOUR;

impl Caller {
    /// Makes the write fail unless this sign-in lasts until its commit. A service key needs no such check, since the
    /// state that the write holds says whether it works.
    pub fn require_still_signed_in(&self, write: &mut Write) {
        if self.user().is_some() {
            write.require(sign_ins::lock_if_current(&self.token_hash, write.now()).or_else(signed_out()));
        }
    }

    /// Ends all of the person's sign-ins but this one.
    pub fn end_other_sign_ins(&self, write: &mut Write, user: UserId) {
        write.end_sign_ins(sign_ins::end_others_of(write.tenant_id(), user, &self.token_hash));
    }
}

pub fn actor_in(tenant: &Tenant, user: UserId) -> Actor {
    if tenant.is_platform() { Actor::Vendor(user) } else { Actor::User(user) }
}

pub fn signed_out() -> Problem {
    Problem::of(ErrorCode::SignedOut, "You are not signed in, or your sign-in has ended. Sign in again.")
}

/// How a sign-in came about.
#[derive(Default)]
pub struct Origin {
    pub method: SignInMethod,
    pub address: Option<IpAddr>,
    pub has_second_factor: bool,
}

/// Starts a sign-in for a person who has proved who they are.
pub fn sign_in(write: &mut Write, user: UserId, origin: &Origin) -> (Secret, Timestamp) {
    let (token, now) = (tokens::generate(tokens::SIGN_IN), write.now());
    write.add_statement(sign_ins::insert(&SignIn {
        hash: tokens::hash(token.expose()),
        tenant: write.tenant_id(),
        user,
        created_at: now,
        expires_at: now + SIGN_IN_LASTS,
        method: origin.method,
        address: origin.address.map(|address| address.to_string()),
        has_second_factor: origin.has_second_factor,
    }));
    last_login::note(write, user, now);
    write
        .record(AuditAction::SignedIn, Some(Ref::user(user)))
        .note("method", origin.method)
        .note("mfa", origin.has_second_factor);
    (token, now + SIGN_IN_LASTS)
}

pub fn service_token(write: &mut Write, key: ServiceKeyId) -> Secret {
    let token = tokens::generate(tokens::SERVICE_KEY);
    write.add_statement(service_keys::insert(tokens::hash(token.expose()), write.tenant_id(), key));
    token
}

impl Deployment {
    pub(crate) async fn authenticate(&self, token: &str) -> Result<Arc<Caller>> {
        let is_key = token.starts_with(tokens::SERVICE_KEY);
        self.caller_of(tokens::hash(token), is_key).await.map_err(|problem| match problem.is(ErrorCode::SignedOut) {
            true if is_key => {
                Problem::of(ErrorCode::SignedOut, "This key is unknown or has ended. Ask an admin for another.")
            }
            _ => problem,
        })
    }

    /// Fails if the caller's sign-in or key has ended since they were authenticated.
    pub(crate) async fn authenticate_again(&self, caller: &Caller) -> Result<()> {
        self.caller_of(caller.token_hash.clone(), caller.user().is_none()).await.map(drop)
    }

    async fn caller_of(&self, hash: String, is_service: bool) -> Result<Arc<Caller>> {
        let (cached, generation) = self.callers.get(&hash);
        let caller = match cached {
            Some(caller) => caller,
            None => {
                let caller = Arc::new(self.look_up(hash, is_service).await?.ok_or_else(signed_out)?);
                self.callers.keep(&caller, generation);
                caller
            }
        };
        let home = self.snapshot(&caller.home).await?;
        let now = self.now_in(&home);
        let still_works = match caller.actor {
            Actor::Service(key) | Actor::VendorKey(key) => {
                home.state.service_keys.get(key).is_some_and(|key| key.works(now))
            }
            _ => caller.user().is_some_and(|user| home.state.is_active(user)),
        };
        if !still_works || caller.expires_at <= now {
            return Err(signed_out());
        }
        caller.unstored_use.store(now.0, Ordering::Relaxed);
        Ok(caller)
    }

    async fn look_up(&self, token_hash: String, is_service: bool) -> Result<Option<Caller>> {
        let (home, actor, expires_at, has_second_factor) = if is_service {
            let Some((tenant, key)) = service_keys::find(&self.db, &token_hash).await? else { return Ok(None) };
            let home = self.tenant_by_id(tenant)?;
            let actor = if home.is_platform() { Actor::VendorKey(key) } else { Actor::Service(key) };
            (home, actor, User::FOREVER, false)
        } else {
            let Some(sign_in) = sign_ins::find(&self.db, &token_hash).await? else { return Ok(None) };
            let home = self.tenant_by_id(sign_in.tenant)?;
            let actor = actor_in(&home, sign_in.user);
            (home, actor, sign_in.expires_at, sign_in.has_second_factor)
        };
        Ok(Some(Caller { actor, home, token_hash, has_second_factor, expires_at, unstored_use: AtomicI64::new(0) }))
    }

    /// Stores when each service key was last used.
    pub(crate) async fn store_key_uses(&self) -> Result<()> {
        let note_use = |caller: Arc<Caller>| {
            let at = caller.unstored_use.swap(0, Ordering::Relaxed);
            (at > 0).then(|| service_keys::note_use(&caller.token_hash, Timestamp(at)))
        };
        let statements: Vec<_> = self.callers.service_keys().into_iter().filter_map(note_use).collect();
        if statements.is_empty() { Ok(()) } else { self.db.write(statements).await }
    }
}
