//! Campuses.

use crate::Rights;

#[apply(wire)]
pub struct Campus {
    pub slug: String,
    pub name: String,
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(body)]
pub struct NewCampus {
    pub slug: String,
    pub name: String,
}

#[apply(body)]
pub struct CampusPatch {
    pub name: String,
}
