//! Time-based codes (RFC 6238), with the parameters that every authenticator app supports.

use campuscore_shared::{Secret, Timestamp, time::SECOND};
use qrcode::{Color, EcLevel, QrCode};
use rand::{Rng, rngs::OsRng};
use totp_rs::{Algorithm, TOTP};
use url::form_urlencoded;

use crate::{Result, internal};

pub const DIGITS: usize = 6;
const STEP_SECONDS: u64 = 30;
/// Keeps the QR code coarse enough to scan from a screen.
const MAX_LABEL_CHARS: usize = 64;

pub struct Key(TOTP);

impl Key {
    pub fn random() -> Self {
        Self::of(OsRng.r#gen::<[u8; 20]>().to_vec())
    }

    pub fn of(secret: Vec<u8>) -> Self {
        Self(TOTP::new_unchecked(Algorithm::SHA1, DIGITS, 0, STEP_SECONDS, secret))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0.secret
    }

    pub fn base32(&self) -> Secret {
        Secret::new(self.0.get_secret_base32())
    }

    /// The time step whose code this is, allowing one step either way for clocks and typing.
    pub fn step_of(&self, code: &str, now: Timestamp) -> Option<u64> {
        let step = (now.0 / SECOND) as u64 / STEP_SECONDS;
        (step.saturating_sub(1)..=step + 1).rev().find(|step| self.0.check(code, step * STEP_SECONDS))
    }

    pub fn uri(&self, issuer: &str, account: &str) -> Secret {
        let [issuer, account] = [issuer, account].map(|text| {
            // A colon parts the two, even when it is escaped.
            let text: String = text.replace(':', " ").chars().take(MAX_LABEL_CHARS).collect();
            form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>().replace('+', "%20")
        });
        Secret::new(format!("otpauth://totp/{issuer}:{account}?secret={}&issuer={issuer}", self.base32().expose()))
    }
}

pub fn qr_rows(uri: &Secret) -> Result<Vec<Secret>> {
    let code = QrCode::with_error_correction_level(uri.expose(), EcLevel::L).map_err(internal)?;
    let row = |modules: &[Color]| Secret::new(modules.iter().map(|it| it.select('1', '0')).collect::<String>());
    Ok(code.to_colors().chunks(code.width()).map(row).collect())
}
