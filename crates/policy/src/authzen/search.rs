//! AuthZEN's searches. Each finds exactly what an evaluation would allow, and nothing for a name that is unknown.

use campuscore_shared::{Action, Decision, ErrorCode, Problem, authzen::*, checks::Question, service_keys::KeyScope};

use super::{Kind, USER, action_of, id_of, invalid, question_on, require_user, subject_of};
use crate::{
    Entity, Reach, Result, Viewer,
    authority::out_of_reach,
    checks, features, folders,
    ids::{self, UserId},
    people::addresses,
    permissions::decide,
    viewer::digest_of,
};

/// Where a page starts, and how long it may be. Results go by a number that only grows, so that a change between two
/// pages makes no other result come twice or not at all.
struct Paging {
    after: u32,
    limit: usize,
    /// Of the search, so that a token serves no other.
    digest: String,
}

impl Paging {
    fn of(viewer: &Viewer, which: &str, search: &AccessSearch) -> Result<Self> {
        if viewer.scope(Action::Decide)? != Reach::All {
            return Err(out_of_reach("A search covers all campuses, and so must you. Use a service key."));
        }
        let digest = digest_of(&(which, &search.subject, &search.action, &search.resource));
        let AccessPageRequest { token, limit } = search.page.clone().unwrap_or_default();
        let after = match token.as_deref() {
            None | Some("") => Some(0),
            Some(token) => token.strip_prefix(&digest).and_then(ids::number),
        };
        let after =
            after.ok_or_else(|| invalid("The page's token is not one of this search. Start again without it."))?;
        let limit = limit.filter(|limit| *limit > 0).map_or(MAX_RESULTS, |it| it.min(MAX_RESULTS as u64) as usize);
        Ok(Self { after, limit, digest })
    }

    /// Tries candidates, which are in the order of their numbers, until the page is full or `most` have been tried.
    fn page(
        &self,
        candidates: impl Iterator<Item = u32>,
        most: usize,
        mut found: impl FnMut(u32) -> Result<Option<AccessResult>>,
    ) -> Result<AccessResults> {
        let (mut results, mut last, mut next_token) = (Vec::new(), self.after, String::new());
        for (tried, number) in candidates.filter(|number| *number > self.after).enumerate() {
            if results.len() == self.limit || tried == most {
                next_token = format!("{}{last}", self.digest);
                break;
            }
            results.extend(found(number)?);
            last = number;
        }
        Ok(AccessResults { page: AccessPage { next_token, count: results.len() as u64 }, context: None, results })
    }
}

/// Says why, since a misspelt folder must not pass for one that nobody reads.
fn nothing(why: Decision) -> Result<AccessResults> {
    let page = AccessPage { next_token: String::new(), count: 0 };
    Ok(AccessResults { page, context: Some(why.into()), results: Vec::new() })
}

fn entity(kind: &str, id: impl Into<String>) -> AccessResult {
    AccessResult::Entity { kind: kind.to_owned(), id: id.into() }
}

/// The person's email if the caller may know it and it would decide, and otherwise their id.
fn name_of(viewer: &Viewer, user: UserId) -> String {
    let may_know = viewer.sees(user) || viewer.authority.has_scope(KeyScope::ReadEmails);
    let email = viewer.state.people.get(user).map(|person| &person.email);
    let decides = |email: &&String| !addresses::is_stand_in(email) && !viewer.state.is_in_doubt(user);
    email.filter(|_| may_know).filter(decides).cloned().unwrap_or_else(|| format!("id:{}", user.0))
}

/// The people who may take the action on the resource.
pub fn subjects(viewer: &Viewer, search: &AccessSearch) -> Result<AccessResults> {
    let (Viewer { state, now, .. }, paging) = (*viewer, Paging::of(viewer, "subject", search)?);
    if require_user(search.subject.as_ref())?.is_err() {
        return Err(Problem::of(ErrorCode::SearchNotOffered, "The only subjects to search for are of the type user."));
    }
    let mut question = match question_on(state, search.resource.as_ref(), action_of(search.action.as_ref())?)? {
        Ok(question) => question,
        Err(why) => return nothing(why),
    };
    let candidates = match (&question.folder, &question.feature) {
        (Some(key), _) => checks::folder(state, key).map(|it| folders::readers(state, it, now)),
        (_, Some(slug)) => checks::feature(state, slug).map(|it| features::users(state, it, now)),
        _ => Ok(state.active_users().clone()),
    };
    let most = if question.permission.is_some() { decide::affordable(state) } else { usize::MAX };
    let candidates = match candidates {
        Ok(candidates) => candidates,
        Err(why) => return nothing(why),
    };
    paging.page(candidates.iter().map(u32::from), most, |user| {
        question.user = format!("id:{user}");
        Ok(checks::check(viewer, &question)?.allowed.then(|| entity(USER, name_of(viewer, user.into()))))
    })
}

/// The folders that the person can read, or the features that they have.
pub fn resources(viewer: &Viewer, search: &AccessSearch) -> Result<AccessResults> {
    let (Viewer { state, now, .. }, paging) = (*viewer, Paging::of(viewer, "resource", search)?);
    let (person, action) = (subject_of(state, search.subject.as_ref())?, action_of(search.action.as_ref())?);
    let kind = Kind::of(state, search.resource.as_ref())?;
    if let Ok(Kind::Declared(_)) = kind {
        let detail = "The server does not know an application's objects, so it cannot list them. Use check/filter.";
        return Err(Problem::of(ErrorCode::SearchNotOffered, detail));
    }
    let needs = if let Ok(Kind::Feature) = kind { Action::ReadFeatures } else { Action::ReadFolders };
    let user = person.map_or_else(|why| Ok(Err(why)), |person| checks::person(viewer, &person, needs))?;
    let (user, kind) = match (user, kind.and_then(|kind| kind.require(action))) {
        (Ok(user), Ok(kind)) => (user, kind),
        (Err(why), _) | (_, Err(why)) => return nothing(why),
    };
    match kind {
        Kind::Folder => paging.page(folders::readable_by(state, user, now).iter().map(u32::from), usize::MAX, |id| {
            Ok(state.folders.get(id.into()).map(|folder| entity("folder", &folder.key)))
        }),
        _ => {
            let theirs = state.features.iter().filter(|feature| features::has(state, user, feature, now));
            paging.page(theirs.map(|feature| feature.id().0), usize::MAX, |id| {
                Ok(state.features.get(id.into()).map(|feature| entity("feature", &feature.definition.slug)))
            })
        }
    }
}

/// The actions that the person may take on the resource.
pub fn actions(viewer: &Viewer, search: &AccessSearch) -> Result<AccessResults> {
    let (state, resource, paging) = (viewer.state, search.resource.as_ref(), Paging::of(viewer, "action", search)?);
    let (person, kind, _) = (subject_of(state, search.subject.as_ref())?, Kind::of(state, resource)?, id_of(resource)?);
    let (user, kind) = match (person, kind) {
        (Ok(user), Ok(kind)) => (user, kind),
        (Err(why), _) | (_, Err(why)) => return nothing(why),
    };
    let actions = kind.actions();
    paging.page(1..=actions.len() as u32, usize::MAX, |place| {
        let name = actions[place as usize - 1];
        let question = question_on(state, resource, name)?.map(|it| Question { user: user.clone(), ..it });
        Ok(super::decide(viewer, question)?.allowed.then(|| AccessResult::Action { name: name.to_owned() }))
    })
}
