//! Wire types and endpoint declarations, shared by the server, the client and the UI. No I/O, no policy.

/// Derives what every type that crosses the wire needs.
macro_rules! wire {
    ($item:item) => {
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        $item
    };
}

/// A request body. Unknown fields are refused: a misspelt `expires_at` must not become a permanent grant.
macro_rules! body {
    ($item:item) => {
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        #[serde(deny_unknown_fields)]
        $item
    };
}

/// An enum without data, written in snake case.
macro_rules! word {
    ($item:item) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        #[serde(rename_all = "snake_case")]
        $item
    };
}

#[macro_use]
extern crate macro_rules_attribute;

#[macro_use]
pub mod endpoint;

pub mod access;
pub mod account;
pub mod api;
pub mod archive;
pub mod audit;
pub mod audit_actions;
pub mod auth;
pub mod campuses;
pub mod checks;
pub mod config;
pub mod desktop;
pub mod error_codes;
pub mod features;
pub mod findings;
pub mod fleet;
pub mod folders;
pub mod identity;
pub mod impact;
pub mod imports;
pub mod mappings;
pub mod page;
pub mod people;
pub mod permissions;
pub mod presets;
pub mod problem;
pub mod providers;
pub mod reviews;
pub mod roles;
pub mod secret;
pub mod service_keys;
pub mod sso;
pub mod support;
pub mod tenants;
pub mod time;
pub mod typed_text;
pub mod version;

pub use access::{Action, Decision, Named, Reach, Rights};
pub use audit_actions::AuditAction;
pub use error_codes::ErrorCode;
pub use impact::{Impact, Nothing, Saved};
pub use page::{ListQuery, Page};
pub use problem::Problem;
pub use secret::Secret;
pub use time::Timestamp;

/// The snake-case word that a data-less enum has on the wire.
pub fn word_of<T: serde::Serialize>(value: &T) -> String {
    match serde_json::to_value(value) {
        Ok(serde_json::Value::String(word)) => word,
        _ => String::new(),
    }
}

/// The inverse of [`word_of`].
pub fn from_word<T: serde::de::DeserializeOwned>(word: &str) -> Option<T> {
    T::deserialize(serde::de::value::StrDeserializer::<serde::de::value::Error>::new(word)).ok()
}

/// "1 person", "2,048 people".
pub fn count_of(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", thousands(count), if count == 1 { one } else { many })
}

/// "1,234,567".
pub fn thousands(count: u64) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}
