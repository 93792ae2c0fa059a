//! Signing in through an identity provider, with OpenID Connect.

use crate::{Named, Secret, time::MINUTE};

/// Tried first, for providers that match the port exactly. If it is taken, any free one is used.
pub const REDIRECT_PORT: u16 = 47615;
pub const REDIRECT_PATH: &str = "/callback";
pub const DEFAULT_SCOPES: &str = "openid email profile";
/// From opening the browser to entering any code.
pub const FLOW_LASTS: i64 = 10 * MINUTE;

pub fn redirect_uri(port: u16) -> String {
    format!("http://127.0.0.1:{port}{REDIRECT_PATH}")
}

/// The console's registration at a provider. Its secret is never sent back.
#[apply(wire)]
pub struct OidcClient {
    pub is_configured: bool,
    pub issuer: String,
    pub client_id: String,
    pub scopes: String,
    pub has_secret: bool,
    /// To be registered at the provider.
    pub redirect_uri: String,
    pub etag: String,
}

#[apply(body)]
pub struct OidcSettings {
    pub issuer: String,
    pub client_id: String,
    /// Parted by spaces. `openid` is always asked for.
    pub scopes: Option<String>,
    /// Left out, the stored one is kept. Empty for a client that has none.
    pub client_secret: Option<Secret>,
    /// Save only if the issuer's discovery document and keys can be read.
    #[serde(default)]
    pub check_issuer: bool,
}

#[apply(wire)]
#[derive(Default)]
pub struct Institution {
    /// Needed on a deployment that has several tenants.
    pub tenant: Option<String>,
}

#[apply(wire)]
#[derive(Default)]
pub struct SsoOffer {
    /// There are several tenants, and some have providers: ask which is meant.
    pub needs_tenant: bool,
    pub providers: Vec<Named>,
}

#[apply(body)]
pub struct SsoRequest {
    pub tenant: Option<String>,
    pub provider: String,
    /// The loopback port that waits for the browser.
    pub port: u16,
}

#[apply(wire)]
pub struct SsoFlow {
    /// For the browser.
    pub url: String,
    /// Never passes through the browser, so that whoever sees the redirect cannot finish the sign-in.
    pub flow: Secret,
}

#[apply(body)]
pub struct SsoProof {
    pub flow: Secret,
    /// The query with which the browser came back.
    pub callback: Secret,
    /// Needed only after an `mfa_required` refusal.
    pub code: Option<Secret>,
}
