//! The answer that leads the page of a folder, a person or a role: how many there are, and by which paths.

use crate::Named;

#[apply(wire)]
pub struct Paths {
    /// "69 readers: 62 through Advisor, 6 through Registrar, 1 student named by hand."
    pub sentence: String,
    /// The counts of `paths` and `hidden` add up to this.
    pub total: u64,
    pub paths: Vec<PathShare>,
    /// People outside the caller's reach, whose paths are not told.
    pub hidden: u64,
}

#[apply(wire)]
pub struct PathShare {
    /// What narrows the list to this path: a `via` for a folder or a person, and a `source` for a role.
    pub key: String,
    pub name: String,
    /// Those who have this path, and no earlier one.
    pub count: u64,
    /// Those who have it too, and are counted under an earlier one.
    pub also: u64,
    /// A few names: of the people whom only ownership or their name lets in, or of the groups that give a role.
    pub examples: Vec<String>,
    /// Students get in by it, and by no role.
    pub is_unusual: bool,
}

#[apply(wire)]
pub struct RolePaths {
    #[serde(flatten)]
    #[cfg_attr(feature = "schema", schema(inline))]
    pub holders: Paths,
    /// How many of the folders within the caller's reach name it.
    pub folders: u64,
    /// The features that are on for it. Absent if the caller may not read features.
    pub features: Option<Vec<Named>>,
}

#[apply(wire)]
#[derive(Default)]
pub struct PathFilter {
    /// Only what has this path: `owner`, `public`, `named` or `role:SLUG`.
    pub via: Option<String>,
}
