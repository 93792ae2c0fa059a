//! Questions that host applications ask.

use crate::{Decision, Reach, permissions::Resource};

pub const MAX_BATCH: usize = 10_000;
/// Each enforced refusal is a write.
pub const MAX_ENFORCED_IN_BATCH: usize = 100;

/// `user`, and exactly one of `folder`, `feature`, `permission`, `roles_any` and `roles_all`.
#[apply(body)]
#[derive(Default)]
pub struct Question {
    pub user: String,
    pub folder: Option<String>,
    pub feature: Option<String>,
    pub permission: Option<String>,
    pub roles_any: Option<Vec<String>>,
    pub roles_all: Option<Vec<String>>,
    /// For a `permission`.
    #[serde(default)]
    pub resource: Resource,
    /// The host will refuse the person if the answer is no, so audit that.
    #[serde(default)]
    pub enforce: bool,
    /// The path of the host's request, for that audit event.
    pub path: Option<String>,
}

#[apply(body)]
pub struct Questions {
    pub checks: Vec<Question>,
}

#[apply(wire)]
pub struct Answers {
    /// In the order of the questions.
    pub results: Vec<Decision>,
}

/// What a person has now. Each list is whole, and sorted by its bytes.
#[apply(wire)]
pub struct Context<Text = String> {
    /// The slugs of the roles that they hold.
    #[cfg_attr(feature = "schema", schema(value_type = Vec<String>))]
    pub roles: Vec<Text>,
    /// The slugs of the features that they have.
    #[cfg_attr(feature = "schema", schema(value_type = Vec<String>))]
    pub features: Vec<Text>,
    /// The keys of the folders that they can read.
    #[cfg_attr(feature = "schema", schema(value_type = Vec<String>))]
    pub folders: Vec<Text>,
    /// The union of the reach of the roles that they hold.
    pub campuses: Reach,
    /// The code with which every check of this name is denied, such as `unknown_user`. The lists are then empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refusal: Option<String>,
}

#[apply(body)]
pub struct OwnersQuestion {
    pub user: String,
    pub owners: Vec<String>,
}

#[apply(wire)]
pub struct Owners {
    /// For each owner, whether it is the person. `null` if that is not certain, which counts against them.
    pub owns: Vec<Option<bool>>,
}

/// An OFREP request. Its context's `targetingKey` names the person; the rest is ignored.
#[apply(wire)]
pub struct Evaluation {
    #[cfg_attr(feature = "schema", schema(value_type = Object))]
    pub context: serde_json::Map<String, serde_json::Value>,
}

#[apply(wire)]
pub struct Flag {
    pub key: String,
    /// Always sent: a missing value would mean "use the code's default".
    pub value: bool,
    pub reason: String,
    pub variant: String,
}

#[apply(wire)]
pub struct Flags {
    pub flags: Vec<Flag>,
}
