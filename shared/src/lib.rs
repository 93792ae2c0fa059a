//! The CampusCore API as Rust types: what each endpoint takes, and what it answers.
//!
//! The server, the client, `campusctl` and the console are all built from these, so they cannot disagree. The crate
//! does no I/O and decides nothing, which lets it run in the console's webview too.
//!
//! [`api`] declares every endpoint, and [`endpoint`] explains how. The types are in one module for each domain, such as
//! [`folders`] and [`people`]. Every failure is a [`Problem`]. [`desktop`] is a second, smaller API, between the
//! webview and the desktop app around it.
//!
//! # Example
//!
//! An endpoint is a struct of its arguments. A client turns it into a request, and the server turns that back.
//!
//! ```
//! use campuscore_shared::{Action, api::UpdateCampus, campuses::CampusPatch, endpoint::{Content, Endpoint, Policy}};
//!
//! assert_eq!(UpdateCampus::META.template(), "/api/v1/tenants/{tenant}/campuses/{slug}");
//! assert_eq!(UpdateCampus::META.policy, Policy::Needs(Action::Configure));
//!
//! let rename = UpdateCampus { slug: "north".into(), body: CampusPatch { name: "North Hill".into() } };
//! let request = rename.into_request();
//! let Content::Json(json) = request.content else { unreachable!() };
//! assert_eq!(json, r#"{"name":"North Hill"}"#);
//!
//! let received = UpdateCampus::from_parts(request.params, &request.query, json.into_bytes())?;
//! assert_eq!((received.slug.as_str(), received.body.name.as_str()), ("north", "North Hill"));
//! # Ok::<(), campuscore_shared::Problem>(())
//! ```
//!
//! # Declaring a type
//!
//! One attribute derives `Clone`, `Debug`, `PartialEq`, serde's traits and, with the feature `schema`, the type's
//! OpenAPI schema. Put it above any other `derive` or `serde` attribute.
//!
//! | Attribute | For | What is particular to it |
//! |---|---|---|
//! | `#[apply(wire)]` | An answer, or the parameters of a query | Unknown fields are ignored, so a newer server's answer still reads |
//! | `#[apply(body)]` | A request's body | Unknown fields are refused, so a misspelt one is not silently dropped |
//! | `#[apply(word)]` | An enum without data | It is written in snake case, and is also `Copy`, `Ord` and `Hash` |
//!
//! Such a type's name and doc comments are published in `docs/openapi.json`.
//!
//! # The other declared lists
//!
//! To add to one of these, add a line to its macro's call.
//!
//! | Macro | In | One line | What follows from it |
//! |---|---|---|---|
//! | `endpoints!` | [`api`] | See [`endpoint`] | The route, the client's call and the OpenAPI entry |
//! | `error_codes!` | [`error_codes`] | `Variant = "wire_name", [statuses], "Meaning";` | An [`ErrorCode`], and its row in `docs/errors.md` |
//! | `audit_actions!` | [`audit_actions`] | `Variant = "stored_name", undo: Reverses, notifies: false, tags: [], "sentence";` | An [`AuditAction`], and its row in `docs/audit-actions.md` |
//! | `actions!` | [`access`] | `Variant,` | An [`Action`] for an endpoint to need. `campuscore-policy` says who has it |
//! | `commands!` | [`desktop`] | `Name = "function_name" { field: Type } -> Reply;` | A struct that implements [`desktop::Command`]. Write the Tauri command of that name in `src-tauri`, and list it in `generate_handler!` there |

/// Derives what every type that crosses the wire needs.
macro_rules! wire {
    ($item:item) => {
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        $item
    };
}

/// A request body. Unknown fields are refused: a misspelt `expires_at` must not make a role assignment permanent.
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
mod added_fields;
pub mod api;
pub mod archive;
pub mod audit;
pub mod audit_actions;
pub mod auth;
pub mod authzen;
pub mod campuses;
pub mod checks;
pub mod config;
pub mod desktop;
pub mod directory;
pub mod error_codes;
pub mod features;
pub mod findings;
pub mod fleet;
pub mod folders;
pub mod folding;
pub mod identity;
pub mod impact;
pub mod imports;
pub mod institution;
pub mod invitations;
pub mod mappings;
pub mod news;
pub mod page;
pub mod paths;
pub mod people;
pub mod permissions;
pub mod presets;
pub mod problem;
pub mod providers;
pub mod reviews;
pub mod roles;
pub mod rosters;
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

/// The snake-case word that an enum without data has on the wire. For any other value it is empty.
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

/// A count with its noun in the right number: "1 person", "2,048 people".
pub fn count_of(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", thousands(count), if count == 1 { one } else { many })
}

/// The first few of `total` things: "Ana, Bo and 54 more". With all of them named, "Ana, Bo and Cy".
pub fn first_few(names: &[impl AsRef<str>], total: u64) -> String {
    let rest = total.saturating_sub(names.len() as u64);
    let more = (rest > 0).then(|| format!("{} more", thousands(rest)));
    let all: Vec<&str> = names.iter().map(AsRef::as_ref).chain(more.as_deref()).collect();
    match all.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => all.concat(),
    }
}

/// A count with commas between the thousands: "1,234,567".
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
