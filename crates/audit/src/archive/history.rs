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
    by_expiry: bool,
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
}

impl Timeline<'_> {
    fn everyone(&self) -> Vec<UserId> {
        self.watched
            .map_or_else(|| self.state.users.iter().map(|user| user.id).collect(), |watched| watched.iter().collect())
    }

    /// Notes who is no longer as they were. Without an event to blame, that is an expiry.
    fn settle(&mut self, people: &[UserId], now: Timestamp, cause: impl Fn(UserId) -> Option<usize>) {
        for &user in people {
            let reason = reason(&self.state, self.target, user, now);
            if reason.is_some() == self.inside.contains(user) {
                continue;
            }
            self.inside.set(user, reason.is_some());
            let place = cause(user);
            let by_expiry = place.is_none() && reason.is_none();
            let assignments = self.state.users.get(user).into_iter().flat_map(|user| &user.assignments);
            let ends = assignments.map(|assignment| assignment.until());
            let was_in_until =
                |end: &Timestamp| *end <= now && self::reason(&self.state, self.target, user, *end - 1).is_some();
            let at = if by_expiry { ends.filter(was_in_until).max().unwrap_or(now) } else { now };
            self.changes.push(AccessChange { user, at, reason, by_expiry, place });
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
        let mut line = Timeline { state, target, watched, inside: IdSet::default(), changes: Vec::new() };
        line.settle(&line.everyone(), from, |_| None);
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
            line.settle(&people, now, |_| None);
            for (place, _) in moment {
                self.event(*place)?.iter().flat_map(|event| &event.changes).for_each(|change| line.state.apply(change));
            }
            let people = if wide.is_some() { line.everyone() } else { people };
            line.settle(&people, now, |user| of_people.get(&user).copied().or(wide.map(|(place, _)| *place)));
        }
        line.settle(&line.everyone(), to, |_| None);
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
        Ok(AccessBoundary { at: change.at, by_expiry: change.by_expiry, event: event.transpose()? })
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
                began: began.place.map(|_| self.boundary(&began)).transpose()?,
                ended: ended.map(|change| self.boundary(&change)).transpose()?,
            })
        };
        Ok(Page { items: page.items.into_iter().map(view).collect::<Result<_>>()?, total: page.total, next: page.next })
    }
}
