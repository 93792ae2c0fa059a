//! A role's holders, by how they came by it.

use campuscore_shared::{Action, count_of, paths::RolePaths, people::Source, word_of};

use super::{EXAMPLES, Part, count_new, summed_up};
use crate::{
    Result, Viewer, folders,
    ids::{IdSet, RoleId, UserId, sorted},
    people::RoleAssignment,
    roles::Role,
};

/// Those of `people` who have a current assignment of the role from this source.
pub(crate) fn holders_from(viewer: &Viewer, people: &IdSet<UserId>, role: RoleId, source: Source) -> IdSet<UserId> {
    let fits = |it: &RoleAssignment| it.role == role && it.source.to_wire() == source && it.is_current(viewer.now);
    people
        .iter()
        .filter(|user| viewer.state.users.get(*user).is_some_and(|user| user.assignments.iter().any(fits)))
        .collect()
}

/// How many people within the caller's reach hold the role of this slug from each source, and what it opens.
pub fn of_role(viewer: &Viewer, slug: &str) -> Result<RolePaths> {
    let (state, role) = (viewer.state, viewer.find::<Role>(slug)?);
    let (holders, mut counted) = (viewer.seen_among(state.holders(role.id, viewer.now)), IdSet::default());
    let mapped = match state.sources.iter().any(|source| source.provider.is_some()) {
        true => (Source::Sso, "From the IdP or the directory", "from the IdP or the directory"),
        false => (Source::Sso, "From the IdP", "from the IdP"),
    };
    let sources = [mapped, (Source::Manual, "Granted by hand", "granted by hand")];
    let mut parts = sources.map(|(source, name, how)| {
        let counts = count_new(&mut holders_from(viewer, &holders, role.id, source), &mut counted);
        Part::new(&word_of(&source), name, how, counts)
    });
    if viewer.may(Action::ReadConfiguration) {
        let groups = sorted(state.mappings.iter().filter(|it| it.role == role.id).map(|it| it.group_text(state)));
        let more = groups.len().saturating_sub(EXAMPLES) as u64;
        let more = (more > 0).then(|| count_of(more, "more group", "more groups"));
        parts[0].share.examples = groups.into_iter().take(EXAMPLES).map(str::to_owned).chain(more).collect();
    }
    let limit = if viewer.scope(Action::ReadPeople)? == crate::Reach::All { "" } else { " within your reach" };
    let opening = match holders.count() {
        _ if !role.is_active => "It is deactivated, so nobody holds it".to_owned(),
        0 => format!("Nobody{limit} holds it"),
        count => format!("{}{limit}", count_of(count, "holder", "holders")),
    };
    let folders = folders::within(state, &viewer.scope(Action::ReadFolders)?);
    let features = state.features.iter().filter(|feature| feature.effective_roles().contains(&role.id));
    Ok(RolePaths {
        holders: summed_up(opening, parts.into(), 0),
        folders: folders.filter(|folder| folder.roles.contains(&role.id)).count() as u64,
        features: viewer
            .may(Action::ReadFeatures)
            .then(|| features.map(|feature| feature.named_for_a_role()).collect()),
    })
}
