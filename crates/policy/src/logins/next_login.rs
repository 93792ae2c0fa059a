//! What a change to mappings does at people's next login, going by the hashed groups of their last.

use std::collections::BTreeMap;

use campuscore_shared::{impact::Direction, people::Source};
use rustc_hash::FxHashMap;

use super::{
    Identity,
    sync::{Roles, roles_for},
};
use crate::{
    Change, Plan, State,
    ids::{IdSet, ProviderId, RoleId, UserId},
    mappings::{GroupHash, Mapping},
};

struct Rules<'a> {
    state: &'a State,
    by_group: FxHashMap<(ProviderId, GroupHash), Vec<&'a Mapping>>,
}

impl<'a> Rules<'a> {
    fn of(state: &'a State) -> Self {
        let mut by_group: FxHashMap<_, Vec<&Mapping>> = FxHashMap::default();
        for mapping in state.mappings.iter() {
            by_group.entry((mapping.provider, mapping.hash(state))).or_default().push(mapping);
        }
        Self { state, by_group }
    }

    /// `None` if a login would leave their roles alone.
    fn roles(&self, identity: &Identity) -> Option<Roles> {
        let provider = self.state.providers.get(identity.provider).filter(|it| !it.claims.groups.is_empty())?;
        let matched = identity.groups.iter().filter_map(|hash| self.by_group.get(&(identity.provider, *hash)));
        Some(roles_for(self.state, provider, matched.flatten().copied()))
    }
}

pub fn shifts(plan: &Plan) -> BTreeMap<(Direction, RoleId), IdSet<UserId>> {
    let mut shifts: BTreeMap<_, IdSet<UserId>> = BTreeMap::new();
    if !plan.changes().any(|change| matches!(change, Change::Mapping(_) | Change::Provider(_))) {
        return shifts;
    }
    let (old, new) = (Rules::of(&plan.before), Rules::of(&plan.after));
    for identity in plan.after.identities.iter().filter(|identity| !identity.groups.is_empty()) {
        let (Some(after), Some(user)) = (new.roles(identity), plan.after.users.get(identity.id)) else { continue };
        let before = old.roles(identity);
        let holds = |role| plan.after.holds(user.id, role, plan.now);
        let by_hand = |role| user.grant(role, Source::Manual).is_some_and(|grant| plan.now < grant.until());
        let gains = after.keys().filter(|role| before.as_ref().is_none_or(|before| !before.contains_key(role)));
        for role in gains.filter(|role| user.is_active && plan.after.role_is_active(**role) && !holds(**role)) {
            shifts.entry((Direction::Gain, *role)).or_default().set(user.id, true);
        }
        let kept = |role: &RoleId| before.as_ref().is_none_or(|before| before.contains_key(role));
        let losses = user.grants.iter().map(|grant| grant.role).filter(|role| kept(role) && !after.contains_key(role));
        for role in losses.filter(|role| holds(*role) && !by_hand(*role)) {
            shifts.entry((Direction::Lose, role)).or_default().set(user.id, true);
        }
    }
    shifts
}
