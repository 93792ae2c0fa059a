//! The callers whom this process has recognised, by the hash of their token. `auth::callers` fills it.

use std::{
    collections::HashMap,
    sync::{Arc, atomic::AtomicI64},
};

use campuscore_policy::{Actor, ids::UserId};
use campuscore_shared::Timestamp;
use parking_lot::RwLock;

use super::Tenant;

pub struct Caller {
    pub actor: Actor,
    /// The platform, for a superuser.
    pub home: Arc<Tenant>,
    pub token_hash: String,
    /// They gave a code when they signed in, or have enrolled since.
    pub has_second_factor: bool,
    pub expires_at: Timestamp,
    /// The time of the last request, or 0 once that is stored. A decision must not wait for a write.
    pub unstored_use: AtomicI64,
}

impl Caller {
    /// Their id among the people of their home.
    pub fn user(&self) -> Option<UserId> {
        match self.actor {
            Actor::User(user) | Actor::Vendor(user) => Some(user),
            Actor::Service(_) | Actor::VendorKey(_) | Actor::System => None,
        }
    }

    /// Whether they may name this tenant in a request. A key of the vendor's lives in the platform, and stays there.
    pub fn may_enter(&self, tenant: &Tenant) -> bool {
        matches!(self.actor, Actor::Vendor(_)) || (self.home.id == tenant.id && !tenant.is_platform())
    }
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
    /// The caller if they are known, and in any case the generation to give to [`Callers::keep`].
    pub fn get(&self, hash: &str) -> (Option<Arc<Caller>>, u64) {
        let cache = self.0.read();
        (cache.by_hash.get(hash).cloned(), cache.generation)
    }

    /// Keeps a caller who was looked up, unless a sign-in has ended since `generation`.
    pub fn keep(&self, caller: &Arc<Caller>, generation: u64) {
        let mut cache = self.0.write();
        if cache.generation == generation {
            cache.by_hash.insert(caller.token_hash.clone(), caller.clone());
        }
    }

    pub fn service_keys(&self) -> Vec<Arc<Caller>> {
        self.0.read().by_hash.values().filter(|caller| caller.user().is_none()).cloned().collect()
    }

    pub fn forget_expired(&self, now: Timestamp) {
        self.0.write().by_hash.retain(|_, caller| now < caller.expires_at);
    }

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
