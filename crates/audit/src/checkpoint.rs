//! Signed checkpoints, as C2SP signed notes with Ed25519.

use std::{fmt, str::FromStr};

use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_shared::archive::{Continuity, SignedHead};
use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};

use crate::merkle::{self, Hash};

const ED25519: u8 = 1;

pub fn encode(hash: &Hash) -> String {
    BASE64_STANDARD.encode(hash)
}

pub fn decode_all(hashes: &[String]) -> Option<Vec<Hash>> {
    hashes.iter().map(|text| BASE64_STANDARD.decode(text).ok()?.try_into().ok()).collect()
}

/// A log's name, which is also its checkpoints' origin, and its public key.
#[derive(Clone, Debug, PartialEq)]
pub struct VerifierKey {
    name: String,
    key: VerifyingKey,
}

impl VerifierKey {
    fn digest(&self) -> Hash {
        Sha256::new().chain_update(&self.name).chain_update([b'\n', ED25519]).chain_update(self.key).finalize().into()
    }

    fn id(&self) -> [u8; 4] {
        let [a, b, c, d, ..] = self.digest();
        [a, b, c, d]
    }

    /// For people to compare, by phone if need be.
    pub fn fingerprint(&self) -> String {
        self.digest()
            .chunks(2)
            .take(10)
            .map(|pair| format!("{:02x}{:02x}", pair[0], pair[1]))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub(crate) fn verifies(&self, message: &[u8], signature: &[u8]) -> bool {
        Signature::from_slice(signature).is_ok_and(|signature| self.key.verify_strict(message, &signature).is_ok())
    }

    /// The tree size and root of a checkpoint, if this key signed it.
    pub fn open(&self, note: &str) -> Option<(u64, Hash)> {
        let (text, signatures) = note.split_at(note.find("\n\n")? + 1);
        let is_ours = |line: &str| {
            let signed =
                BASE64_STANDARD.decode(line.strip_prefix("— ")?.strip_prefix(&self.name)?.strip_prefix(' ')?).ok()?;
            self.verifies(text.as_bytes(), signed.strip_prefix(&self.id())?).then_some(())
        };
        signatures.lines().find_map(is_ours)?;
        let mut lines = text.lines();
        lines.next().filter(|origin| *origin == self.name)?;
        Some((lines.next()?.parse().ok()?, decode_all(&[lines.next()?.to_owned()])?.pop()?))
    }
}

impl fmt::Display for VerifierKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = BASE64_STANDARD.encode([&[ED25519], &self.key.as_bytes()[..]].concat());
        write!(out, "{}+{:08x}+{key}", self.name, u32::from_be_bytes(self.id()))
    }
}

impl FromStr for VerifierKey {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |text: &str| {
            let (name, rest) = text.split_once('+')?;
            let bytes = BASE64_STANDARD.decode(rest.split_once('+')?.1).ok()?;
            let key = VerifyingKey::from_bytes(bytes.strip_prefix(&[ED25519])?.try_into().ok()?).ok()?;
            Some(Self { name: name.to_owned(), key }).filter(|key| key.to_string() == text)
        };
        parse(text.trim()).ok_or("This is not a verifier key, which looks like name+1a2b3c4d+base64. Copy all of it.")
    }
}

pub struct Signer {
    key: SigningKey,
    pub public: VerifierKey,
}

impl Signer {
    /// `name` has no space and no `+`.
    pub fn new(name: String, seed: &[u8; 32]) -> Self {
        let key = SigningKey::from_bytes(seed);
        Self { public: VerifierKey { name, key: key.verifying_key() }, key }
    }

    pub(crate) fn sign(&self, message: &[u8]) -> [u8; 64] {
        self.key.sign(message).to_bytes()
    }

    pub fn checkpoint(&self, size: u64, root: &Hash) -> String {
        let name = &self.public.name;
        let text = format!("{name}\n{size}\n{}\n", encode(root));
        let signature = BASE64_STANDARD.encode([&self.public.id()[..], &self.sign(text.as_bytes())].concat());
        format!("{text}\n— {name} {signature}\n")
    }
}

/// The tree size of a head, which is what to ask the next proof `since`.
pub fn size_of(head: &SignedHead) -> Option<u64> {
    open(head).map(|(size, _)| size)
}

fn open(head: &SignedHead) -> Option<(u64, Hash)> {
    head.key.parse::<VerifierKey>().ok()?.open(&head.checkpoint)
}

/// Judges a server's head against the one remembered. Remember the new one only if it is first seen or consistent.
pub fn continuity(remembered: Option<&SignedHead>, head: &SignedHead) -> Continuity {
    let Some(new) = open(head) else { return Continuity::Rewritten };
    let Some(remembered) = remembered else { return Continuity::FirstSeen };
    match (open(remembered), decode_all(&head.proof)) {
        _ if remembered.key != head.key => Continuity::KeyChanged,
        (Some(old), _) if new.0 < old.0 => Continuity::RolledBack,
        (Some(old), Some(proof)) if merkle::is_consistent(old, new, &proof) => Continuity::Consistent,
        _ => Continuity::Rewritten,
    }
}
