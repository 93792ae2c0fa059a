//! Identity providers, and the mappings from their groups to roles.

use crate::{Reach, Rights};

pub const MAX_GROUP_CHARS: usize = 512;

#[apply(wire)]
pub struct Provider {
    pub slug: String,
    pub name: String,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct ProviderSettings {
    pub name: String,
}

#[apply(word)]
#[derive(Default)]
pub enum Match {
    #[default]
    Exact,
    /// Ignores case.
    Iexact,
}

#[apply(wire)]
pub struct Mapping {
    pub id: u32,
    pub provider: String,
    pub provider_name: String,
    pub group: String,
    #[serde(rename = "match")]
    pub matching: Match,
    pub role: String,
    pub role_name: String,
    pub reach: Reach,
    pub reach_name: String,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct MappingRule {
    pub provider: String,
    pub group: String,
    #[serde(rename = "match", default)]
    pub matching: Match,
    pub role: String,
    #[serde(default)]
    pub reach: Reach,
}
