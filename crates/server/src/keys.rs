//! The deployment's root key. It lives beside the database and not in it, so a copy of the tables alone reveals no
//! secret and cannot be used to test guesses at people's groups.

use std::{fs, path::Path};

use anyhow::{Context, ensure};
use campuscore_shared::Secret;
use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;

use crate::{auth::tokens, files};

const FILE: &str = "keys.json";
const FORMAT_VERSION: u32 = 1;
/// At five bits each.
const ROOT_CHARS: usize = 52;

#[derive(Serialize, Deserialize)]
pub struct Keys {
    version: u32,
    root: Secret,
}

impl Keys {
    /// Reads the key or, for a deployment that is yet to be founded, makes one.
    pub fn open(dir: &Path, may_create: bool) -> anyhow::Result<Self> {
        let path = dir.join(FILE);
        if may_create && !path.exists() {
            let keys = Self { version: FORMAT_VERSION, root: Secret::new(tokens::random_text(ROOT_CHARS)) };
            files::save_private(&path, &serde_json::to_vec_pretty(&keys)?)?;
        }
        let context =
            || format!("cannot read {}. It belongs with the database: restore it from a backup", path.display());
        let keys: Self = serde_json::from_slice(&fs::read(&path).with_context(context)?).with_context(context)?;
        ensure!(keys.version <= FORMAT_VERSION, "{} needs a newer campuscore-server", path.display());
        Ok(keys)
    }

    /// A key for one purpose, which tells nothing of the keys for others.
    pub fn derive(&self, purpose: &str) -> [u8; 32] {
        let mut block = hmac::digest::Key::<Hmac<Sha256>>::default();
        block.iter_mut().zip(self.root.expose().bytes()).for_each(|(slot, byte)| *slot = byte);
        <Hmac<Sha256> as Mac>::new(&block).chain_update(purpose).finalize().into_bytes().into()
    }
}
