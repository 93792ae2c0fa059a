//! Access over time: when each person's began and ended, and everyone who could read a folder in a period.

use std::collections::BTreeMap;

use campuscore_policy::{
    Change, Entity, Ref, Result, State, features,
    folders::{self, Path},
    ids::{FolderId, IdSet, UserId, sorted},
    impact::diff::Target,
    listing::{self, Search},
    state::Kind,
};
use campuscore_shared::{
    AuditAction, ListQuery, Named, Page, Problem, Timestamp,
    archive::{AccessBoundary, AccessPeriod},
};

use super::Export;

/// The moment at which one person's access to one target began or ended.
#[derive(Clone, Copy)]
pub(super) struct AccessChange {
    pub user: UserId,
    at: Timestamp,
    /// How they got in, or `None` if they are out from now on.
    pub reason: Option<Option<Path>>,
    /// A role started or expired, with no event.
    by_time: bool,
    place: Option<usize>,
}

/// How someone's access began and, if it has, ended.
pub(super) type Stretch = (AccessChange, Option<AccessChange>);

/// `None` if they are out. Only a folder has several ways in.
fn reason(state: &State, target: Target, user: UserId, now: Timestamp) -> Option<Option<Path>> {
    match target {
        Target::Role(role) => state.holds(user, role, now).then_some(None),
        Target::Feature(id) => features::decide(state, user, state.features.get(id)?, now).allowed.then_some(None),
        Target::Folder(id) => folders::path(state, user, id, now).map(Some),
    }
}

/// Follows people's access to one target through the log.
struct Timeline<'a> {
    state: State,
    target: Target,
    /// Everyone, if `None`.
    watched: Option<&'a IdSet<UserId>>,
    inside: IdSet<UserId>,
    changes: Vec<AccessChange>,
    /// When everyone was last looked at, and the people who have been since.
    settled_at: (Timestamp, BTreeMap<UserId, Timestamp>),
}

impl Timeline<'_> {
    fn everyone(&self) -> Vec<UserId> {
        self.watched
            .map_or_else(|| self.state.users.iter().map(|user| user.id).collect(), |watched| watched.iter().collect())
    }

    /// Notes who is no longer as they were.
    fn settle(&mut self, people: &[UserId], at: Timestamp, by_time: bool, cause: impl Fn(UserId) -> Option<usize>) {
        for &user in people {
            let reason = reason(&self.state, self.target, user, at);
            if reason.is_some() != self.inside.contains(user) {
                self.inside.set(user, reason.is_some());
                self.changes.push(AccessChange { user, at, reason, by_time, place: cause(user) });
            }
        }
    }

    /// Goes through each start and expiry of these people's roles since they were last looked at. A role can do both
    /// between two events.
    fn pass_time(&mut self, people: &[UserId], now: Timestamp) {
        for &user in people {
            let since = self.settled_at.1.get(&user).copied().unwrap_or(self.settled_at.0);
            let assignments = self.state.users.get(user).into_iter().flat_map(|user| &user.assignments);
            let turns = assignments.flat_map(|assignment| [assignment.starts_at, assignment.expires_at]).flatten();
            for turn in sorted(turns.filter(|turn| since < *turn && *turn <= now)) {
                self.settle(&[user], turn, true, |_| None);
            }
        }
    }
}

impl Export {
    /// Who was in at `from` (as changes with no place), then every change up to and including `to`.
    pub(super) fn access_changes(
        &self,
        target: Target,
        watched: Option<&IdSet<UserId>>,
        from: Timestamp,
        to: Timestamp,
    ) -> Result<Vec<AccessChange>> {
        let own = match target {
            Target::Role(id) => Ref { kind: Kind::Role, id: id.0 },
            Target::Feature(id) => Ref { kind: Kind::Feature, id: id.0 },
            Target::Folder(id) => Ref { kind: Kind::Folder, id: id.0 },
        };
        let matters = |it: &Ref| match it.kind {
            Kind::User => watched.is_none_or(|watched| watched.contains(it.id.into())),
            kind => kind == Kind::Role || *it == own,
        };
        let subjects: Vec<Option<Ref>> = self.subjects().iter().map(|it| it.filter(matters)).collect();
        let rows = &self.index.rows;
        let subject = |place: usize| {
            subjects[rows[place].target as usize].filter(|_| rows[place].tags.state).map(|it| (place, it))
        };
        let relevant: Vec<_> = (self.index.before(from + 1)..self.index.before(to + 1)).filter_map(subject).collect();

        let state = State::clone(&*self.state_at(from)?);
        let mut line = Timeline {
            state,
            target,
            watched,
            inside: IdSet::default(),
            changes: Vec::new(),
            settled_at: (from, BTreeMap::new()),
        };
        line.settle(&line.everyone(), from, false, |_| None);
        // What one write does is never seen half done, so its events are taken together.
        for moment in relevant.chunk_by(|one, other| rows[one.0].at == rows[other.0].at) {
            let now = rows[moment[0].0].at;
            let of_people: BTreeMap<UserId, usize> = moment
                .iter()
                .filter(|(_, it)| it.kind == Kind::User)
                .map(|(place, it)| (it.id.into(), *place))
                .collect();
            let wide =
                moment.iter().filter(|(_, it)| it.kind != Kind::User).max_by_key(|(place, it)| (*it == own, *place));
            let people = if wide.is_some() { line.everyone() } else { of_people.keys().copied().collect() };
            line.pass_time(&people, now);
            for (place, _) in moment {
                self.event(*place)?.iter().flat_map(|event| &event.changes).for_each(|change| line.state.apply(change));
            }
            let people = if wide.is_some() { line.everyone() } else { people };
            line.settle(&people, now, false, |user| of_people.get(&user).copied().or(wide.map(|(place, _)| *place)));
            match wide {
                Some(_) => line.settled_at = (now, BTreeMap::new()),
                None => line.settled_at.1.extend(people.iter().map(|user| (*user, now))),
            }
        }
        line.pass_time(&line.everyone(), to);
        Ok(line.changes)
    }

