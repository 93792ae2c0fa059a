//! A compact, searchable summary of a log: a few numbers for each event.

use std::hash::Hash;

use campuscore_policy::{Actor, Ref, Result, ids::FolderId, listing::Search, people, state::Kind};
use campuscore_shared::{Action, Problem, Timestamp, audit::AuditFilter};
use rustc_hash::FxHashMap;

use crate::Narrator;

/// What the index keeps of an event.
pub struct Summary<'a> {
    pub at: Timestamp,
    pub action: &'a str,
    pub actor: Actor,
    pub target: Option<Ref>,
    pub grant: Option<u32>,
}

/// The distinct values of a column, numbered. A filter is judged once for each of them, not once for each event.
#[derive(Clone)]
struct Values<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Values<T> {
    fn default() -> Self {
        Self { values: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Values<T> {
    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    /// For each value, `None` if it is filtered out, else a bit for each search word that its text holds.
    fn judge(&self, words: &[Search], passes: impl Fn(&T) -> bool, text: impl Fn(&T) -> String) -> Vec<Option<u32>> {
        let hits = |value: &T| {
            let text = if words.is_empty() { String::new() } else { text(value) };
            words.iter().enumerate().map(|(bit, word)| u32::from(word.matches(&[&text])) << bit).sum()
        };
        self.values.iter().map(|value| passes(value).then(|| hits(value))).collect()
    }
}

#[derive(Clone, Copy)]
struct Row {
    at: Timestamp,
    action: u32,
    actor: u32,
    target: u32,
    grant: u32,
}

#[derive(Default)]
pub struct Index {
    rows: Vec<Row>,
    actions: Values<String>,
    actors: Values<Actor>,
    targets: Values<Option<Ref>>,
}

const MAX_WORDS: usize = 16;

impl Index {
    /// The `seq` of the last event indexed.
    pub fn last_seq(&self) -> u64 {
        self.rows.len() as u64
    }

    pub fn push(&mut self, event: Summary) {
        let known_action = self.actions.numbers.get(event.action).copied();
        self.rows.push(Row {
            at: event.at,
            action: known_action.unwrap_or_else(|| self.actions.number(event.action.to_owned())),
            actor: self.actors.number(event.actor),
            target: self.targets.number(event.target),
            grant: event.grant.unwrap_or(0),
        });
    }

    /// The `seq` and action of each event under a support grant, newest first.
    pub fn under_grant(&self, grant: u32) -> impl Iterator<Item = (u64, &str)> {
        let rows = self.rows.iter().enumerate().rev().filter(move |(_, row)| row.grant == grant);
        rows.map(|(place, row)| (place as u64 + 1, self.actions.values[row.action as usize].as_str()))
    }

    /// The `seq` of each event that the caller may read and that fits the filter and the search, newest first.
    pub fn find(&self, narrator: &Narrator, filter: &AuditFilter, search: Option<&str>) -> Result<Vec<u64>> {
        let viewer = narrator.viewer;
        let scope = viewer.scope(Action::ReadAudit)?;
        let words: Vec<Search> = search.unwrap_or_default().split_whitespace().map(Some).map(Search::new).collect();
        if words.len() > MAX_WORDS {
            return Err(bad_filter("q", format!("Search for at most {MAX_WORDS} words.")));
        }
        let given = |value: &Option<String>| value.clone().filter(|value| !value.is_empty());
        let action = given(&filter.action);
        let actor = given(&filter.actor)
            .map(|actor| actor.parse().or_else(|_| people::resolve(&viewer, "actor", &actor).map(Actor::User)));
        let actor = actor.transpose()?;
        let target = given(&filter.target).map(|target| target.parse::<Ref>()).transpose();
        let target = target.map_err(|message| bad_filter("target", message))?;
        let may_read = |target: &Option<Ref>| {
            let campus = |target: Ref| viewer.state.folders.get(FolderId(target.id)).and_then(|folder| folder.campus);
            viewer.authority.reads_whole_log()
                || target.is_some_and(|target| target.kind == Kind::Folder && scope.includes(campus(target)))
        };

        let actions = self.actions.judge(&words, |name| action.as_ref().is_none_or(|one| one == name), String::clone);
        let actors = self.actors.judge(&words, |who| actor.is_none_or(|one| one == *who), |who| narrator.actor(*who));
        let targets = self.targets.judge(
            &words,
            |what| may_read(what) && (target.is_none() || target == *what),
            |what| what.map(|what| narrator.target(what)).unwrap_or_default(),
        );
        let all_words = (1 << words.len()) - 1;
        let hits = |row: &Row| {
            Some(actions[row.action as usize]? | actors[row.actor as usize]? | targets[row.target as usize]?)
        };
        let fits = |row: &Row| {
            hits(row) == Some(all_words)
                && filter.grant.is_none_or(|grant| grant == row.grant)
                && filter.from.is_none_or(|from| from <= row.at)
                && filter.to.is_none_or(|to| row.at < to)
        };
        let found = self.rows.iter().enumerate().rev().filter(|(_, row)| fits(row)).map(|(place, _)| place as u64 + 1);
        Ok(found.filter(|seq| filter.seq.is_none_or(|only| only == *seq)).collect())
    }
}

fn bad_filter(field: &str, detail: String) -> Problem {
    Problem::new(400, "invalid_query", detail).in_field(field)
}
