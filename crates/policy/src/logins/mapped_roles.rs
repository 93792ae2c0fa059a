//! What the mappings give a person, going by the hashed groups of their last logins.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Link,
    sync::{RolesWithReach, join, roles_for},
};
use crate::{
    State, directory,
    ids::{MappingId, ProviderId, UserId},
    mappings::{GroupHash, IdpGroup, Mapping},
    state::{Derived, Rows},
};

type ByGroup = FxHashMap<(ProviderId, GroupHash), Vec<MappingId>>;
/// What the mappings' hashes follow from: the mappings, their groups, and the tenant's key.
pub(crate) type MappingSources = (Rows<Mapping>, Rows<IdpGroup>, [u8; 32]);
pub(crate) type MappingsByGroup = Derived<MappingSources, ByGroup>;

pub(crate) struct MappedRoles {
    state: State,
    by_group: Arc<ByGroup>,
}

impl MappedRoles {
    pub fn sources(state: &State) -> MappingSources {
        (state.mappings.rows().clone(), state.idp_groups.rows().clone(), state.group_key.0)
    }

    pub fn of(state: &State) -> Self {
        let by_group = state.index.mappings_by_group.get(Self::sources(state), |by_group, _| {
            by_group.clear();
            for mapping in state.mappings.iter() {
                by_group.entry((mapping.provider, mapping.hash(state))).or_default().push(mapping.id);
            }
        });
        Self { state: state.clone(), by_group }
    }

    /// `None` if the link says nothing of roles: it has never synced, or never will again.
    pub fn of_link(&self, link: &Link) -> Option<RolesWithReach> {
        self.by_last_login(link).filter(|_| link.is_live(&self.state))
    }

    fn by_last_login(&self, link: &Link) -> Option<RolesWithReach> {
        let (state, speaks) = (&self.state, link.synced_at.is_some());
        let provider = state.providers.get(link.provider).filter(|it| speaks && !it.claims.groups.is_empty())?;
        let matched = link.groups.iter().filter_map(|hash| self.by_group.get(&(link.provider, *hash))).flatten();
        let matched = matched.filter_map(|id| state.mappings.get(*id)).map(|mapping| &**mapping);
        let matched: Vec<_> = matched.collect();
        Some(match matched.is_empty() && !link.groups.is_empty() {
            true => roles_for(state, provider, std::iter::empty()),
            false => super::sum_of(directory::left_to_logins(state, link.user, matched).into_iter()),
        })
    }

    /// `None` if none of them says anything.
    pub fn of_links<'a>(&self, links: impl Iterator<Item = &'a Link>) -> Option<RolesWithReach> {
        links.filter_map(|link| self.of_link(link)).reduce(join)
    }

    pub fn of_person(&self, user: UserId) -> Option<RolesWithReach> {
        self.of_links(self.state.links_of(user).map(|link| &**link))
    }

    /// For taking roles away. Until a working link has synced, those at a former issuer have the last word.
    pub fn at_most(&self, user: UserId) -> Option<RolesWithReach> {
        let by_former = || self.state.links_of(user).filter_map(|link| self.by_last_login(link)).reduce(join);
        self.of_person(user).or_else(by_former)
    }
}
