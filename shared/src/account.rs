//! A person's own credentials: password, authenticator and sign-ins.

use crate::{Secret, Timestamp};

#[apply(wire)]
pub struct Account {
    /// False for someone who signs in through an identity provider only.
    pub has_password: bool,
    /// When their authenticator was set up, if they have one.
    pub enrolled_at: Option<Timestamp>,
    pub recovery_codes_left: u32,
}

#[apply(word)]
#[derive(Default)]
pub enum SignInMethod {
    #[default]
    Password,
    Invitation,
    Sso,
}

#[apply(wire)]
pub struct OwnSignIn {
    pub id: String,
    pub method: SignInMethod,
    /// The network address that it came from.
    pub address: Option<String>,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
    /// Whether it made this call.
    pub is_current: bool,
}

#[apply(body)]
pub struct PasswordChange {
    pub current_password: Secret,
    pub password: Secret,
}

/// A key for an authenticator app. It counts for nothing until a code confirms it.
#[apply(wire)]
pub struct Enrolment {
    /// In base 32, for typing.
    pub secret: Secret,
    /// The `otpauth://` address.
    pub uri: Secret,
    /// The address as a QR code, row by row, with `1` for a dark module.
    pub qr: Vec<Secret>,
    /// To be sent back with the code, by the same sign-in.
    pub ticket: Secret,
    /// Whether it would replace an authenticator, so that `current_code` is needed.
    pub replaces: bool,
}

#[apply(body)]
pub struct Confirmation {
    pub ticket: Secret,
    /// From the new authenticator.
    pub code: Secret,
    /// From the authenticator that is replaced, or a recovery code.
    pub current_code: Option<Secret>,
}

#[apply(body)]
pub struct SecondFactor {
    /// From the authenticator, or a recovery code.
    pub code: Secret,
}

#[apply(wire)]
pub struct RecoveryCodes {
    /// Each works once. They are shown this once, and are absent from a dry run.
    pub recovery_codes: Vec<Secret>,
}
