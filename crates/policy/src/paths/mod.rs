//! How many, and by which paths: the answer that leads the page of a folder, a person or a role.
//!
//! Someone can have several paths. Each is counted under one of them, so that the counts add up. Roles come before
//! ownership and names, so what is left under those is what no role explains.

mod folder;
mod person;
mod role;

use std::cmp::Reverse;

use campuscore_shared::{
    ErrorCode, Problem, count_of,
    paths::{PathShare, Paths},
    thousands,
};

pub use self::{folder::of_folder, person::of_person, role::of_role};
pub(crate) use self::{folder::people_by, person::Reached, role::holders_from};
use crate::{
    Result, State, Viewer,
    folders::Path,
    ids::{Id, IdSet},
    roles::Role,
    text,
};

/// A sentence names this many paths at most, and sums up the rest.
const PATHS_IN_SENTENCE: usize = 5;
const EXAMPLES: usize = 3;

/// The path that a request's `via` names, if it names one.
pub(crate) fn resolve(viewer: &Viewer, via: Option<&str>) -> Result<Option<Path>> {
    Ok(Some(match via.unwrap_or_default() {
        "" => return Ok(None),
        "owner" => Path::Owner,
        "public" => Path::Public,
        "named" => Path::Named,
        other => match other.strip_prefix("role:") {
            Some(slug) => Path::Role(viewer.find::<Role>(slug)?.id),
            None => {
                let detail = format!("“{}” is no path. Give owner, public, named or role:SLUG.", text::excerpt(other));
                return Err(Problem::of(ErrorCode::InvalidQuery, detail).in_field("via"));
            }
        },
    }))
}

/// One path's share, and what a sentence says of it.
struct Part {
    share: PathShare,
    phrase: String,
}

impl Part {
    fn new(key: &str, name: &str, how: &str, [count, also]: [u64; 2]) -> Self {
        let (key, name) = (key.to_owned(), name.to_owned());
        let share = PathShare { key, name, count, also, examples: Vec::new(), is_unusual: false };
        Self { share, phrase: format!("{} {how}", thousands(count)) }
    }

    fn of_path(state: &State, path: Path, counts: [u64; 2]) -> Self {
        match path {
            Path::Owner => Self::new("owner", "Owner", "as the owner", counts),
            Path::Public => Self::new("public", "Open to everyone", "open to everyone", counts),
            Path::Named => Self::new("named", "Named by hand", "named by hand", counts),
            Path::Role(role) => {
                let (slug, name) = state.roles.get(role).map_or(("", ""), |role| (&role.slug, &role.name));
                Self::new(&format!("role:{slug}"), name, &format!("through {name}"), counts)
            }
        }
    }
}

/// Leaves in `members` those who are not yet `counted`. Answers with how many that is, and how many were.
fn count_new<I: Id>(members: &mut IdSet<I>, counted: &mut IdSet<I>) -> [u64; 2] {
    let all = members.count();
    members.remove(counted);
    counted.add(members);
    [members.count(), all - members.count()]
}

/// `opening` is the sentence up to its colon.
fn summed_up(opening: String, parts: Vec<Part>, hidden: u64) -> Paths {
    let mut told: Vec<&Part> = parts.iter().filter(|part| part.share.count > 0).collect();
    let mut rest = Vec::new();
    while told.len() > PATHS_IN_SENTENCE - usize::from(!rest.is_empty()) {
        // The smallest go, unless they are the very ones to look at.
        let smallest = (0..told.len())
            .min_by_key(|place| (told[*place].share.is_unusual, told[*place].share.count, Reverse(*place)));
        rest.extend(smallest.map(|place| told.remove(place).share.count));
    }
    let mut phrases: Vec<String> = told.into_iter().map(|part| part.phrase.clone()).collect();
    let other_ways =
        || format!("{} in {}", thousands(rest.iter().sum()), count_of(rest.len() as u64, "other way", "other ways"));
    phrases.extend((!rest.is_empty()).then(other_ways));
    phrases.extend((hidden > 0).then(|| format!("{} outside your reach", thousands(hidden))));
    let sentence =
        if phrases.is_empty() { format!("{opening}.") } else { format!("{opening}: {}.", phrases.join(", ")) };
    let paths: Vec<PathShare> = parts.into_iter().map(|part| part.share).collect();
    Paths { sentence, total: paths.iter().map(|path| path.count).sum::<u64>() + hidden, paths, hidden }
}
