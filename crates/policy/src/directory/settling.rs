//! Making a person match their entry.

use std::sync::Arc;

use campuscore_shared::{AuditAction, time::DAY};

use super::{
    DirectorySource, Entry, Presence, entries, matching,
    roles::{self, GroupMappings},
};
use crate::{
    Draft, Ref, Result, State,
    ids::{EntryId, UserId},
    logins::join,
    people::{self, Person, RoleAssignment, Source, User, addresses},
    roles::INSTITUTION_ADMIN,
};

const OVER_THE_CAP: &str = "Its groups would make an admin, and the cap on admins has no room.";

/// Settles the entries of one source. Make it once the source's groups are stored.
pub(super) struct Settler<'a> {
    source: &'a DirectorySource,
    rules: Arc<GroupMappings>,
    /// Whether removals are left undone, and their entries marked as held.
    pub withholds: bool,
}

/// The person's other entries, and this one in place of its stored self.
fn with_others<'a>(state: &'a State, user: UserId, entry: &'a Entry) -> impl Iterator<Item = &'a Entry> {
    state.entries_of(user).map(|other| &**other).filter(|other| other.id != entry.id).chain([entry])
}

impl<'a> Settler<'a> {
    pub fn of(draft: &Draft, source: &'a DirectorySource) -> Self {
        Self { source, rules: GroupMappings::of(draft.state()), withholds: false }
    }

    pub fn settle_stored(&self, draft: &mut Draft, ids: impl IntoIterator<Item = EntryId>) -> Result<()> {
        ids.into_iter().try_for_each(|id| match draft.state().entries.get(id) {
            Some(entry) => self.settle(draft, Entry::clone(entry)),
            None => Ok(()),
        })
    }

    /// Stores the entry, and brings its person in line. What cannot be done becomes its problem, and fails no run.
    pub fn settle(&self, draft: &mut Draft, mut entry: Entry) -> Result<()> {
        (entry.problem, entry.is_held) = (String::new(), false);
        match entry.user.map_or_else(|| matching::identify(draft, self.source, &entry), |user| Ok(Some(user))) {
            Ok(Some(user)) if entry.user.is_some() || entry.is_listed => self.update(draft, user, &mut entry)?,
            Ok(None) if entry.is_in() => self.add(draft, &mut entry)?,
            // A disabled entry may be an admin's, and someone should look.
            Err(doubt) if entry.is_in() || (entry.is_listed && self.may_be_someone_active(draft.state(), &entry)) => {
                entry.problem = doubt;
            }
            _ => {}
        }
        if entry.presence == Presence::Left && !entry.is_listed {
            entry.groups.clear();
        }
        entry.store(draft);
        Ok(())
    }

    fn may_be_someone_active(&self, state: &State, entry: &Entry) -> bool {
        let is_unlisted = |user| state.entries_of(user).all(|other| other.source != self.source.id);
        matching::candidate(state, entry).is_some_and(|person| state.is_active(person.id) && is_unlisted(person.id))
    }

    fn add(&self, draft: &mut Draft, entry: &mut Entry) -> Result<()> {
        let (mut user, details) = (User::new(draft.state()), entry.details.clone());
        (entry.user, entry.presence) = (Some(user.id), Presence::Present);
        let (email, name, department) = (details.email, details.name, details.department);
        let person =
            Person { email, name, department, institution_id: matching::institution_id(entry), ..Person::default() };
        self.give_roles(draft, &mut user, entry, true);
        people::add_whole(draft, user, person).map(drop)
    }

    fn update(&self, draft: &mut Draft, id: UserId, entry: &mut Entry) -> Result<()> {
        let Some(old) = draft.state().users.get(id).cloned() else { return Ok(()) };
        let (mut user, mut person) = (User::clone(&old), people::person_of(draft, id));
        let was_matched = draft.state().entries.get(entry.id).is_some_and(|stored| stored.user == Some(id));
        entry.user = Some(id);
        if !was_matched {
            entry.clone().store(draft);
        }
        if !entry.is_in() {
            self.see_off(draft, &mut user, entry);
        } else if matching::is_someone_else(draft.state(), entry, id) {
            entry.problem = "Its institution ID is not its person's. If it is right, edit the person.".to_owned();
        } else {
            self.welcome(draft.state(), &mut user, entry);
            if entries::owner(draft.state(), id).is_none_or(|owner| owner.id >= entry.id) {
                self.copy_details(draft, &mut person, entry);
            }
        }
        let may_gain = !draft.state().is_in_doubt(id);
        self.give_roles(draft, &mut user, entry, may_gain);
        let action = match (old.is_active, user.is_active) {
            (true, false) => AuditAction::PersonDeactivated,
            (false, true) => AuditAction::PersonReactivated,
            _ if user != *old => AuditAction::RoleSync,
            _ => AuditAction::PersonUpdated,
        };
        if user != *old || draft.state().people.get(id).is_none_or(|stored| **stored != person) {
            people::save(draft, action, user, person)?;
        }
        Ok(())
    }

