//! The authorization code flow, with PKCE, state and nonce.

use std::{collections::HashMap, error::Error};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use campuscore_policy::{
    claims::{self, Claims},
    text,
};
use campuscore_shared::{Problem, Secret, sso::redirect_uri};
use openidconnect::{
    AdditionalClaims, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet, EndpointNotSet,
    EndpointSet, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl,
    RequestTokenError, Scope, TokenResponse, UserInfoClaims,
    core::{CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreGenderClaim, CoreProviderMetadata},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::{Url, form_urlencoded};

use super::{
    clients::Registration,
    transport::{self, Transport},
};
use crate::{Result, internal, keys::Keys};

type Client =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;

#[derive(Debug, Serialize, Deserialize)]
struct OtherClaims {
    #[serde(flatten)]
    claims: Claims,
}

impl AdditionalClaims for OtherClaims {}

/// One sign-in. Its state, nonce and verifier are derived from its secret, so the database holds none of them.
pub struct Flow<'a> {
    pub keys: &'a Keys,
    pub registration: &'a Registration,
    pub secret: &'a Secret,
    pub port: u16,
}

fn refused(detail: impl Into<String>) -> Problem {
    Problem::new(401, "sso_refused", detail)
}

/// The causes go to the caller and not to the log, since they may quote claims.
fn failed(step: &'static str, error: &(dyn Error + 'static)) -> Problem {
    tracing::warn!(step, "an identity provider failed");
    let causes: Vec<_> =
        std::iter::successors(Some(error), |error| (*error).source()).map(ToString::to_string).collect();
    let causes: String = causes.join(": ").chars().take(400).collect();
    Problem::new(
        502,
        "provider_failed",
        format!(
            "The identity provider's {step} cannot be used ({causes}). Try again, or have an admin check the provider's set-up."
        ),
    )
}

/// Reads the provider's endpoints and keys. Nothing is cached, so a rotated key is in force at the next sign-in.
pub async fn discover(registration: &Registration) -> Result<(CoreProviderMetadata, Transport)> {
    let issuer = IssuerUrl::new(registration.issuer.clone()).map_err(internal)?;
    let transport = Transport::to(issuer.url())?;
    let found = CoreProviderMetadata::discover_async(issuer, &transport).await;
    let metadata = found.map_err(|error| failed("discovery document", &error))?;
    if !transport::allows(metadata.issuer().url(), metadata.authorization_endpoint().url()) {
        return Err(failed("sign-in page", &std::io::Error::other("its address is not public HTTPS")));
    }
    Ok((metadata, transport))
}

/// The payload as the provider wrote it, with the claims that the library has no name for.
fn payload(token: &str) -> Option<Claims> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?).ok()
}

impl Flow<'_> {
    fn derived(&self, what: &str) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(self.keys.derive(&format!("OIDC {what} of {}", self.secret.expose())))
    }

    fn verifier(&self) -> PkceCodeVerifier {
        PkceCodeVerifier::new(self.derived("verifier"))
    }

    async fn client(&self) -> Result<(Client, Transport)> {
        let (metadata, transport) = discover(self.registration).await?;
        let methods = metadata.token_endpoint_auth_methods_supported();
        let takes_basic = methods.is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        let secret = self.registration.secret(self.keys)?.map(|secret| ClientSecret::new(secret.expose().to_owned()));
        let client =
            CoreClient::from_provider_metadata(metadata, ClientId::new(self.registration.client_id.clone()), secret)
                .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
                .set_redirect_uri(RedirectUrl::new(redirect_uri(self.port)).map_err(internal)?);
        Ok((client, transport))
    }

    /// Where the browser is sent.
    pub async fn authorization_url(&self) -> Result<Url> {
        let (client, _) = self.client().await?;
        let (state, nonce) = (CsrfToken::new(self.derived("state")), Nonce::new(self.derived("nonce")));
        let scopes = self.registration.scopes.split(' ').filter(|scope| *scope != "openid");
        let request = client
            .authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce)
            .add_scopes(scopes.map(|scope| Scope::new(scope.to_owned())))
            .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(&self.verifier()));
        Ok(request.url().0)
    }

    fn authorization_code(&self, callback: &Secret) -> Result<AuthorizationCode> {
        let mut answer: HashMap<_, _> = form_urlencoded::parse(callback.expose().as_bytes()).into_owned().collect();
        if answer.get("state") != Some(&self.derived("state")) {
            return Err(refused("The browser's answer has the state of another sign-in. Start again."));
        }
        if answer.get("iss").is_some_and(|issuer| *issuer != self.registration.issuer) {
            return Err(refused("The browser's answer comes from another issuer. Start again."));
        }
        answer.remove("code").map(AuthorizationCode::new).ok_or_else(|| {
            let cause = ["error", "error_description"].iter().filter_map(|name| answer.get(*name));
            let cause: Vec<_> = cause.map(|words| text::excerpt(words)).collect();
            refused(format!(
                "The identity provider did not sign you in ({}). Start again, or ask your admin.",
                cause.join(": ")
            ))
        })
    }

    /// Trades the browser's answer for verified claims. Userinfo is asked if the ID token lacks one of `wanted`.
    pub async fn claims(&self, callback: &Secret, wanted: &[&str]) -> Result<Claims> {
        let code = self.authorization_code(callback)?;
        let (client, transport) = self.client().await?;
        let exchange = client.exchange_code(code).map_err(|error| failed("token endpoint", &error))?;
        let tokens = exchange.set_pkce_verifier(self.verifier()).request_async(&transport).await;
        let tokens = tokens.map_err(|error| match error {
            RequestTokenError::ServerResponse(answer) => {
                let cause = text::excerpt(answer.error().as_ref());
                refused(format!("The identity provider refused to finish the sign-in ({cause}). Start again, or have an admin check the client ID and the secret."))
            }
            error => failed("token endpoint", &error),
        })?;
        let token = tokens.id_token().ok_or_else(|| {
            refused(
                "The identity provider sent no ID token. Have an admin check that the client may use the scope openid.",
            )
        })?;
        let subject = token
            .claims(&client.id_token_verifier(), &Nonce::new(self.derived("nonce")))
            .map(|verified| verified.subject().clone())
            .map_err(|error| refused(format!("The identity provider's ID token is not valid: {error}. Start again, or have an admin check the provider's set-up and the server's clock.")))?;
        let mut claims = payload(&token.to_string()).ok_or_else(|| internal("a verified ID token has no payload"))?;

        if wanted.iter().any(|name| !name.is_empty() && claims::find(&claims, name).is_none_or(Value::is_null))
            && let Ok(request) = client.user_info(tokens.access_token().clone(), Some(subject))
        {
            // Going on without the answer would look like a person who has lost all of their groups.
            let more: UserInfoClaims<OtherClaims, CoreGenderClaim> =
                request.request_async(&transport).await.map_err(|error| failed("userinfo", &error))?;
            let more: Claims = serde_json::to_value(more).and_then(serde_json::from_value).map_err(internal)?;
            claims.retain(|_, value| !value.is_null());
            more.into_iter().for_each(|(name, value)| _ = claims.entry(name).or_insert(value));
        }
        Ok(claims)
    }
}
