//! Roles from the IdP that no login has confirmed for too long. For a provider that has no directory, this is how a
//! leaver's access ends.

use campuscore_shared::{AuditAction, Timestamp, time::DAY};

use super::{Link, MappedRoles, unmapped};
use crate::{
    Draft, Result, State,
    ids::{ProviderId, sorted},
    people::{Source, User},
};

fn has_lapsed(state: &State, link: &Link, now: Timestamp) -> bool {
    let days = state.providers.get(link.provider).map_or(0, |provider| provider.lapse_after_days);
    days > 0 && link.synced_at.is_some_and(|at| at + i64::from(days) * DAY <= now)
}

/// The people who hold a role by a lapsed link at this provider, or at any, each as they are without it.
fn trimmed(state: &State, provider: Option<ProviderId>, now: Timestamp) -> Vec<User> {
    if state.providers.iter().all(|provider| provider.lapse_after_days == 0) {
        return Vec::new();
    }
    let lapsed =
        state.links.iter().filter(|it| provider.is_none_or(|id| id == it.provider) && has_lapsed(state, it, now));
    let people = sorted(lapsed.map(|link| link.user)).into_iter().filter_map(|id| state.users.get(id));
    let rules = MappedRoles::of(state);
    let trim = |old: &User| {
        let confirmed = state.links_of(old.id).filter(|link| !has_lapsed(state, link, now));
        let mut user = old.clone();
        unmapped::keep_within(&mut user, &rules.of_links(confirmed.map(|link| &**link)).unwrap_or_default());
        (user != *old).then_some(user)
    };
    people.filter(|user| user.assignments.iter().any(|it| it.source == Source::Sso)).filter_map(|it| trim(it)).collect()
}

/// Whether [`revoke`] has anything to do.
pub fn is_due(state: &State, now: Timestamp) -> bool {
    !trimmed(state, None, now).is_empty()
}

/// Revokes them all. The next login gives them back. It is for the server's own job.
pub fn revoke(draft: &mut Draft) -> Result<()> {
    draft.viewer().require(campuscore_shared::Action::Provision)?;
    draft.for_the_idp(|draft| revoke_at(draft, None))
}

pub(crate) fn revoke_at(draft: &mut Draft, provider: Option<ProviderId>) -> Result<()> {
    let people = trimmed(draft.state(), provider, draft.now());
    people.into_iter().try_for_each(|user| draft.save(AuditAction::RolesLapsed, user).map(drop))
}
