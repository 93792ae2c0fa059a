//! Claims as people paste them. No signature is checked, so this serves the workbench and never a sign-in.
//! Messages name the cause and never quote the text, which may be a live token.

mod saml;

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};
use campuscore_policy::{Result, Viewer, claims::Claims, logins::workbench, providers::Provider};
use campuscore_shared::{
    ErrorCode, Problem,
    providers::{MAX_PASTED_BYTES, Trial},
};
use serde_json::Value;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// What was read out of pasted text.
#[derive(Debug)]
pub struct Pasted {
    /// What the text was, in words for the screen: "JSON", "JWT" or "SAML assertion".
    pub format: &'static str,
    /// Its claims, which nothing has verified.
    pub claims: Claims,
}

fn malformed(detail: impl Into<String>) -> Problem {
    Problem::of(ErrorCode::MalformedClaims, detail).in_field("text")
}

/// What a login with these pasted claims would do at the provider of this slug. It changes nothing.
pub fn trial(viewer: &Viewer, provider: &str, text: &str) -> Result<Trial> {
    let provider = viewer.find::<Provider>(provider)?;
    let Pasted { format, claims } = parse(text)?;
    workbench::trial(viewer, &provider, format, &claims)
}

/// Reads JSON, a JWT or a SAML assertion: bare, in base64, or inside a header, a form post or a code fence.
pub fn parse(text: &str) -> Result<Pasted> {
    if text.len() > MAX_PASTED_BYTES {
        let detail = "This is more than 1 MB, which no token or assertion is. Paste one alone.";
        return Err(Problem::of(ErrorCode::TooLarge, detail).in_field("text"));
    }
    let text = tidy(text);
    if text.is_empty() {
        return Err(malformed("Paste claims as JSON, a JWT, or a SAML assertion."));
    }
    if let Some(pasted) = plain(text) {
        return pasted;
    }
    let packed = unwrapped(text);
    let is_prefaced = text.lines().any(|line| line.trim_start().starts_with(['{', '<']));
    let read = match packed.split('.').collect::<Vec<_>>()[..] {
        [_, payload, _] => jwt(payload),
        [_, _, _, _, _] => Err(malformed("This is an encrypted JWT. Paste its decrypted claims instead.")),
        [whole] => decode(whole).and_then(|decoded| plain(tidy(&decoded))).unwrap_or_else(|| {
            Err(malformed("This is not JSON, a JWT, XML, or base64 of those. Check that you copied all of it."))
        }),
        ref parts => Err(malformed(format!(
            "A JWT has three parts between dots, and this has {}. Check that you copied all of it.",
            parts.len()
        ))),
    };
    read.map_err(
        |problem| if is_prefaced { malformed("Other text stands above the JSON or XML. Remove it.") } else { problem },
    )
}

fn tidy(text: &str) -> &str {
    campuscore_tabular::unfenced(text.trim_start_matches('\u{feff}')).trim()
}

/// `None` unless the text starts as JSON or XML does.
fn plain(text: &str) -> Option<Result<Pasted>> {
    match text.chars().next()? {
        '{' | '[' => Some(json(text, "The JSON").and_then(|claims| match claims.get("id_token") {
            // A token endpoint's whole answer.
            Some(Value::String(token)) => jwt(token.split('.').nth(1).unwrap_or_default()),
            _ => Ok(Pasted { format: "JSON", claims }),
        })),
        '<' => Some(saml::claims(text).map(|claims| Pasted { format: "SAML assertion", claims })),
        _ => None,
    }
}

/// Takes off what headers, form posts and mail put around and into a token.
fn unwrapped(text: &str) -> String {
    let text = text.trim_matches(['"', '\'']);
    let text = text.rsplit_once("Bearer ").map_or(text, |(_, token)| token);
    let text = text.split('&').find_map(|field| field.strip_prefix("SAMLResponse=")).unwrap_or(text);
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().split_whitespace().collect()
}

fn decode(text: &str) -> Option<String> {
    String::from_utf8(BASE64.decode(text.replace('-', "+").replace('_', "/")).ok()?).ok()
}

fn jwt(payload: &str) -> Result<Pasted> {
    let payload = decode(payload).ok_or_else(|| {
        malformed("The middle part of this JWT is not base64 of text. Check that you copied all of it.")
    })?;
    json(&payload, "The JWT's payload").map(|claims| Pasted { format: "JWT", claims })
}

fn json(text: &str, what: &str) -> Result<Claims> {
    match serde_json::from_str(text) {
        Ok(Value::Object(claims)) => Ok(claims),
        Ok(_) => Err(malformed(format!("{what} must be an object of claims, in braces."))),
        Err(error) => Err(malformed(format!("{what} is malformed: {error}."))),
    }
}
