//! How many, and by which paths.

use campuscore_shared::{
    paths::{PathShare, Paths},
    thousands,
};

use crate::output::Lines;

pub fn describe(paths: &Paths) -> Lines {
    let row = |it: &PathShare| [it.key.clone(), thousands(it.count), thousands(it.also), it.examples.join(", ")];
    Lines::of(&paths.sentence)
        .then(Lines::table(["path", "count", "counted above", "such as"], paths.paths.iter().map(row)))
}
