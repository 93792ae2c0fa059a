//! What an institution says of itself.

use crate::Rights;

#[apply(wire)]
pub struct InstitutionDetails {
    pub slug: String,
    pub name: String,
    /// Such as `example.edu`, or empty. It decides nothing.
    pub domain: String,
    /// A web address, or empty. It decides nothing.
    pub homepage: String,
    /// An IANA name, such as `America/Chicago`. A date with no time is read in this zone.
    pub time_zone: String,
    #[serde(flatten)]
    pub rights: Rights,
}

/// What is left out stays as it is. An empty `domain` or `homepage` clears it.
#[apply(body)]
#[derive(Default)]
pub struct InstitutionPatch {
    pub name: Option<String>,
    pub domain: Option<String>,
    pub homepage: Option<String>,
    pub time_zone: Option<String>,
}
