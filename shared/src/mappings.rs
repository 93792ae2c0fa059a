//! Mappings from an identity provider's groups to roles.

use crate::{Reach, Rights, Timestamp};

pub const MAX_GROUP_CHARS: usize = 512;

#[apply(word)]
#[derive(Default)]
pub enum Match {
    #[default]
    Exact,
    /// Ignores case.
    Iexact,
    /// A pattern, in which `*` stands for any text and `?` for one character. Case counts.
    Glob,
}

#[apply(wire)]
pub struct Mapping {
    pub id: u32,
    pub provider: String,
    pub provider_name: String,
    pub group: String,
    #[serde(rename = "match")]
    pub matching: Match,
    /// What people call the group, if it goes by an id. Otherwise empty.
    #[serde(default)]
    pub label: String,
    pub role: String,
    pub role_name: String,
    pub reach: Reach,
    pub reach_name: String,
    /// To the day. Absent if no login has matched it yet.
    pub last_matched_at: Option<Timestamp>,
    /// How many people are in the group in a directory, or had it at their last login.
    pub members: u64,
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

#[apply(wire)]
#[derive(Default)]
pub struct MappingLabel {
    /// What people call the group, if it goes by an id. Left out, it stays as it is while the group does.
    pub label: Option<String>,
}
