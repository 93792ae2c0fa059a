//! Random tokens. Each has 160 bits of entropy, so a fast hash is enough to store it.

use campuscore_shared::Secret;
use rand::{rngs::OsRng, seq::SliceRandom};
use sha2::{Digest, Sha256};

/// No `i`, `l`, `o` or `u`, so that a token survives being read aloud.
const ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
const LENGTH: usize = 32;

/// The prefixes tell people, and secret scanners, what a token is.
pub const SIGN_IN: &str = "ccs_";
pub const SERVICE_KEY: &str = "cck_";
pub const INVITATION: &str = campuscore_shared::invitations::PREFIX;
pub const SSO_FLOW: &str = "ccf_";

pub fn random_text(length: usize) -> String {
    (0..length).filter_map(|_| ALPHABET.choose(&mut OsRng)).map(|byte| char::from(*byte)).collect()
}

pub fn generate(prefix: &str) -> Secret {
    Secret::new(format!("{prefix}{}", random_text(LENGTH)))
}

pub fn hash(token: &str) -> String {
    // Every request takes this path, and `hex::encode` goes a character at a time.
    let mut digits = [0; 64];
    hex::encode_to_slice(Sha256::digest(token), &mut digits).unwrap_or_default();
    String::from_utf8_lossy(&digits).into_owned()
}

/// The hash of a token that went through mail or chat, which add spaces and line breaks.
pub fn hash_pasted(token: &Secret) -> String {
    hash(&campuscore_shared::support::tidy_token(token.expose()))
}
