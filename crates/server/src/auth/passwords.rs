//! Passwords, hashed with argon2id.

use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier};
use campuscore_policy::ids::UserId;
use campuscore_shared::{ErrorCode, Problem, Secret, auth::MIN_PASSWORD_CHARS};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use crate::{Result, commit::Write, internal, store};

const MAX_PASSWORD_CHARS: usize = 1024;

/// Each hash takes 19 MiB and a core, so a flood of sign-ins must queue.
static HASHING: Semaphore = Semaphore::const_new(2);

async fn with_password<T: Send + 'static>(
    password: &Secret,
    work: impl FnOnce(&[u8]) -> T + Send + 'static,
) -> Result<T> {
    // Keyboards differ in whether they compose accents.
    let password: String = password.expose().nfkc().collect();
    let _turn = HASHING.acquire().await.map_err(internal)?;
    tokio::task::spawn_blocking(move || work(password.as_bytes())).await.map_err(internal)
}

async fn hash_any(password: &Secret) -> Result<String> {
    let hash = |bytes: &[u8]| Argon2::default().hash_password(bytes).map(|hash| hash.to_string());
    with_password(password, hash).await?.map_err(internal)
}

/// Hashes a password that someone has just chosen.
pub async fn hash(password: &Secret) -> Result<String> {
    if !(MIN_PASSWORD_CHARS..=MAX_PASSWORD_CHARS).contains(&password.expose().chars().count()) {
        let detail = format!("A password needs {MIN_PASSWORD_CHARS} to {MAX_PASSWORD_CHARS} characters.");
        return Err(Problem::of(ErrorCode::WeakPassword, detail).in_field("password"));
    }
    hash_any(password).await
}

pub async fn verify(password: &Secret, hash: String) -> Result<bool> {
    let fits = move |bytes: &[u8]| {
        PasswordHash::new(&hash).is_ok_and(|hash| Argon2::default().verify_password(bytes, &hash).is_ok())
    };
    with_password(password, fits).await
}

/// Takes as long as [`verify`], so that an unknown email answers no faster than a wrong password.
pub async fn verify_nothing(password: &Secret) -> Result<()> {
    hash_any(password).await.map(drop)
}

/// Sets the password, and ends the sign-ins made with the one before.
pub fn set(write: &mut Write, user: UserId, hash: String) {
    write.end_sign_ins_of(user);
    write.add_statement(store::passwords::set(write.tenant_id(), user, hash));
}

/// For a reset: with the authenticator gone, the old password alone must not get in.
pub fn remove(write: &mut Write, user: UserId) {
    write.end_sign_ins_of(user);
    write.add_statement(store::passwords::delete(write.tenant_id(), user));
}
