//! A compact, searchable summary of a log: a few numbers for each event. The live log and a file use the same one.

use std::{cmp::Reverse, sync::Arc};

use campuscore_policy::{Result, listing::Search};
use campuscore_shared::{
    AuditAction, ErrorCode, ListQuery, Problem, Timestamp,
    audit::{AuditFilter, AuditSummary, Bar, ReadyView},
    audit_actions::ActionTag,
    campuses::CampusChoice,
    impact::Tally,
};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Tags;

const MAX_WORDS: usize = 16;
const MAX_FACETS: usize = 12;
/// Every action of ours, and a fair number of another system's.
const MAX_ACTION_FACETS: usize = if AuditAction::ALL.len() > 100 { AuditAction::ALL.len() } else { 100 };
const BARS: i64 = 60;

/// What the index keeps of an event. An empty `target` is none.
pub struct Summary<'a> {
    pub at: Timestamp,
    pub action: &'a str,
    pub actor: &'a str,
    pub target: &'a str,
    pub grant: u32,
    pub tags: Tags,
}

/// What actors and targets, as events write them, mean to one caller.
pub trait Labels: Sync {
    fn actor(&self, actor: &str) -> String;
    fn target(&self, target: &str) -> String;

    /// Tells which of the words an actor's or a target's label holds, where that is known without making the label.
    fn known_hits(&self, _words: &[Search]) -> impl Fn(&str) -> Option<Hits> + Sync {
        |_: &str| None
    }

    fn may_read(&self, _target: &str) -> bool {
        true
    }

    /// The actor that a filter means, as events write it.
    fn resolve_actor(&self, given: &str) -> Result<String> {
        Ok(given.to_owned())
    }

    /// Which targets belong to the campus of this slug.
    fn targets_of_campus(&self, _slug: &str) -> Result<TargetTest<'_>> {
        let detail = "Only a CampusCore log knows of campuses. Search this one without a campus.";
        Err(Problem::of(ErrorCode::InvalidQuery, detail).in_field("campus"))
    }
}

/// What narrows a log besides an [`AuditFilter`].
#[derive(Clone, Copy, Default)]
pub struct Narrowing<'a> {
    /// Words that must all occur.
    pub words: Option<&'a str>,
    /// Only events about this campus, or about its folders, people, mappings and reviews as they now stand.
    pub campus: Option<&'a str>,
}

impl<'a> Narrowing<'a> {
    pub fn of(list: &'a ListQuery, choice: &'a CampusChoice) -> Self {
        Self { words: list.q.as_deref(), campus: choice.campus.as_deref() }
    }
}

impl<'a> From<Option<&'a str>> for Narrowing<'a> {
    fn from(words: Option<&'a str>) -> Self {
        Self { words, campus: None }
    }
}

/// A question about a target, as events write it.
pub type TargetTest<'a> = Box<dyn Fn(&str) -> bool + Sync + 'a>;

/// The distinct values of a column, numbered. A filter is judged once for each of them, not once for each event.
#[derive(Default)]
struct Values {
    texts: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, u32>,
}

/// A bit for each search word that a value holds, or the bit above those if a filter refuses it.
pub type Hits = u32;
const REFUSED: Hits = 1 << MAX_WORDS;

impl Values {
    fn number(&mut self, text: &str) -> u32 {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            let (text, number) = (Arc::<str>::from(text), self.texts.len() as u32);
            self.texts.push(text.clone());
            self.numbers.insert(text, number);
            number
        })
    }

    fn judge(
        &self,
        words: &[Search],
        passes: impl Fn(&str) -> bool + Sync,
        known: impl Fn(&str) -> Option<Hits> + Sync,
        label: impl Fn(&str) -> String + Sync,
    ) -> Vec<Hits> {
        let hits = |text: &Arc<str>| match passes(text) {
            true if words.is_empty() => 0,
            true => known(text).unwrap_or_else(|| {
                let label = label(text);
                words.iter().enumerate().map(|(bit, word)| Hits::from(word.matches(&[&label])) << bit).sum()
            }),
            false => REFUSED,
        };
        self.texts.par_iter().with_min_len(4096).map(hits).collect()
    }

    fn facets(&self, counts: Vec<u32>, most: usize, label: impl Fn(&str) -> String) -> Vec<Tally> {
        let counted =
            counts.into_iter().enumerate().filter(|(number, count)| *count > 0 && !self.texts[*number].is_empty());
        let tally = |(number, count): (usize, u32)| {
            let key = self.texts[number].to_string();
            Tally { name: label(&key), key, count: count.into() }
        };
        largest(counted.collect(), most).into_iter().map(tally).collect()
    }
}

