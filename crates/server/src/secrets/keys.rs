//! The deployment's root key. It lives beside the database and not in it, so a copy of the tables alone reveals no
//! secret and cannot be used to test guesses at people's groups.

use std::{fs, path::Path};

use anyhow::{anyhow, ensure};
use campuscore_shared::Secret;
use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;

use super::{files, tokens};

pub const FILE: &str = "keys.json";
const FORMAT_VERSION: u32 = 1;
/// At five bits each.
const ROOT_CHARS: usize = 52;

#[derive(Serialize, Deserialize)]
pub struct Keys {
    version: u32,
    root: Secret,
    /// Public, and the same for as long as the key is.
    #[serde(skip)]
    pub deployment_id: String,
}

impl Keys {
    /// Reads the key or, for a deployment that is yet to be founded, makes one.
    pub fn open(dir: &Path, may_create: bool) -> anyhow::Result<Self> {
        let path = dir.join(FILE);
        if may_create && !path.exists() {
            let root = Secret::new(tokens::random_text(ROOT_CHARS));
            let keys = Self { version: FORMAT_VERSION, root, deployment_id: String::new() };
            let text = serde_json::to_vec_pretty(&keys)?;
            fs::create_dir_all(dir)
                .and_then(|()| files::save_private(&path, &text))
                .map_err(files::unwritable(&path))?;
        }
        let read = || anyhow::Ok(serde_json::from_slice::<Self>(&fs::read(&path)?)?);
        let mut keys = read().map_err(|error| {
            anyhow!(
                "cannot read {}: {error}. It belongs with the database: run as its owner, copy it from another of \
                 its servers, or restore a backup",
                path.display()
            )
        })?;
        ensure!(keys.version <= FORMAT_VERSION, "{} needs a newer campuscore-server. Upgrade this one", path.display());
        keys.deployment_id = keys.derive("deployment id")[..5].iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(keys)
    }

    /// A key for one purpose, which tells nothing of the keys for others.
    pub fn derive(&self, purpose: &str) -> [u8; 32] {
        let mut block = hmac::digest::Key::<Hmac<Sha256>>::default();
        block.iter_mut().zip(self.root.expose().bytes()).for_each(|(slot, byte)| *slot = byte);
        Hmac::<Sha256>::new(&block).chain_update(purpose).finalize().into_bytes().into()
    }
}
