//! Verifying what a provider has signed.
//!
//! The library's keys check the signature. Its token type is not used, since that refuses a whole token for the shape
//! of a claim that has nothing to do with trust, such as a list of emails.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use campuscore_policy::claims::Claims;
use campuscore_shared::{Secret, Timestamp, time::SECOND};
use openidconnect::{
    JsonWebKey, JwsSigningAlgorithm,
    core::{CoreJsonWebKey, CoreJwsSigningAlgorithm},
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::protocol::Metadata;

#[derive(Deserialize)]
struct Header {
    alg: CoreJwsSigningAlgorithm,
    kid: Option<String>,
    crit: Option<Value>,
}

pub struct Verifier<'a> {
    pub metadata: &'a Metadata,
    pub client_id: &'a str,
    pub secret: Option<&'a Secret>,
}

fn part<T: DeserializeOwned>(text: &str) -> Option<T> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(text).ok()?).ok()
}

impl Verifier<'_> {
    /// The claims of a JWT that this issuer signed for this client. A failure is a few words for a sentence.
    pub fn signed(&self, token: &str) -> Result<Claims, &'static str> {
        let malformed = "it is not a signed JWT";
        let (message, signature) = token.trim().rsplit_once('.').ok_or(malformed)?;
        let (header, payload) = message.split_once('.').ok_or(malformed)?;
        let (header, claims): (Header, Claims) = part(header).zip(part(payload)).ok_or(malformed)?;
        let is_offered = self.metadata.id_token_signing_alg_values_supported().contains(&header.alg);
        if !is_offered || header.alg == CoreJwsSigningAlgorithm::None || header.crit.is_some() {
            return Err("its signature is of a kind that is not accepted");
        }
        let keys: Vec<CoreJsonWebKey> = match header.alg.uses_shared_secret() {
            true => self.secret.iter().map(|it| CoreJsonWebKey::new_symmetric(it.expose().into())).collect(),
            false => {
                let is_named = |key: &&CoreJsonWebKey| {
                    header.kid.as_ref().is_none_or(|id| key.key_id().is_some_and(|own| **own == *id))
                };
                self.metadata.jwks().keys().iter().filter(is_named).cloned().collect()
            }
        };
        let signature = BASE64_URL_SAFE_NO_PAD.decode(signature).map_err(|_| malformed)?;
        if !keys.iter().any(|key| key.verify_signature(&header.alg, message.as_bytes(), &signature).is_ok()) {
            return Err("its signature fits none of the provider's keys");
        }
        if claims.get("iss").is_none_or(|issuer| *issuer != self.metadata.issuer().as_str()) {
            return Err("it names another issuer");
        }
        let audiences =
            claims.get("aud").map_or(&[][..], |it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
        // Another audience could replay it, unless it also says that it was issued to us.
        let is_issued_to_us =
            claims.get("azp").map_or(audiences.iter().all(|it| *it == self.client_id), |it| *it == self.client_id);
        if !is_issued_to_us || !audiences.iter().any(|audience| *audience == self.client_id) {
            return Err("its audience is another client");
        }
        Ok(claims)
    }

    pub fn id_token(&self, token: &str, nonce: &str, now: Timestamp) -> Result<Claims, &'static str> {
        let claims = self.signed(token)?;
        let time = |value: &Value| match value {
            Value::String(text) => text.parse().ok(),
            _ => Some(Timestamp((value.as_f64()? * SECOND as f64) as i64)),
        };
        if claims.get("exp").and_then(time).is_none_or(|end| end <= now) {
            return Err("it has expired");
        }
        if claims.get("nonce").is_none_or(|given| *given != nonce) {
            return Err("its nonce is another sign-in's");
        }
        if !claims.get("sub").is_some_and(Value::is_string) {
            return Err("it names no subject");
        }
        Ok(claims)
    }
}

#[cfg(test)]
mod tests {
    use hmac::{Hmac, KeyInit, Mac};
    use serde_json::json;

    use super::*;

    fn verify(alg: &str, key: &str, edits: Value) -> Result<Claims, &'static str> {
        let metadata = json!({
            "issuer": "https://idp.example.edu", "jwks_uri": "https://idp.example.edu/keys",
            "authorization_endpoint": "https://idp.example.edu/a", "response_types_supported": ["code"],
            "subject_types_supported": ["public"], "id_token_signing_alg_values_supported": ["HS256", "none"],
        });
        let mut claims =
            json!({"iss": "https://idp.example.edu", "aud": "console", "sub": "1", "nonce": "n", "exp": 10});
        edits.as_object().unwrap().iter().for_each(|(name, value)| claims[name] = value.clone());
        let message =
            [json!({"alg": alg}), claims].map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
        let signature = Hmac::<sha2::Sha256>::new_from_slice(key.as_bytes()).unwrap().chain_update(&message).finalize();
        let token = format!("{message}.{}", BASE64_URL_SAFE_NO_PAD.encode(signature.into_bytes()));
        let (metadata, secret) = (serde_json::from_value(metadata).unwrap(), Secret::new("secret"));
        Verifier { metadata: &metadata, client_id: "console", secret: Some(&secret) }.id_token(
            &token,
            "n",
            Timestamp(9 * SECOND),
        )
    }

    #[test]
    fn a_token_counts_only_if_it_is_signed_for_this_client_and_this_sign_in() {
        for edits in
            [json!({}), json!({"aud": ["console", "project-9"], "azp": "console"}), json!({"email": ["a", "b"]})]
        {
            assert!(verify("HS256", "secret", edits.clone()).is_ok(), "{edits}");
        }
        for edits in [
            json!({"aud": ["console", "other"]}),
            json!({"aud": ["console", "other"], "azp": "other"}),
            json!({"aud": "other", "azp": "console"}),
            json!({"aud": []}),
            json!({"iss": "https://idp.example.edu/"}),
            json!({"exp": 9}),
            json!({"exp": null}),
            json!({"nonce": "m"}),
            json!({"sub": null}),
        ] {
            assert!(verify("HS256", "secret", edits.clone()).is_err(), "{edits}");
        }
        for (alg, key) in [("HS256", "guess"), ("none", "secret"), ("HS512", "secret")] {
            assert!(verify(alg, key, json!({})).is_err(), "{alg}");
        }
    }
}