fn largest<K: Ord + Copy>(mut counts: Vec<(K, u32)>, most: usize) -> Vec<(K, u32)> {
    let order = |(key, count): &(K, u32)| (Reverse(*count), *key);
    if counts.len() > most {
        counts.select_nth_unstable_by_key(most, order);
        counts.truncate(most);
    }
    counts.sort_unstable_by_key(order);
    counts
}

#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub at: Timestamp,
    actor: u32,
    pub target: u32,
    grant: u32,
    action: u32,
    pub tags: Tags,
}

/// Events are known by their place, counted from 0.
#[derive(Default)]
pub struct Index {
    pub(crate) rows: Vec<Row>,
    actions: Values,
    actors: Values,
    targets: Values,
}

impl Index {
    pub fn count(&self) -> u64 {
        self.rows.len() as u64
    }

    pub fn push(&mut self, event: &Summary) {
        let (action, actor) = (self.actions.number(event.action), self.actors.number(event.actor));
        let target = self.targets.number(event.target);
        self.rows.push(Row { at: event.at, action, actor, target, grant: event.grant, tags: event.tags });
    }

    pub(crate) fn targets(&self) -> &[Arc<str>] {
        &self.targets.texts
    }

    pub(crate) fn action(&self, place: usize) -> &str {
        &self.actions.texts[self.rows[place].action as usize]
    }

    /// How many events came before this moment.
    pub fn before(&self, moment: Timestamp) -> usize {
        self.rows.partition_point(|row| row.at < moment)
    }

    /// The place and action of each event under a support grant, newest first.
    pub fn under_grant(&self, grant: u32) -> impl Iterator<Item = (u32, &str)> {
        let rows = self.rows.iter().enumerate().rev().filter(move |(_, row)| row.grant == grant);
        rows.map(|(place, _)| (place as u32, self.action(place)))
    }

