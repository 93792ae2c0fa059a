//! What a change to mappings does at people's next login, going by the hashed groups of their last.

use std::collections::BTreeMap;

use campuscore_shared::impact::Direction;

use super::MappedRoles;
use crate::{
    Change, Plan, Reach, admins,
    ids::{IdSet, RoleId, UserId},
    people::Source,
    roles::INSTITUTION_ADMIN,
};

#[derive(Default)]
pub struct Forecast {
    pub shifts: BTreeMap<(Direction, RoleId), IdSet<UserId>>,
    /// How many would become admins of all campuses, if the cap had room for them all.
    pub past_the_cap: u64,
}

pub fn forecast(plan: &Plan) -> Forecast {
    let (mut forecast, state) = (Forecast::default(), &plan.after);
    if !plan.changes().any(|change| matches!(change, Change::Mapping(_) | Change::Provider(_))) {
        return forecast;
    }
    let (old, new) = (MappedRoles::of(&plan.before), MappedRoles::of(state));
    let mut full_admins = IdSet::default();
    for user in state.users.iter().filter(|user| user.is_active) {
        // A login whose groups cannot be read will change nothing.
        if state.links_of(user.id).filter(|link| link.is_live(state)).all(|link| link.sync_problem.is_some()) {
            continue;
        }
        let Some(after) = new.of_person(user.id) else { continue };
        let before = old.of_person(user.id);
        let holds = |role| state.holds(user.id, role, plan.now);
        let by_hand =
            |role| user.assignment(role, Source::Manual).is_some_and(|assignment| assignment.is_current(plan.now));
        let gains = after.iter().filter(|(role, _)| before.as_ref().is_none_or(|before| !before.contains_key(role)));
        for (role, reach) in gains.filter(|(role, _)| state.role_is_active(**role) && !holds(**role)) {
            match (*role, reach) {
                (INSTITUTION_ADMIN, Reach::All) => full_admins.set(user.id, true),
                _ => forecast.shifts.entry((Direction::Gain, *role)).or_default().set(user.id, true),
            }
        }
        let kept = |role: &RoleId| before.as_ref().is_none_or(|before| before.contains_key(role));
        let assigned = user.assignments.iter().map(|assignment| assignment.role);
        let from_logins = assigned.filter(|role| user.assignment(*role, Source::Directory).is_none());
        let losses = from_logins.filter(|role| kept(role) && !after.contains_key(role));
        for role in losses.filter(|role| holds(*role) && !by_hand(*role)) {
            forecast.shifts.entry((Direction::Lose, role)).or_default().set(user.id, true);
        }
    }
    if full_admins.count() > admins::room(state, plan.now) {
        forecast.past_the_cap = full_admins.count();
    } else if !full_admins.is_empty() {
        forecast.shifts.entry((Direction::Gain, INSTITUTION_ADMIN)).or_default().add(&full_admins);
    }
    forecast
}

impl Forecast {
    pub fn sentence(&self, plan: &Plan) -> Option<String> {
        (self.past_the_cap > 0).then(|| {
            let people = campuscore_shared::count_of(self.past_the_cap, "person", "people");
            match admins::room(&plan.after, plan.now) {
                0 => format!("{people} would become an admin of all campuses, but the cap is reached, so none will."),
                room => format!("{people} would become an admin of all campuses. Under the cap, only the first {room} to log in will."),
            }
        })
    }
}
