//! Questions from host applications. Anything unknown is a denial with a code of its own.

use campuscore_shared::{Action, Decision, Problem, Timestamp, checks::Question};

use crate::{Reach, Result, State, Viewer, features, folders, ids::UserId, people, text};

enum Subject<'a> {
    Folder(&'a str),
    Feature(&'a str),
    AnyRole(&'a [String]),
    AllRoles(&'a [String]),
}

fn subject(question: &Question) -> Result<Subject<'_>> {
    let mut asked = (question.folder.as_deref().map(Subject::Folder).into_iter())
        .chain(question.feature.as_deref().map(Subject::Feature))
        .chain(question.roles_any.as_deref().map(Subject::AnyRole))
        .chain(question.roles_all.as_deref().map(Subject::AllRoles));
    match (asked.next(), asked.next()) {
        (Some(subject), None) => Ok(subject),
        _ => Err(Problem::invalid("invalid_body", "Give exactly one of folder, feature, roles_any and roles_all.")),
    }
}

pub fn check(viewer: &Viewer, question: &Question) -> Result<Decision> {
    let Viewer { state, now, .. } = *viewer;
    let subject = subject(question)?;
    if viewer.scope(Action::Decide)? != Reach::All {
        people::find(viewer, &question.user)?;
        if let Subject::Folder(key) = subject {
            folders::find(viewer, key)?;
        }
    }
    if matches!(subject, Subject::Feature(_)) && viewer.may(Action::ReadPeople) {
        viewer.require(Action::ReadFeatures)?;
    }
    let Some(user) = people::lookup(state, &question.user).map(|user| user.id) else {
        return Ok(Decision::deny("unknown_user", "There is no such person."));
    };
    Ok(match subject {
        Subject::Folder(key) => match state.folders.by_key(key) {
            Some(folder) => folders::decide(state, user, folder, now),
            None => Decision::deny("unknown_folder", "There is no such folder."),
        },
        Subject::Feature(slug) => match state.features.by_key(slug) {
            Some(feature) => features::decide(state, user, feature, now),
            None => Decision::deny("unknown_feature", "There is no such feature."),
        },
        Subject::AnyRole(slugs) => roles(state, user, slugs, 1, now),
        Subject::AllRoles(slugs) => roles(state, user, slugs, slugs.len(), now),
    })
}

/// Whether the person holds at least `needed` of the roles. An empty list allows nobody.
fn roles(state: &State, user: UserId, slugs: &[String], needed: usize, now: Timestamp) -> Decision {
    if slugs.is_empty() {
        return Decision::deny("no_roles_given", "The question names no role.");
    }
    let holds = |slug: &&String| state.roles.by_key(slug).is_some_and(|role| state.holds(user, role.id, now));
    let (held, lacking): (Vec<&String>, Vec<&String>) = slugs.iter().partition(holds);
    if held.len() >= needed {
        return Decision::allow("has_role", format!("Holds {}.", text::list(&held)));
    }
    let lacking: Vec<String> = lacking.iter().take(10).map(|slug| text::excerpt(slug)).collect();
    people::inactive(state, user)
        .unwrap_or_else(|| Decision::deny("missing_role", format!("Does not hold {}.", text::list(&lacking))))
}