    /// The places of the events that the caller may read and that fit, newest first. `first_seq` is that of place 0.
    pub fn find(
        &self,
        labels: &impl Labels,
        filter: &AuditFilter,
        Narrowing { words: search, campus }: Narrowing,
        first_seq: u64,
    ) -> Result<Vec<u32>> {
        let words: Vec<Search> = search.unwrap_or_default().split_whitespace().map(Some).map(Search::new).collect();
        if words.len() > MAX_WORDS {
            return Err(
                Problem::of(ErrorCode::InvalidQuery, format!("Search for at most {MAX_WORDS} words.")).in_field("q")
            );
        }
        let given = |value: &Option<String>| value.clone().filter(|value| !value.is_empty());
        let (action, target) = (given(&filter.action), given(&filter.target));
        let of_campus =
            campus.filter(|slug| !slug.is_empty()).map(|slug| labels.targets_of_campus(slug)).transpose()?;
        let actor = match given(&filter.actor).map(|actor| labels.resolve_actor(&actor)).transpose() {
            // Only a reader of the whole log may read events that have no target. For any other, a refusal would tell
            // an unknown email from that of someone whose events they cannot see.
            Err(_) if !labels.may_read("") => return Ok(Vec::new()),
            actor => actor?,
        };
        let is = |wanted: &Option<String>, text: &str| wanted.as_ref().is_none_or(|wanted| wanted == text);
        let in_view = |view| filter.view == Some(view);

        let passes = |text: &str| {
            is(&action, text) && (!in_view(ReadyView::Denials) || AuditAction::is_tagged(text, ActionTag::Denial))
        };
        let known = labels.known_hits(&words);
        let actions = self.actions.judge(&words, passes, |_| None, str::to_owned);
        let passes = |text: &str| is(&actor, text) && (!in_view(ReadyView::Vendor) || text.starts_with("vendor:"));
        let actors = self.actors.judge(&words, passes, &known, |text| labels.actor(text));
        let passes =
            |text: &str| is(&target, text) && labels.may_read(text) && of_campus.as_ref().is_none_or(|has| has(text));
        let targets = self.targets.judge(&words, passes, &known, |text| labels.target(text));
        let tags = Tags { admin: in_view(ReadyView::Admins), opened: in_view(ReadyView::Opened), state: false };

        let all_words = (1 << words.len()) - 1;
        let fits = |place: &u32| {
            let row = &self.rows[*place as usize];
            (actions[row.action as usize] | actors[row.actor as usize] | targets[row.target as usize]) == all_words
                && row.tags.includes(tags)
                && filter.grant.is_none_or(|grant| grant == row.grant)
                && filter.from.is_none_or(|from| from <= row.at)
                && filter.to.is_none_or(|to| row.at < to)
                && filter.seq.is_none_or(|seq| seq == first_seq.wrapping_add(u64::from(*place)))
        };
        Ok((0..self.rows.len() as u32).rev().filter(fits).collect())
    }

    /// The facets and the histogram of what [`Index::find`] found.
    pub fn summarize(&self, labels: &impl Labels, found: &[u32]) -> AuditSummary {
        let rows = || found.iter().map(|place| &self.rows[*place as usize]);
        let facets = || {
            let [mut actions, mut actors, mut targets] =
                [&self.actions, &self.actors, &self.targets].map(|it| vec![0; it.texts.len()]);
            let mut grants: FxHashMap<u32, u32> = FxHashMap::default();
            for row in rows() {
                actions[row.action as usize] += 1;
                actors[row.actor as usize] += 1;
                targets[row.target as usize] += 1;
                if row.grant != 0 {
                    *grants.entry(row.grant).or_default() += 1;
                }
            }
            // A grant goes by its token's reason, which is for those who may read the token's own events.
            let token = |id: u32| format!("support_token:{id}");
            grants.retain(|id, _| labels.may_read(&token(*id)));
            let grant = |(id, count): (u32, u32)| Tally {
                key: id.to_string(),
                name: labels.target(&token(id)),
                count: count.into(),
            };
            [
                self.actions.facets(actions, MAX_ACTION_FACETS, |action| action.replace('_', " ")),
                self.actors.facets(actors, MAX_FACETS, |actor| labels.actor(actor)),
                self.targets.facets(targets, MAX_FACETS, |target| labels.target(target)),
                largest(grants.into_iter().collect(), MAX_FACETS).into_iter().map(grant).collect(),
            ]
        };
        let histogram = || {
            let (start, end) =
                rows().fold((i64::MAX, i64::MIN), |(start, end), row| (start.min(row.at.0), end.max(row.at.0)));
            if found.is_empty() {
                return Vec::new();
            }
            let width = (end - start) / BARS + 1;
            let bar = |number| Bar {
                from: Timestamp(start + number * width),
                to: Timestamp(start + (number + 1) * width),
                count: 0,
            };
            let mut bars: Vec<Bar> = (0..BARS).map(bar).collect();
            // Neighbours mostly share a bar, and dividing is slow.
            let mut place = 0;
            for row in rows() {
                if !(bars[place].from..bars[place].to).contains(&row.at) {
                    place = ((row.at.0 - start) / width) as usize;
                }
                bars[place].count += 1;
            }
            bars
        };
        let ([actions, actors, targets, grants], histogram) = rayon::join(facets, histogram);
        AuditSummary { total: found.len() as u64, actions, actors, targets, grants, histogram }
    }
}
