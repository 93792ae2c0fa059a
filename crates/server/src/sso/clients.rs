//! The console's registration at a provider, as it is stored.

use campuscore_policy::{ids::ProviderId, text, viewer::etag};
use campuscore_shared::{
    ErrorCode, Problem, Secret,
    sso::{DEFAULT_SCOPES, OidcClient, OidcSettings, REDIRECT_PORT, redirect_uri},
};
use url::Url;

use super::transport;
pub use crate::store::sso::Registration;
use crate::{
    Result,
    commit::Write,
    internal,
    secrets::keys::Keys,
    store::{self, Db, TenantId},
};

const PURPOSE: &str = "OIDC client secret";
const MAX_CHARS: usize = 1024;

fn field(name: &str, value: &str) -> Result<String> {
    text::required(name, text::exact(name, value.trim(), MAX_CHARS)?)
}

/// Kept as it was typed, since tokens must name it letter for letter.
fn issuer(typed: &str) -> Result<String> {
    let issuer = field("issuer", typed)?;
    let refuse = |detail: &str| Err(Problem::of(ErrorCode::InvalidIssuer, detail).in_field("issuer"));
    match Url::parse(&issuer) {
        Err(_) => refuse("Write the issuer like https://idp.example.edu."),
        Ok(url) if !transport::allows(&url, &url) => refuse("The issuer must start with https://."),
        Ok(url) if !url.username().is_empty() || url.password().or(url.query()).or(url.fragment()).is_some() => {
            refuse("The issuer may not hold a user name, a password, ? or #. Leave that part out.")
        }
        Ok(url) if url.path().contains("/.well-known/") => refuse("Leave /.well-known/ and what follows it out."),
        Ok(_) => Ok(issuer),
    }
}

impl Registration {
    pub async fn load(db: &Db, tenant: TenantId, provider: ProviderId) -> Result<Self> {
        let blank = || Self {
            tenant,
            provider,
            revision: 0,
            issuer: String::new(),
            client_id: String::new(),
            scopes: DEFAULT_SCOPES.to_owned(),
            sealed_secret: None,
        };
        Ok(store::sso::registration(db, tenant, provider).await?.unwrap_or_else(blank))
    }

    pub fn exists(&self) -> bool {
        self.revision > 0
    }

    /// A secret opens only for the issuer that it was given for.
    fn identity(&self) -> String {
        format!("{}/{}/{}", self.tenant, self.provider.0, self.issuer)
    }

    pub fn secret(&self, keys: &Keys) -> Result<Option<Secret>> {
        let Some(sealed) = &self.sealed_secret else { return Ok(None) };
        let secret = String::from_utf8(keys.unseal_stored(PURPOSE, &self.identity(), sealed)?).map_err(internal)?;
        Ok(Some(Secret::new(secret)))
    }

    pub fn edited(&self, keys: &Keys, settings: &OidcSettings) -> Result<Self> {
        let scopes = text::exact("scopes", settings.scopes.as_deref().unwrap_or(DEFAULT_SCOPES), MAX_CHARS)?;
        let scopes = scopes.split([' ', ',']).filter(|scope| !matches!(*scope, "" | "openid"));
        let mut next = Self {
            revision: self.revision + 1,
            issuer: issuer(&settings.issuer)?,
            client_id: field("client_id", &settings.client_id)?,
            scopes: ["openid"].into_iter().chain(scopes).collect::<Vec<_>>().join(" "),
            sealed_secret: self.sealed_secret.clone(),
            ..*self
        };
        match settings.client_secret.as_ref().map(|secret| secret.expose().trim()) {
            Some("") => next.sealed_secret = None,
            Some(secret) => {
                let secret = field("client_secret", secret)?;
                next.sealed_secret = Some(keys.seal(PURPOSE, &next.identity(), secret.as_bytes())?);
            }
            // Sending it to an issuer of one's own would be a way to read it.
            None if next.sealed_secret.is_some() && next.issuer != self.issuer => {
                let detail = "The stored secret is not sent to another issuer. Enter the secret again.";
                return Err(Problem::of(ErrorCode::SecretRequired, detail).in_field("client_secret"));
            }
            None => {}
        }
        Ok(next)
    }

    /// The names of the fields that differ, for the audit event.
    pub fn differences(&self, other: &Self) -> Vec<&'static str> {
        let fields = [
            ("issuer", self.issuer != other.issuer),
            ("client_id", self.client_id != other.client_id),
            ("scopes", self.scopes != other.scopes),
            ("client_secret", self.sealed_secret != other.sealed_secret),
        ];
        fields.into_iter().filter_map(|(name, differs)| differs.then_some(name)).collect()
    }

    /// Deletes the row, and with it the sign-ins that are under way.
    pub fn delete(&self, write: &mut Write) {
        write.add_statement(store::sso::delete_registration(self).or_else(overtaken()));
    }

    pub fn insert(&self, write: &mut Write) {
        write.add_statement(store::sso::insert_registration(self).or_else(overtaken()));
    }

    pub fn view(&self) -> OidcClient {
        OidcClient {
            is_configured: self.exists(),
            issuer: self.issuer.clone(),
            client_id: self.client_id.clone(),
            scopes: self.scopes.clone(),
            has_secret: self.sealed_secret.is_some(),
            redirect_uri: redirect_uri(REDIRECT_PORT),
            etag: etag(&(self.revision, &self.issuer, &self.client_id, &self.scopes)),
        }
    }
}

fn overtaken() -> Problem {
    Problem::of(ErrorCode::Stale, "Someone changed this sign-in setup just now. Open it again, and repeat your change.")
}
