//! Sorting people into cohorts: those of the same groups, with the same reach, get the same answers.

use std::collections::BTreeMap;

use campuscore_shared::Timestamp;
use rustc_hash::FxHashMap;

use super::{Budget, rulebook::Rulebook};
use crate::{
    Reach, State,
    ids::{GroupId, IdSet, RoleId, UserId},
    permissions::{EVERYONE, Group, decide::reach_in},
};

/// Groups in the order of their ids, each with a place in [`Cohorts::reaches`]. Only an inactive person has none.
pub type Groups = Vec<(GroupId, u32)>;

pub struct Cohort {
    pub groups: [Groups; 2],
    pub people: Vec<UserId>,
}

pub struct Cohorts {
    pub all: Vec<Cohort>,
    pub reaches: Vec<Reach>,
}

/// The groups that someone may be in, so that each person is not tried against every group.
#[derive(Default)]
struct Candidates<'a> {
    everyone: Option<&'a Group>,
    by_name: FxHashMap<UserId, Vec<&'a Group>>,
    by_role: FxHashMap<RoleId, Vec<&'a Group>>,
}

impl<'a> Candidates<'a> {
    fn of(state: &'a State, people: &IdSet<UserId>, budget: &mut Budget) -> Option<Self> {
        let mut found = Self { everyone: state.groups.get(EVERYONE).map(|group| &**group), ..Self::default() };
        let few: Option<Vec<UserId>> = (people.count() <= 16).then(|| people.iter().collect());
        for group in state.groups.iter().filter(|group| !group.rules.is_empty()) {
            let named: Vec<&UserId> = match &few {
                Some(few) => few.iter().filter(|user| group.users.binary_search(user).is_ok()).collect(),
                None => group.users.iter().filter(|user| people.contains(**user)).collect(),
            };
            budget.spend(20 * (named.len() + group.roles.len()))?;
            named.into_iter().for_each(|user| found.by_name.entry(*user).or_default().push(group));
            group.roles.iter().for_each(|role| found.by_role.entry(*role).or_default().push(group));
        }
        Some(found)
    }
}

fn listed(alike: FxHashMap<[Groups; 2], Vec<UserId>>) -> Vec<Cohort> {
    alike.into_iter().map(|(groups, people)| Cohort { groups, people }).collect()
}

impl Cohorts {
    /// While the rules stay as they are, people whose groups do too are left out.
    pub fn of(
        states: [&State; 2],
        people: &IdSet<UserId>,
        rules_changed: bool,
        now: Timestamp,
        budget: &mut Budget,
    ) -> Option<Self> {
        let (mut reaches, mut places) = (Vec::new(), BTreeMap::new());
        if people.is_empty() {
            return Some(Self { all: Vec::new(), reaches });
        }
        let candidates = [Candidates::of(states[0], people, budget)?, Candidates::of(states[1], people, budget)?];
        let mut alike: FxHashMap<_, Vec<UserId>> = FxHashMap::default();
        for id in people.iter() {
            let mut groups = [Groups::new(), Groups::new()];
            for ((state, candidates), groups) in states.iter().zip(&candidates).zip(&mut groups) {
                let Some(user) = state.users.get(id).filter(|user| user.is_active) else { continue };
                let by_role = user.assignments.iter().filter_map(|assignment| candidates.by_role.get(&assignment.role));
                let mut tried: Vec<&Group> = by_role.chain(candidates.by_name.get(&id)).flatten().copied().collect();
                budget.spend(40 * tried.len())?;
                tried.extend(candidates.everyone);
                tried.sort_unstable_by_key(|group| group.id);
                tried.dedup_by_key(|group| group.id);
                for group in tried {
                    let Some(reach) = reach_in(state, user, group, now) else { continue };
                    let place = places.entry(reach).or_insert_with_key(|reach: &Reach| {
                        reaches.push(reach.clone());
                        reaches.len() as u32 - 1
                    });
                    groups.push((group.id, *place));
                }
            }
            if rules_changed || groups[0] != groups[1] {
                alike.entry(groups).or_default().push(id);
            }
        }
        Some(Self { all: listed(alike), reaches })
    }

    /// Fewer, larger cohorts: groups with no rule on this resource type tell nobody apart.
    pub fn as_seen_by(&self, book: &Rulebook, budget: &mut Budget) -> Option<Vec<Cohort>> {
        let mut alike: FxHashMap<_, Vec<UserId>> = FxHashMap::default();
        for cohort in &self.all {
            budget.spend(100 + 5 * (cohort.groups[0].len() + cohort.groups[1].len()) + cohort.people.len())?;
            let matters = |(group, _): &(GroupId, u32)| *group == EVERYONE || book.scopes_of.contains_key(group);
            let groups = cohort.groups.each_ref().map(|side| side.iter().copied().filter(matters).collect());
            alike.entry(groups).or_default().extend(&cohort.people);
        }
        Some(listed(alike))
    }
}
