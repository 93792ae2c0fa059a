//! The authorization code flow, with PKCE, state and nonce.

use std::{collections::HashMap, error::Error};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use campuscore_policy::{
    claims::{self, Claims},
    text,
};
use campuscore_shared::{ErrorCode, Problem, Secret, sso::redirect_uri};
use openidconnect::{
    AdditionalProviderMetadata, AsyncHttpClient, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken,
    EndpointMaybeSet, EndpointNotSet, EndpointSet, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge,
    PkceCodeVerifier, ProviderMetadata, RedirectUrl, RequestTokenError, Scope,
    core::*,
    http::{Request, StatusCode, header},
};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::{Url, form_urlencoded};

use super::{
    clients::Registration,
    tokens::Verifier,
    transport::{self, KeepingIdToken, Transport},
};
use crate::{Clock, Result, internal, secrets::keys::Keys};

type Client =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Promises {
    /// RFC 9207: the browser's answer names its issuer.
    authorization_response_iss_parameter_supported: Option<bool>,
}

impl AdditionalProviderMetadata for Promises {}

pub type Metadata = ProviderMetadata<
    Promises,
    CoreAuthDisplay,
    CoreClientAuthMethod,
    CoreClaimName,
    CoreClaimType,
    CoreGrantType,
    CoreJweContentEncryptionAlgorithm,
    CoreJweKeyManagementAlgorithm,
    CoreJsonWebKey,
    CoreResponseMode,
    CoreResponseType,
    CoreSubjectIdentifierType,
>;

pub struct Vouched {
    pub claims: Claims,
    /// From the ID token alone, which is what speaks of this very sign-in.
    pub acr: Option<String>,
}

/// One sign-in. Its state, nonce and verifier are derived from its secret, so the database holds none of them.
pub struct Flow<'a> {
    pub keys: &'a Keys,
    pub registration: &'a Registration,
    pub secret: &'a Secret,
    pub port: u16,
}

fn refused(detail: impl Into<String>) -> Problem {
    Problem::of(ErrorCode::SsoRefused, detail)
}

/// The causes go to the caller and not to the log, since they may quote claims.
fn failed(step: &'static str, error: &(dyn Error + 'static)) -> Problem {
    tracing::warn!(step, "an identity provider failed");
    let causes: Vec<_> =
        std::iter::successors(Some(error), |error| (*error).source()).map(ToString::to_string).collect();
    let causes: String = causes.join(": ").chars().take(400).collect();
    Problem::of(
        ErrorCode::ProviderFailed,
        format!(
            "The identity provider's {step} cannot be used ({causes}). Try again, or have an admin check the provider's set-up."
        ),
    )
}

/// Reads the provider's endpoints and keys. Nothing is cached, so a rotated key is in force at the next sign-in.
pub async fn discover(registration: &Registration) -> Result<(Metadata, Transport)> {
    let issuer = IssuerUrl::new(registration.issuer.clone()).map_err(internal)?;
    let transport = Transport::to(issuer.url())?;
    let found = Metadata::discover_async(issuer, &transport).await;
    let metadata = found.map_err(|error| failed("discovery document", &error))?;
    if !transport::allows(metadata.issuer().url(), metadata.authorization_endpoint().url()) {
        return Err(failed("sign-in page", &std::io::Error::other("its address is not public HTTPS")));
    }
    Ok((metadata, transport))
}

