//! What differs between two moments.

use std::ops::Range;

use campuscore_policy::{
    Result, Viewer,
    ids::{IdSet, UserId},
    impact::{
        self,
        diff::{Shift, Target},
    },
    listing::{self, Search},
    people,
    roles::Role,
};
use campuscore_shared::{
    ListQuery, Page, Problem, Timestamp,
    archive::{ComparisonFilter, Movement},
    impact::Direction,
};

use super::{Export, answers::stopped};

fn given(value: &Option<String>) -> Option<&str> {
    value.as_deref().filter(|value| !value.is_empty())
}

/// The people whom the filter leaves, or `None` for everyone. `viewers` are of the later moment, then the earlier.
fn people_meant(viewers: &[Viewer; 2], filter: &ComparisonFilter) -> Result<Option<IdSet<UserId>>> {
    let mut meant = None;
    if let Some(slug) = given(&filter.role) {
        let role = viewers[0].find::<Role>(slug).or_else(|_| viewers[1].find::<Role>(slug))?.id;
        let holders = meant.insert(IdSet::default());
        viewers.iter().for_each(|viewer| holders.add(&viewer.state.holders(role, viewer.now)));
    }
    if let Some(key) = given(&filter.person) {
        let person = people::find_even_former(&viewers[0], key)?.id;
        meant = Some(meant.is_none_or(|it| it.contains(person)).then_some(person).into_iter().collect());
    }
    Ok(meant)
}

impl Export {
    /// Every pair that is allowed at just one of two moments, each with what last turned it.
    pub fn compare(&self, from: Timestamp, to: Timestamp, query: &ListQuery) -> Result<Page<Movement>> {
        self.compare_some([from, to], &ComparisonFilter::default(), query)
    }

    /// As [`Export::compare`], for the pairs that fit a filter.
    pub fn compare_some(
        &self,
        moments: [Timestamp; 2],
        filter: &ComparisonFilter,
        query: &ListQuery,
    ) -> Result<Page<Movement>> {
        self.movements(moments, filter, query.q.as_deref(), |total| listing::window(query, total), &|| true)
    }

    /// `window` is told how many pairs there are, and says which to make. There can be a hundred million.
    pub(super) fn movements(
        &self,
        [from, to]: [Timestamp; 2],
        filter: &ComparisonFilter,
        words: Option<&str>,
        window: impl FnOnce(usize) -> Result<(Range<usize>, Option<String>)>,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Page<Movement>> {
        let (before, after) = (self.state_at(from)?, self.state_at(to)?);
        let mut shifts = impact::diff::between((&before, from), (&after, to));
        if let Some(key) = given(&filter.folder) {
            let ids = self.folders_keyed(key, from, to)?;
            if ids.is_empty() {
                return Err(Problem::not_found(format!("There was no folder “{key}” between these moments.")));
            }
            shifts.retain(|shift| matches!(shift.target, Target::Folder(id) if ids.contains(&id)));
        }
        let viewers = [self.viewer(&after, to), self.viewer(&before, from)];
        let named = |shift: &Shift| impact::target(&viewers[shift.direction as usize], shift.target);
        let (search, meant) = (Search::new(words), people_meant(&viewers, filter)?);
        let everyone = || after.people.iter().map(|person| person.id).collect();
        let found =
            (!search.is_empty()).then(|| after.people.found_among(meant.clone().unwrap_or_else(everyone), &search));
        // The words may name the target, or the person.
        let limit = |shift| match &found {
            Some(found) if !search.matches(&[&named(shift).name]) => Some(found),
            _ => meant.as_ref(),
        };
        let count = |shift| limit(shift).map_or(shift.count, |people| shift.people().count_shared(people)) as usize;
        let counts: Vec<usize> = shifts.iter().map(count).collect();

        let total = counts.iter().sum();
        let (rows, next) = window(total)?;
        let (mut items, mut passed) = (Vec::new(), 0);
        for (shift, count) in shifts.iter().zip(counts) {
            let (skip, take) = (rows.start.saturating_sub(passed), rows.len() - items.len());
            passed += count;
            if skip >= count || take == 0 {
                continue;
            }
            is_wanted().then_some(()).ok_or_else(stopped)?;
            let mut people = shift.people();
            limit(shift).inspect(|limit| people.keep(limit));
            let people: IdSet<UserId> = people.iter().skip(skip).take(take).collect();
            let changes = self.access_changes(shift.target, Some(&people), from, to)?;
            let fitting = changes.iter().filter(|it| it.reason.is_some() == (shift.direction == Direction::Gain));
            let last: rustc_hash::FxHashMap<_, _> = fitting.map(|change| (change.user, change)).collect();
            for user in people.iter() {
                let turn = last.get(&user).map(|change| self.boundary(change)).transpose()?;
                let person = viewers[0].person_named(user);
                items.push(Movement { direction: shift.direction, person, target: named(shift), turn });
            }
        }
        Ok(Page { items, total: total as u64, next })
    }
}
