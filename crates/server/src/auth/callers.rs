//! From a bearer token to the caller.

use std::{
    collections::HashMap,
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use campuscore_policy::{
    Actor, Ref,
    ids::{ServiceKeyId, UserId},
    people::User,
};
use campuscore_shared::{AuditAction, ErrorCode, Problem, Secret, Timestamp, account::SignInMethod, time::HOUR};
use parking_lot::RwLock;

use super::tokens;
use crate::{
    Deployment, Result,
    commit::Write,
    deployment::{Tenant, TenantId},
    store::sql,
};

const SIGN_IN_LASTS: i64 = 12 * HOUR;

pub struct Caller {
    pub actor: Actor,
    /// The platform, for a superuser.
    pub home: Arc<Tenant>,
    pub token_hash: String,
    /// They gave a code when they signed in, or have enrolled since.
    pub has_second_factor: bool,
    expires_at: Timestamp,
    /// The time of the last request, or 0 once that is stored. A decision must not wait for a write.
    unstored_use: AtomicI64,
}

impl Caller {
    /// Their id among the people of their home.
    pub fn user(&self) -> Option<UserId> {
        match self.actor {
            Actor::User(user) | Actor::Vendor(user) => Some(user),
            Actor::Service(_) | Actor::System => None,
        }
    }

    /// Makes the write fail unless this sign-in lasts until its commit. A service key needs no such check, since the
    /// state that the write holds says whether it works.
    pub fn vouch_for(&self, write: &mut Write) {
        if self.user().is_some() {
            let text = "UPDATE sign_ins SET expires_at = expires_at WHERE hash = ? AND expires_at > ?";
            write.require(sql!(text, self.token_hash, write.now()).or_else(signed_out()));
        }
    }

    /// Ends all of the person's sign-ins but this one.
    pub fn end_other_sign_ins(&self, write: &mut Write, user: UserId) {
        let text = "DELETE FROM sign_ins WHERE tenant_id = ? AND user_id = ? AND hash <> ?";
        write.also_ending_sign_ins(sql!(text, write.tenant_id(), user, self.token_hash));
    }
}

pub fn actor_in(tenant: &Tenant, user: UserId) -> Actor {
    if tenant.is_platform() { Actor::Vendor(user) } else { Actor::User(user) }
}

/// Tokens that were found in the database. Ending any sign-in empties it.
#[derive(Default)]
pub struct Callers(RwLock<Cache>);

#[derive(Default)]
struct Cache {
    by_hash: HashMap<String, Arc<Caller>>,
    /// Keeps a look-up that overlapped with an ending from storing what it found.
    generation: u64,
}

impl Callers {
    pub fn forget_sign_ins(&self) {
        let mut cache = self.0.write();
        // Service keys stay: the tenant's state says whether they still work.
        cache.by_hash.retain(|_, caller| caller.user().is_none());
        cache.generation += 1;
    }

    pub fn forget_keys(&self) {
        self.0.write().by_hash.retain(|_, caller| caller.user().is_some());
    }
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
    write.also(sql!(
        "INSERT INTO sign_ins (hash, tenant_id, user_id, created_at, expires_at, method, address, has_second_factor) \
         VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        tokens::hash(token.expose()),
        write.tenant_id(),
        user,
        now,
        now + SIGN_IN_LASTS,
        origin.method,
        origin.address.map(|address| address.to_string()),
        origin.has_second_factor,
    ));
    write
        .record(AuditAction::SignedIn, Some(Ref::user(user)))
        .note("method", origin.method)
        .note("mfa", origin.has_second_factor);
    (token, now + SIGN_IN_LASTS)
}

pub fn service_token(write: &mut Write, key: ServiceKeyId) -> Secret {
    let token = tokens::generate(tokens::SERVICE_KEY);
    let text = "INSERT INTO service_key_hashes (hash, tenant_id, key_id) VALUES (?, ?, ?)";
    write.also(sql!(text, tokens::hash(token.expose()), write.tenant_id(), key));
    token
}

impl Deployment {
    pub(crate) async fn authenticate(&self, token: &str) -> Result<Arc<Caller>> {
        self.caller_of(tokens::hash(token), token.starts_with(tokens::SERVICE_KEY)).await
    }

    /// Fails if the caller's sign-in or key has ended since they were authenticated.
    pub(crate) async fn authenticate_again(&self, caller: &Caller) -> Result<()> {
        self.caller_of(caller.token_hash.clone(), caller.user().is_none()).await.map(drop)
    }

    async fn caller_of(&self, hash: String, is_service: bool) -> Result<Arc<Caller>> {
        let (cached, generation) = {
            let cache = self.callers.0.read();
            (cache.by_hash.get(&hash).cloned(), cache.generation)
        };
        let caller = match cached {
            Some(caller) => caller,
            None => {
                let caller = Arc::new(self.look_up(hash.clone(), is_service).await?.ok_or_else(signed_out)?);
                let mut cache = self.callers.0.write();
                if cache.generation == generation {
                    cache.by_hash.insert(hash, caller.clone());
                }
                caller
            }
        };
        let home = self.snapshot(&caller.home).await?;
        let now = self.now_in(&home);
        let still_works = match caller.actor {
            Actor::Service(key) => home.state.service_keys.get(key).is_some_and(|key| key.works(now)),
            _ => caller.user().is_some_and(|user| home.state.is_active(user)),
        };
        if !still_works || caller.expires_at <= now {
            return Err(signed_out());
        }
        caller.unstored_use.store(now.0, Ordering::Relaxed);
        Ok(caller)
    }

    async fn look_up(&self, token_hash: String, is_service: bool) -> Result<Option<Caller>> {
        let query = match is_service {
            true => {
                sql!(
                    "SELECT tenant_id, key_id, ?, ? FROM service_key_hashes WHERE hash = ?",
                    User::FOREVER,
                    false,
                    token_hash
                )
            }
            false => sql!(
                "SELECT tenant_id, user_id, expires_at, has_second_factor FROM sign_ins WHERE hash = ?",
                token_hash
            ),
        };
        let found: Option<(TenantId, u32, Timestamp, bool)> =
            self.db.one(query, |cells| Ok((cells.take()?, cells.take()?, cells.take()?, cells.take()?))).await?;
        let Some((tenant, id, expires_at, has_second_factor)) = found else { return Ok(None) };
        let home = self.tenant_by_id(tenant)?;
        let actor = if is_service { Actor::Service(id.into()) } else { actor_in(&home, id.into()) };
        Ok(Some(Caller { actor, home, token_hash, has_second_factor, expires_at, unstored_use: AtomicI64::new(0) }))
    }

    /// Stores when each service key was last used.
    pub(crate) async fn store_key_uses(&self) -> Result<()> {
        let used = |caller: &Arc<Caller>| {
            let at = caller.unstored_use.swap(0, Ordering::Relaxed);
            (at > 0)
                .then(|| sql!("UPDATE service_key_hashes SET last_used_at = ? WHERE hash = ?", at, caller.token_hash))
        };
        let statements: Vec<_> =
            self.callers.0.read().by_hash.values().filter(|it| it.user().is_none()).filter_map(used).collect();
        if statements.is_empty() { Ok(()) } else { self.db.write(statements).await }
    }

    /// Deletes sign-ins, invitations, browser flows, notifications, replies and throttles whose time has passed.
    pub(crate) async fn sweep_credentials(&self) -> Result<()> {
        let now = self.options.clock.now();
        let statements = vec![
            sql!("DELETE FROM sign_ins WHERE expires_at <= ?", now),
            sql!("DELETE FROM invitations WHERE expires_at <= ?", now),
            sql!("DELETE FROM sso_flows WHERE expires_at <= ?", now),
            sql!("DELETE FROM support_notifications WHERE expires_at <= ?", now),
            sql!("DELETE FROM replies WHERE expires_at <= ?", now),
            sql!("DELETE FROM throttles WHERE ends_at <= ?", now),
        ];
        self.callers.0.write().by_hash.retain(|_, caller| now < caller.expires_at);
        self.db.write(statements).await
    }
}