impl Flow<'_> {
    fn derived(&self, what: &str) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(self.keys.derive(&format!("OIDC {what} of {}", self.secret.expose())))
    }

    fn verifier(&self) -> PkceCodeVerifier {
        PkceCodeVerifier::new(self.derived("verifier"))
    }

    fn client(&self, metadata: &Metadata) -> Result<Client> {
        let methods = metadata.token_endpoint_auth_methods_supported();
        let takes_basic = methods.is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        let secret = self.registration.secret(self.keys)?.map(|secret| ClientSecret::new(secret.expose().to_owned()));
        let client = CoreClient::from_provider_metadata(
            metadata.clone(),
            ClientId::new(self.registration.client_id.clone()),
            secret,
        )
        .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
        .set_redirect_uri(RedirectUrl::new(redirect_uri(self.port)).map_err(internal)?);
        Ok(client)
    }

    /// Where the browser is sent. It asks for one of `acr`, if there are any.
    pub async fn authorization_url(&self, acr: &[String]) -> Result<Url> {
        let client = self.client(&discover(self.registration).await?.0)?;
        let (state, nonce) = (CsrfToken::new(self.derived("state")), Nonce::new(self.derived("nonce")));
        let scopes = self.registration.scopes.split(' ').filter(|scope| *scope != "openid");
        let request = client
            .authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce)
            .add_scopes(scopes.map(|scope| Scope::new(scope.to_owned())))
            .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(&self.verifier()));
        let request = if acr.is_empty() { request } else { request.add_extra_param("acr_values", acr.join(" ")) };
        Ok(request.url().0)
    }

    fn authorization_code(&self, callback: &Secret, metadata: &Metadata) -> Result<AuthorizationCode> {
        let mut answer: HashMap<_, _> = form_urlencoded::parse(callback.expose().as_bytes()).into_owned().collect();
        if answer.get("state") != Some(&self.derived("state")) {
            return Err(refused("The browser's answer has the state of another sign-in. Start again."));
        }
        let is_promised = metadata.additional_metadata().authorization_response_iss_parameter_supported == Some(true);
        if answer.get("iss").map_or(is_promised && answer.contains_key("code"), |it| *it != self.registration.issuer) {
            return Err(refused(
                "The browser's answer comes from another issuer, or does not name its own. Start again.",
            ));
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

    /// Trades the browser's answer for verified claims, the ID token's and userinfo's. The sign-in needs `wanted`.
    pub async fn claims(&self, callback: &Secret, wanted: &[&str]) -> Result<Vouched> {
        let (metadata, transport) = discover(self.registration).await?;
        let (code, client) = (self.authorization_code(callback, &metadata)?, self.client(&metadata)?);
        let exchange = client.exchange_code(code).map_err(|error| failed("token endpoint", &error))?;
        let keeper = KeepingIdToken { transport: &transport, token: Mutex::default() };
        let tokens = exchange.set_pkce_verifier(self.verifier()).request_async(&keeper).await;
        let tokens = tokens.map_err(|error| match error {
            RequestTokenError::ServerResponse(answer) => {
                let cause = text::excerpt(answer.error().as_ref());
                refused(format!("The identity provider refused to finish the sign-in ({cause}). Start again, or have an admin check the client ID and the secret."))
            }
            error => failed("token endpoint", &error),
        })?;
        let Some(Value::String(token)) = keeper.token.into_inner() else {
            return Err(refused(
                "The identity provider sent no ID token. Have an admin check that the client may use the scope openid.",
            ));
        };
        let secret = self.registration.secret(self.keys)?;
        let verifier =
            Verifier { metadata: &metadata, client_id: &self.registration.client_id, secret: secret.as_ref() };
        let mut claims =
            verifier.id_token(&token, &self.derived("nonce"), Clock::default().now()).map_err(|cause| {
                refused(format!(
                    "The identity provider's ID token is not valid: {cause}. \
                 Start again, or have an admin check the provider's set-up and the server's clock."
                ))
            })?;
        claims.retain(|_, value| !value.is_null());
        let acr = claims::single(&claims, "acr");

        let lacks_some = wanted.iter().any(|name| !name.is_empty() && claims::find(&claims, name).is_none());
        match userinfo(&verifier, &transport, tokens.access_token().secret()).await {
            Ok(None) => {}
            Ok(Some(more)) if more.get("sub") != claims.get("sub") => {
                return Err(failed("userinfo", &std::io::Error::other("it names another subject")));
            }
            Ok(Some(more)) => {
                // Kept whole as well, so that its word on the email counts where the ID token has another.
                claims.insert(USERINFO.to_owned(), Value::Object(more.clone()));
                more.into_iter().for_each(|(name, value)| _ = claims.entry(name).or_insert(value));
            }
            // AD FS answers so to a token that was issued for the application.
            Err(Unanswered::Unauthorized) => _ = claims.insert(claims::NO_USERINFO.to_owned(), true.into()),
            // Going on without the answer would look like a person who has lost all of their groups.
            Err(Unanswered::Failed(error)) if lacks_some => return Err(failed("userinfo", &error)),
            // It might have called the email unverified. Someone who is linked gets in all the same.
            Err(Unanswered::Failed(_)) => _ = claims.entry("email_verified").or_insert(false.into()),
        }
        Ok(Vouched { claims, acr })
    }
}

const USERINFO: &str = "userinfo";

enum Unanswered {
    Unauthorized,
    Failed(std::io::Error),
}

/// `None` if the provider has no such endpoint.
async fn userinfo(
    verifier: &Verifier<'_>,
    transport: &Transport,
    access_token: &str,
) -> Result<Option<Claims>, Unanswered> {
    let Some(url) = verifier.metadata.userinfo_endpoint() else { return Ok(None) };
    let unusable = |cause: &dyn ToString| Unanswered::Failed(std::io::Error::other(cause.to_string()));
    let request = Request::get(url.as_str()).header(header::AUTHORIZATION, format!("Bearer {access_token}"));
    let request = request.header(header::ACCEPT, "application/json, application/jwt").body(Vec::new());
    let answer = transport.call(request.map_err(|error| unusable(&error))?).await.map_err(Unanswered::Failed)?;
    let is_signed =
        answer.headers().get(header::CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"application/jwt"));
    match answer.status() {
        StatusCode::UNAUTHORIZED => Err(Unanswered::Unauthorized),
        StatusCode::OK if is_signed => {
            verifier.signed(&String::from_utf8_lossy(answer.body())).map_err(|it| unusable(&it))
        }
        StatusCode::OK => serde_json::from_slice(answer.body()).map_err(|_| unusable(&"its answer is not JSON")),
        status => Err(unusable(&format!("it answered with HTTP {}", status.as_u16()))),
    }
    .map(Some)
}
