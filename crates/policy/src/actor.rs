//! Who did something, as the audit log names them.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::ids::{ServiceKeyId, UserId};

/// Who did something. Events write it as `system`, `user:12`, `vendor:3`, `service:1` or `vendor_key:1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Actor {
    /// The server itself, or its operator at the command line.
    System,
    /// A person of the tenant.
    User(UserId),
    /// A superuser, by their id among the platform's people.
    Vendor(UserId),
    /// A host application, by the service key that it used.
    Service(ServiceKeyId),
    /// One of the vendor's deployments, by its id among the platform's keys.
    VendorKey(ServiceKeyId),
}

impl fmt::Display for Actor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::System => out.write_str("system"),
            Self::User(id) => write!(out, "user:{}", id.0),
            Self::Vendor(id) => write!(out, "vendor:{}", id.0),
            Self::Service(id) => write!(out, "service:{}", id.0),
            Self::VendorKey(id) => write!(out, "vendor_key:{}", id.0),
        }
    }
}

impl FromStr for Actor {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':').map(|(kind, id)| (kind, crate::ids::number(id))) {
            None if text == "system" => Ok(Self::System),
            Some(("user", Some(id))) => Ok(Self::User(id.into())),
            Some(("vendor", Some(id))) => Ok(Self::Vendor(id.into())),
            Some(("vendor_key", Some(id))) => Ok(Self::VendorKey(id.into())),
            Some(("service", Some(id))) => Ok(Self::Service(id.into())),
            _ => Err(format!("“{text}” is not an actor such as user:12")),
        }
    }
}

crate::text::written_as_text!(Actor);
