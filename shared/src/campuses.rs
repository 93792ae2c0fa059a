//! Campuses.

use crate::{Named, Rights};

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

#[apply(wire)]
#[derive(Default)]
pub struct FirstCampus {
    /// Give every role assignment and mapping the reach of all campuses, so that they go on applying everywhere. It is
    /// refused once the tenant has a campus.
    pub keep_roles: Option<bool>,
}

#[apply(wire)]
#[derive(Default)]
pub struct CampusChoice {
    /// Only what belongs to the campus of this slug, which must be within the caller's reach.
    pub campus: Option<String>,
}

/// Why a list may be empty for someone who reaches only these campuses.
pub fn limited_reach_in_words(campuses: &[Named]) -> String {
    let names: Vec<&str> = campuses.iter().map(|campus| campus.name.as_str()).collect();
    let listed = match names.as_slice() {
        [] => {
            return "Your role reaches no campus, so every person and folder is outside your reach. Ask an institution \
                    admin to give your role a campus, or all campuses."
                .to_owned();
        }
        [only] => (*only).to_owned(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    };
    format!("You reach only {listed}. Whatever belongs to another campus, or to none, is outside your reach.")
}
