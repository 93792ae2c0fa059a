//! The people about whom there may be a finding at a given time, so that the rest need not be looked at.

use std::ops::Range;

use campuscore_shared::Timestamp;

use super::{EXPIRING_WITHIN, STALE_AFTER, identity};
use crate::{
    State,
    campuses::Campus,
    ids::{Id, IdSet, UserId},
    logins::{Issuer, Link, MappedRoles, MappingSources},
    people::{Source, User},
    providers::Provider,
    state::{Derived, Rows},
};

/// When a person is worth a look.
#[derive(Clone)]
pub(crate) struct Watch {
    /// From this time on, for their links or their roles from the IdP.
    from: Timestamp,
    /// From the notice of their first expiry until their last.
    expiries: Range<Timestamp>,
}

impl Watch {
    const NEVER: Self = Self { from: User::FOREVER, expiries: User::FOREVER..Timestamp(i64::MIN) };

    fn of(state: &State, rules: &MappedRoles, user: &User) -> Self {
        let mut watch = Self::NEVER;
        for assignment in &user.assignments {
            if assignment.source == Source::Sso {
                let confirmed_at = identity::confirmed_at(state, rules, user.id, assignment.role);
                watch.from = watch.from.min(confirmed_at.unwrap_or(assignment.assigned_at) + STALE_AFTER);
            } else if let Some(end) = assignment.expires_at {
                watch.expiries = watch.expiries.start.min(end - EXPIRING_WITHIN)..watch.expiries.end.max(end);
            }
        }
        if !identity::of_person(state, rules, user).is_empty() {
            watch.from = Timestamp(i64::MIN);
        }
        watch
    }
}

/// A change to one of these can concern anyone.
type Rules = (MappingSources, Rows<Provider>, Rows<Issuer>, Rows<Campus>);

/// A [`Watch`] for each id.
pub(crate) type Watchlist = Derived<(Rows<User>, Rows<Link>, Rules), Vec<Watch>>;

/// Everyone who has a finding on their links or their assignments at this time, and a few who have none.
pub(crate) fn at(state: &State, now: Timestamp) -> IdSet<UserId> {
    let (users, links) = (state.users.rows(), state.links.rows());
    let rules: Rules = (
        MappedRoles::sources(state),
        state.providers.rows().clone(),
        state.issuers.rows().clone(),
        state.campuses.rows().clone(),
    );
    let sources = (users.clone(), links.clone(), rules.clone());
    let watches = state.index.watchlist.get(sources, |watches, (old_users, old_links, old_rules)| {
        let mut changed: IdSet<UserId> = users.changed_since(old_users).collect();
        let both_sides = links.changed_since(old_links).flat_map(|id| [old_links.get(id), links.get(id)]);
        changed.extend(both_sides.flatten().map(|link| link.user));
        if rules != *old_rules {
            changed.extend(state.users.iter().map(|user| user.id));
        }
        let mapped = MappedRoles::of(state);
        for id in changed.iter() {
            watches.resize(watches.len().max(id.index() + 1), Watch::NEVER);
            watches[id.index()] = users.get(id).map_or(Watch::NEVER, |user| Watch::of(state, &mapped, user));
        }
    });
    let due = watches.iter().zip(0..).filter(|(watch, _)| watch.from <= now || watch.expiries.contains(&now));
    due.map(|(_, id)| UserId(id)).collect()
}
