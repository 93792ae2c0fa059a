//! A folder's readers, by their paths.

use std::cmp::Reverse;

use campuscore_shared::{count_of, paths::Paths, thousands};

use super::{EXAMPLES, Part, count_new, summed_up};
use crate::{
    Result, Viewer,
    folders::{self, Folder, Path},
    ids::{IdSet, UserId},
    roles::STUDENT,
};

/// Everyone whom the caller may see, and who has this path into the folder.
pub(crate) fn people_by(viewer: &Viewer, folder: &Folder, path: Path) -> IdSet<UserId> {
    let Viewer { state, now, .. } = *viewer;
    let mut people = match path {
        Path::Owner => folder.owner.into_iter().collect(),
        Path::Public if folder.is_public => state.active_users().clone(),
        Path::Named => folder.users.iter().copied().collect(),
        Path::Role(role) if folder.roles.contains(&role) => state.holders_for(role, folder.need(state), now),
        Path::Public | Path::Role(_) => IdSet::default(),
    };
    people.keep(state.active_users());
    viewer.seen_among(people)
}

/// How many read the folder of this key, by each of its paths. A path that lets nobody in is listed too.
pub fn of_folder(viewer: &Viewer, key: &str) -> Result<Paths> {
    let folder = folders::find(viewer, key)?;
    let with_people = |path| (path, people_by(viewer, &folder, path));
    let mut paths: Vec<_> = folder.roles.iter().map(|role| with_people(Path::Role(*role))).collect();
    paths.sort_by_cached_key(|(_, people)| Reverse(people.count()));
    paths.splice(0..0, folder.is_public.then(|| with_people(Path::Public)));
    paths.extend(folder.owner.map(|_| with_people(Path::Owner)));
    paths.extend((!folder.users.is_empty()).then(|| with_people(Path::Named)));

    let mut counted = IdSet::default();
    let part = |(path, mut people)| {
        let mut part = Part::of_path(viewer.state, path, count_new(&mut people, &mut counted));
        match path {
            Path::Owner | Path::Named => point_out(viewer, &mut part, path, &people),
            Path::Public => part.phrase = format!("{} because it is open to everyone", thousands(part.share.count)),
            Path::Role(_) => {}
        }
        part
    };
    let parts = paths.into_iter().map(part).collect();
    let total = folders::readers(viewer.state, &folder, viewer.now).count();
    let opening = if total == 0 { "Nobody can read it".to_owned() } else { count_of(total, "reader", "readers") };
    Ok(summed_up(opening, parts, total - counted.count()))
}

/// Names a few of those whom no role lets in, students first.
fn point_out(viewer: &Viewer, part: &mut Part, path: Path, people: &IdSet<UserId>) {
    let (students, others): (Vec<_>, Vec<_>) =
        people.iter().partition(|user| viewer.state.holds(*user, STUDENT, viewer.now));
    let names = students.iter().chain(&others).map(|user| viewer.person_named(*user).name);
    part.share.examples = names.take(EXAMPLES).collect();
    part.share.is_unusual = !students.is_empty();
    let how = if path == Path::Owner { "as the owner" } else { "named by hand" };
    let of_students = count_of(students.len() as u64, "student", "students");
    match (students.is_empty(), others.is_empty()) {
        (true, _) => {}
        (false, true) => part.phrase = format!("{of_students} {how}"),
        (false, false) => part.phrase = format!("{} (including {of_students})", part.phrase),
    }
}