    pub(super) fn boundary(&self, change: &AccessChange) -> Result<AccessBoundary> {
        let last_on_them = || {
            let number = self.subjects().iter().position(|subject| *subject == Some(Ref::user(change.user)))?;
            self.index.rows[..self.index.before(change.at)]
                .iter()
                .rposition(|row| row.target as usize == number && row.tags.state)
        };
        let event =
            change.place.or_else(last_on_them).map(|place| self.narrating(|narrator| self.entry(narrator, place)));
        Ok(AccessBoundary {
            at: change.at,
            by_expiry: change.by_time && change.reason.is_none(),
            by_start: change.by_time && change.reason.is_some(),
            event: event.transpose()?,
        })
    }

    /// The folders that had this key at some time from `from` to `to`.
    pub(super) fn folders_keyed(&self, key: &str, from: Timestamp, to: Timestamp) -> Result<Vec<FolderId>> {
        let mut ids = Vec::from_iter(self.state_at(to)?.folders.by_key(key).map(|folder| folder.id));
        let is_removal = |place: &usize| {
            matches!(
                AuditAction::parse(self.index.action(*place)),
                Some(AuditAction::FolderDeleted | AuditAction::FolderReverted)
            )
        };
        for place in (self.index.before(from + 1)..self.index.before(to + 1)).filter(is_removal) {
            for change in self.event(place)?.iter().flat_map(|event| &event.changes) {
                let Change::Folder(delta) = change else { continue };
                ids.extend(delta.sides().filter(|folder| folder.key == key).map(|folder| folder.id));
            }
        }
        Ok(sorted(ids))
    }

    pub fn ever_had_folder(&self, key: &str) -> Result<bool> {
        Ok(!self.folders_keyed(key, Timestamp(i64::MIN), Timestamp(i64::MAX))?.is_empty())
    }

    /// Everyone who could read the folder of this key at any time from `from` to `to`, once for each stretch.
    pub fn spells(&self, key: &str, from: Timestamp, to: Timestamp, query: &ListQuery) -> Result<Page<AccessPeriod>> {
        self.access_periods(key, [from, to], query.q.as_deref(), |all| {
            listing::sorted_page(all, query, &[("name", &|(person, _)| &person.name)])
        })
    }

    /// As [`Export::spells`], for those that `choose` takes.
    pub(super) fn access_periods(
        &self,
        key: &str,
        [from, to]: [Timestamp; 2],
        words: Option<&str>,
        choose: impl FnOnce(Vec<(Named, Stretch)>) -> Result<Page<(Named, Stretch)>>,
    ) -> Result<Page<AccessPeriod>> {
        let (ids, end) = (self.folders_keyed(key, from, to)?, self.state_at(to)?);
        if ids.is_empty() {
            return Err(Problem::not_found(format!(
                "There was no folder “{key}” in this period. Check the key, or widen the period."
            )));
        }
        let mut spells: Vec<Stretch> = Vec::new();
        for id in ids {
            let mut open: BTreeMap<UserId, AccessChange> = BTreeMap::new();
            for change in self.access_changes(Target::Folder(id), None, from, to)? {
                match change.reason {
                    Some(_) => drop(open.insert(change.user, change)),
                    None => spells.extend(open.remove(&change.user).map(|began| (began, Some(change)))),
                }
            }
            spells.extend(open.into_values().map(|began| (began, None)));
        }
        let (viewer, search) = (self.viewer(&end, to), Search::new(words));
        let named = spells.into_iter().map(|spell| (viewer.person_named(spell.0.user), spell));
        let found = named.filter(|(person, _)| search.matches(&[&person.name, &person.key])).collect();
        let page = choose(found)?;
        let role_of = |path| match path {
            Path::Role(role) => end.roles.get(role).map(|role| role.named()),
            _ => None,
        };
        let view = |(person, (began, ended)): (_, Stretch)| {
            let path = began.reason.flatten();
            Ok(AccessPeriod {
                person,
                reason: path.map(Path::code).unwrap_or_default().to_owned(),
                role: path.and_then(role_of),
                began: (began.place.is_some() || began.by_time).then(|| self.boundary(&began)).transpose()?,
                ended: ended.map(|change| self.boundary(&change)).transpose()?,
            })
        };
        Ok(Page { items: page.items.into_iter().map(view).collect::<Result<_>>()?, total: page.total, next: page.next })
    }
}
