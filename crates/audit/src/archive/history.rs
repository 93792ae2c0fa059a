//! Access over time: what differs between two moments, and everyone who could read a folder in between.

use std::collections::BTreeMap;

use campuscore_policy::{
    Change, Entity, Ref, Result, State, features,
    folders::{self, Path},
    ids::{FolderId, IdSet, UserId, sorted},
    impact::{self, diff::Target},
    listing::{self, Search},
    state::Kind,
};
use campuscore_shared::{
    AuditAction, ListQuery, Page, Problem, Timestamp,
    archive::{AccessBoundary, AccessPeriod, Movement},
    impact::Direction,
};

use super::Export;

/// The moment at which one person's access to one target began or ended.
#[derive(Clone, Copy)]
struct AccessChange {
    user: UserId,
    at: Timestamp,
    /// How they got in, or `None` if they are out from now on.
    reason: Option<Option<Path>>,
    by_expiry: bool,
    place: Option<usize>,
}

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
    fn access_changes(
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

    fn boundary(&self, change: &AccessChange) -> Result<AccessBoundary> {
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

    /// Every pair that is allowed at just one of two moments, each with what last turned it.
    pub fn compare(&self, from: Timestamp, to: Timestamp, query: &ListQuery) -> Result<Page<Movement>> {
        let (before, after) = (self.state_at(from)?, self.state_at(to)?);
        let shifts = impact::diff::between((&before, from), (&after, to));
        let viewers = [self.viewer(&after, to), self.viewer(&before, from)];
        let named = |shift: &impact::diff::Shift| impact::target(&viewers[shift.direction as usize], shift.target);
        let search = Search::new(query.q.as_deref());
        let found: IdSet<UserId> = after
            .people
            .iter()
            .filter(|person| !search.is_empty() && search.finds(&***person))
            .map(|it| it.id)
            .collect();
        let is_whole = |shift| search.is_empty() || search.matches(&[&named(shift).name]);
        let counts: Vec<usize> = shifts
            .iter()
            .map(|it| if is_whole(it) { it.count } else { it.people().count_shared(&found) } as usize)
            .collect();

        // There can be a hundred million pairs, so only the page's are ever made.
        let total = counts.iter().sum();
        let (rows, next) = listing::window(query, total)?;
        let (mut items, mut passed) = (Vec::new(), 0);
        for (shift, count) in shifts.iter().zip(counts) {
            let (skip, take) = (rows.start.saturating_sub(passed), rows.len() - items.len());
            passed += count;
            if skip >= count || take == 0 {
                continue;
            }
            let is_whole = is_whole(shift);
            let people: IdSet<UserId> =
                shift.people().iter().filter(|user| is_whole || found.contains(*user)).skip(skip).take(take).collect();
            let changes = self.access_changes(shift.target, Some(&people), from, to)?;
            for user in people.iter() {
                let is_it = |change: &&AccessChange| {
                    change.user == user && change.reason.is_some() == (shift.direction == Direction::Gain)
                };
                let turn = changes.iter().rfind(is_it).map(|change| self.boundary(change)).transpose()?;
                items.push(Movement {
                    direction: shift.direction,
                    person: viewers[0].person_named(user),
                    target: named(shift),
                    turn,
                });
            }
        }
        Ok(Page { items, total: total as u64, next })
    }

    /// The folders that had this key at some time from `from` to `to`.
    fn folders_keyed(&self, key: &str, from: Timestamp, to: Timestamp) -> Result<Vec<FolderId>> {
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
        let (ids, end) = (self.folders_keyed(key, from, to)?, self.state_at(to)?);
        if ids.is_empty() {
            return Err(Problem::not_found(format!(
                "There was no folder “{key}” in this period. Check the key, or widen the period."
            )));
        }
        let mut spells: Vec<(AccessChange, Option<AccessChange>)> = Vec::new();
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
        let (viewer, search) = (self.viewer(&end, to), Search::new(query.q.as_deref()));
        let named = spells.into_iter().map(|spell| (viewer.person_named(spell.0.user), spell));
        let found = named.filter(|(person, _)| search.matches(&[&person.name, &person.key])).collect();
        let page = listing::sorted_page(found, query, &[("name", &|(person, _)| &person.name)])?;
        let role_of = |path| match path {
            Path::Role(role) => end.roles.get(role).map(|role| role.named()),
            _ => None,
        };
        let view = |(person, (began, ended)): (_, (AccessChange, Option<AccessChange>))| {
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
