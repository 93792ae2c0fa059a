//! Authenticated encryption of secrets that the server must read again.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305, XNonce,
    aead::{Aead, Generate, Payload},
};

use super::keys::Keys;
use crate::{Result, internal};

const FORMAT: &str = "v1.";
const NONCE_BYTES: usize = 24;

impl Keys {
    /// Encrypts `plain`. `identity` names its row, so that a copy put in another row does not open.
    pub fn seal(&self, purpose: &str, identity: &str, plain: &[u8]) -> Result<String> {
        let nonce = XNonce::try_generate().map_err(internal)?;
        let payload = Payload { msg: plain, aad: identity.as_bytes() };
        let sealed = self.cipher(purpose).encrypt(&nonce, payload).map_err(internal)?;
        Ok(format!("{FORMAT}{}", BASE64_URL_SAFE_NO_PAD.encode([&nonce[..], &sealed].concat())))
    }

    /// `None` if the text was altered, or was sealed with another key, purpose or identity.
    pub fn unseal(&self, purpose: &str, identity: &str, sealed: &str) -> Option<Vec<u8>> {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(sealed.strip_prefix(FORMAT)?).ok()?;
        let (nonce, msg) = bytes.split_first_chunk::<NONCE_BYTES>()?;
        self.cipher(purpose).decrypt(&XNonce::from(*nonce), Payload { msg, aad: identity.as_bytes() }).ok()
    }

    /// As [`Keys::unseal`], for a stored value, whose failure to open is the server's fault.
    pub fn unseal_stored(&self, purpose: &str, identity: &str, sealed: &str) -> Result<Vec<u8>> {
        self.unseal(purpose, identity, sealed)
            .ok_or_else(|| internal(format!("a stored {purpose} does not open with this deployment's key")))
    }

    fn cipher(&self, purpose: &str) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new(&self.derive(purpose).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_text_opens_only_where_it_was_sealed() {
        let [keys, other] = [(); 2].map(|()| Keys::open(tempfile::tempdir().unwrap().path(), true).unwrap());
        let sealed = keys.seal("secret", "1/2", b"plain").unwrap();
        assert_eq!(keys.unseal("secret", "1/2", &sealed).unwrap(), b"plain");
        assert_ne!(keys.seal("secret", "1/2", b"plain").unwrap(), sealed);
        assert_eq!(keys.unseal("secret", "1/3", &sealed), None);
        assert_eq!(keys.unseal("ticket", "1/2", &sealed), None);
        assert_eq!(other.unseal("secret", "1/2", &sealed), None);
        assert_eq!(keys.unseal("secret", "1/2", &sealed[..sealed.len() - 4]), None);
    }
}
