//! Every way into a folder, and the five rules applied to one person.

use campuscore_shared::{
    Timestamp,
    folders::{Explanation, PathKind, RuleOutcome, Way},
};

use super::{Folder, Path, decide, find, paths};
use crate::{Entity, Result, State, Viewer, ids::UserId, people, text};

pub(crate) fn ways(state: &State, user: UserId, folder: &Folder, now: Timestamp) -> Vec<Way> {
    let way = |path: Path| Way {
        kind: path.kind(),
        role: if let Path::Role(role) = path { state.roles.get(role).map(|role| role.named()) } else { None },
        sentence: path.in_words(state, user, folder, now).into_owned(),
    };
    paths(state, user, folder, now).map(way).collect()
}

/// Each of the five rules for this person on the folder of this key: whether it applies, whether it decides, and why.
pub fn explain(viewer: &Viewer, key: &str, person: &str) -> Result<Explanation> {
    let Viewer { state, now, .. } = *viewer;
    let (folder, user) = (find(viewer, key)?, people::find(viewer, person)?.id);
    let ways = ways(state, user, &folder, now);
    let rules = [
        (PathKind::Owner, "Owns the folder"),
        (PathKind::Public, "The folder is public"),
        (PathKind::AllowedUser, "Is named on the folder"),
        (PathKind::AllowedRole, "Holds one of the folder's roles"),
    ];
    let outcome = |(kind, rule): (PathKind, &str)| {
        let fitting: Vec<&str> = ways.iter().filter(|way| way.kind == kind).map(|way| way.sentence.as_str()).collect();
        RuleOutcome {
            rule: rule.to_owned(),
            applies: !fitting.is_empty(),
            decides: ways.first().is_some_and(|way| way.kind == kind),
            sentence: if fitting.is_empty() { why_not(viewer, user, &folder, kind) } else { fitting.join(" ") },
        }
    };
    let decision = decide(state, user, &folder, now);
    let refused = RuleOutcome {
        rule: "Otherwise, is refused".to_owned(),
        applies: !decision.allowed,
        decides: !decision.allowed,
        sentence: if decision.allowed { "An earlier rule decided.".to_owned() } else { decision.message.to_string() },
    };
    let rules = rules.into_iter().map(outcome).chain([refused]).collect();
    Ok(Explanation { person: viewer.person_named(user), folder: folder.named(), decision, rules })
}

fn why_not(viewer: &Viewer, user: UserId, folder: &Folder, kind: PathKind) -> String {
    let state = viewer.state;
    match kind {
        _ if !state.is_active(user) => "No rule applies to someone who is deactivated.".to_owned(),
        PathKind::Owner => match folder.owner {
            Some(owner) => format!("The owner is {}.", viewer.person_named(owner).name),
            None => "The folder has no owner.".to_owned(),
        },
        PathKind::Public => "It is not public.".to_owned(),
        PathKind::AllowedUser => "They are not named on it.".to_owned(),
        PathKind::AllowedRole if folder.roles.is_empty() => "The folder has no roles.".to_owned(),
        PathKind::AllowedRole => {
            let near_miss = |role: &crate::ids::RoleId| {
                let name = state.roles.name(*role).unwrap_or_default();
                let theirs = state.users.get(user).into_iter().flat_map(|user| &user.assignments);
                let start =
                    theirs.filter(|it| it.role == *role).find_map(|it| it.starts_at.filter(|at| viewer.now < *at));
                match state.users.get(user).and_then(|user| user.assigned_until(*role)) {
                    Some(until) if until <= viewer.now => format!("{name} (theirs expired on {})", state.day_of(until)),
                    Some(_) if let Some(start) = start => format!("{name} (theirs starts on {})", state.day_of(start)),
                    Some(_) if state.role_is_active(*role) => format!("{name} (theirs does not reach this campus)"),
                    Some(_) => format!("{name} (which is deactivated)"),
                    None => name.to_owned(),
                }
            };
            format!("They hold none of {}.", text::list(&folder.roles.iter().map(near_miss).collect::<Vec<_>>()))
        }
    }
}