    /// Reactivates them, if it was this source that deactivated them.
    fn welcome(&self, state: &State, user: &mut User, entry: &mut Entry) {
        entry.presence = Presence::Present;
        if user.is_active || user.deactivated_by != Some(self.source.id) {
            return;
        }
        let is_beyond_it = |held: &RoleAssignment| held.source != Source::Directory || entry.is_of_a_roster(state);
        let is_admin = user.assignments.iter().any(|held| held.role == INSTITUTION_ADMIN && is_beyond_it(held));
        let directories: Vec<_> = state.entries_of(user.id).filter(|other| !other.is_of_a_roster(state)).collect();
        if entry.is_of_a_roster(state) && !directories.is_empty() && directories.iter().all(|other| !other.is_in()) {
            entry.problem = "The roster has them back, but a directory says that they have left.".to_owned();
        } else if is_admin || state.is_in_doubt(user.id) {
            entry.problem =
                "They are back, and are an admin or in doubt, so only an admin can reactivate them.".to_owned();
        } else {
            (user.is_active, user.deactivated_by) = (true, None);
        }
    }

    /// Starts a leaver's grace period, or ends it.
    fn see_off(&self, draft: &Draft, user: &mut User, entry: &mut Entry) {
        let (state, now, is_roster) = (draft.state(), draft.now(), entry.is_of_a_roster(draft.state()));
        // A roster cannot keep someone whom a directory has let go.
        let keeps_them = |other: &&Arc<Entry>| {
            other.id != entry.id && other.presence != Presence::Left && (is_roster || !other.is_of_a_roster(state))
        };
        let keeper = state.entries_of(user.id).find(keeps_them);
        let until = entry.leaves_at().unwrap_or(now + i64::from(self.source.grace_days) * DAY);
        if entry.presence == Presence::Left || !user.is_active {
            entry.presence = Presence::Left;
        } else if state.tenant().break_glass == Some(user.id)
            || (is_roster && user.assigned_until(INSTITUTION_ADMIN).is_some())
        {
            entry.presence = Presence::Present;
            entry.problem = "They have left, and are an admin whom only another admin can deactivate.".to_owned();
        } else if self.withholds && entry.is_present() {
            entry.is_held = true;
        } else if now < until {
            entry.presence = Presence::Leaving(until);
        } else {
            entry.presence = Presence::Left;
            if keeper.is_none() {
                (user.is_active, user.deactivated_by) = (false, Some(self.source.id));
            }
        }
    }

    fn copy_details(&self, draft: &Draft, person: &mut Person, entry: &mut Entry) {
        let (state, details) = (draft.state(), &entry.details);
        for (own, given) in [(&mut person.name, &details.name), (&mut person.department, &details.department)] {
            if !given.is_empty() {
                own.clone_from(given);
            }
        }
        let is_anothers = |keeper: Option<UserId>| keeper.is_some_and(|keeper| keeper != person.id);
        if let Some(number) = matching::institution_id(entry).filter(|_| person.institution_id.is_none()) {
            match is_anothers(state.by_institution_id(&number)) {
                true => entry.problem = "Its institution ID is someone else's.".to_owned(),
                false => person.institution_id = Some(number),
            }
        }
        if details.email.is_empty() || addresses::is_same(&details.email, &person.email) {
            return;
        }
        match matching::usable_email(draft, self.source, entry) {
            Ok(email) if is_anothers(state.keeper_of_email(&email)) || state.is_contested(&email) => {
                entry.problem = "Its new email is someone else's. Release that address, or merge the two.".to_owned();
            }
            Ok(email) => person.move_to(email),
            Err(why) => entry.problem = why,
        }
    }

    fn give_roles(&self, draft: &mut Draft, user: &mut User, entry: &mut Entry, may_gain: bool) {
        let (state, id) = (draft.state(), user.id);
        let mut given = self.rules.given(state, user, with_others(state, id, entry));
        if !may_gain {
            given = roles::as_far_as_held(user, given);
        }
        if entry.is_of_a_roster(state) {
            // Whatever their other entries say, a roster's run is not what makes an admin.
            let admin = given.remove_entry(&INSTITUTION_ADMIN).into_iter().collect();
            given.extend(roles::as_far_as_held(user, admin));
        }
        let is_over_the_cap = self.rules.keep_under_cap(draft, id, with_others(state, id, entry), &mut given);
        let mut settled = user.clone();
        roles::assign(&mut settled, given.clone(), draft.now());
        roles::trim_roles_from_logins(state, &mut settled);
        // What another source's brake holds is not this one's to take.
        let is_held_elsewhere = state.entries_of(id).any(|other| other.is_held && other.source != entry.source);
        if (self.withholds || is_held_elsewhere)
            && super::brake::roles_lost(user, &settled, draft.now()).next().is_some()
        {
            let held = user.assignments.iter().filter(|it| it.source == Source::Directory);
            let kept = held.map(|it| (it.role, it.reach.clone())).collect();
            roles::assign(user, join(kept, given), draft.now());
            entry.is_held |= self.withholds;
        } else {
            *user = settled;
        }
        if is_over_the_cap {
            entry.problem = OVER_THE_CAP.to_owned();
            if state.entries.get(entry.id).is_none_or(|stored| stored.problem != OVER_THE_CAP) {
                let step = draft.record(AuditAction::RoleSyncSkipped, Some(Ref::user(id)));
                step.note("code", "admin_cap").note("role", INSTITUTION_ADMIN);
            }
        }
    }
}
