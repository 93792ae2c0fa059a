//! When each person was last let in: by a login through an identity provider, or by signing in to the console.

use std::sync::Arc;

use campuscore_shared::{ErrorCode, ListQuery, Page, Problem, Timestamp, people::PeopleNarrowing, time::DAY};
use serde::Serialize;

use super::User;
use crate::{
    Draft, Result, State,
    ids::{Id, IdSet, UserId},
    listing::KeptOrder,
    state::{Derived, Labelled, Rows},
};

/// What a list of people calls it in `sort`.
pub const SORT_FIELD: &str = "last_login_at";

/// A person's latest login or sign-in. It decides nothing, and no event holds it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct LastLogin {
    /// The person's own id.
    pub id: UserId,
    /// When it was.
    pub at: Timestamp,
}

impl Labelled for LastLogin {}

/// `None` if none is known.
pub fn of(state: &State, user: UserId) -> Option<Timestamp> {
    state.last_logins.get(user).map(|login| login.at)
}

/// Notes that the person was let in at this time. Call it only once they have proved who they are.
pub fn note(draft: &mut Draft, user: UserId, at: Timestamp) {
    if of(draft.state(), user) != Some(at) {
        draft.put_unchecked_login_activity(LastLogin { id: user, at });
    }
}

/// Everyone's last login by id, and everyone in the order of those, with whoever has none first.
#[derive(Clone, Default)]
pub(crate) struct Timeline {
    times: Vec<Option<Timestamp>>,
    order: KeptOrder<UserId>,
}

pub(crate) type KeptTimeline = Derived<(Rows<User>, Rows<LastLogin>), Timeline>;

impl Timeline {
    pub fn of(state: &State) -> Arc<Self> {
        let (users, logins) = (state.users.rows(), state.last_logins.rows());
        state.index.timeline.get((users.clone(), logins.clone()), |Self { times, order }, (old_users, old_logins)| {
            let came_or_went = |id: &UserId| old_users.get(*id).is_some() != users.get(*id).is_some();
            let moved: IdSet<UserId> =
                users.changed_since(old_users).filter(came_or_went).chain(logins.changed_since(old_logins)).collect();
            for id in moved.iter() {
                times.resize(times.len().max(id.index() + 1), None);
                times[id.index()] = of(state, id);
            }
            order.update(&moved, |id| users.get(id).map(|_| times[id.index()]), Ord::cmp);
        })
    }

    fn time(&self, user: UserId) -> Option<Timestamp> {
        self.times.get(user.index()).copied().flatten()
    }

    pub(super) fn page(&self, people: &IdSet<UserId>, query: &ListQuery, is_descending: bool) -> Result<Page<UserId>> {
        self.order.page(people, query, is_descending, |user| self.time(user).map(|at| at.0), Ord::cmp)
    }
}

/// Whether the list is filtered or sorted by last login.
pub fn is_asked_about(query: &ListQuery, filter: &PeopleNarrowing) -> bool {
    let sorts = query.sort.as_deref().is_some_and(|sort| sort.trim_start_matches('-') == SORT_FIELD);
    sorts || filter.has_logged_in.is_some() || filter.no_login_for_days.is_some()
}

/// Those of `people` whose last login fits the filter.
pub(super) fn fitting(
    state: &State,
    people: IdSet<UserId>,
    filter: &PeopleNarrowing,
    now: Timestamp,
) -> Result<IdSet<UserId>> {
    let since = match (filter.no_login_for_days, filter.has_logged_in) {
        (None, None) => return Ok(people),
        (Some(0), _) => {
            let detail = "Everyone has had no login for 0 days. Give 1 or more.";
            return Err(Problem::of(ErrorCode::InvalidQuery, detail).in_field("no_login_for_days"));
        }
        (days, _) => days.map(|days| Timestamp(now.0 - i64::from(days) * DAY)),
    };
    let fits = |last: Option<Timestamp>| {
        filter.has_logged_in.is_none_or(|wanted| wanted == last.is_some())
            && last.zip(since).is_none_or(|(last, since)| last <= since)
    };
    let timeline = Timeline::of(state);
    Ok(people.iter().filter(|user| fits(timeline.time(*user))).collect())
}
