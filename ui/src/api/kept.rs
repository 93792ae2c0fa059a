//! The last answers of the server, so that a view can show what it showed before while it asks again.
//!
//! They are in memory only, and belong to one sign-in with one set of rights. A kept answer never replaces a request:
//! it is shown until the new one comes.

use campuscore_shared::{
    ListQuery, Problem, api,
    endpoint::{self, Content, Request, parse_query},
};
use futures_util::future::{LocalBoxFuture, Shared};
use leptos::prelude::*;

const MOST_KEPT: usize = 64;
/// A view that opens this soon after its data was asked for, as on hover, takes that answer for its own.
const FRESH_MS: f64 = 1000.0;

pub type Pending = Shared<LocalBoxFuture<'static, Result<String, Problem>>>;

struct Entry {
    request: Request,
    /// The [`super::Api::version`] and the time at which `latest` was asked for.
    asked: (u64, f64),
    latest: Pending,
    /// The answer before, while `latest` is on its way.
    earlier: Option<String>,
}

impl Entry {
    fn last_seen(&self) -> Option<String> {
        self.latest.peek().map_or_else(|| self.earlier.clone(), |answer| answer.clone().ok())
    }
}

#[derive(Default)]
struct Entries {
    /// The oldest comes first.
    all: Vec<Entry>,
    tenure: u64,
}

#[derive(Clone, Copy)]
pub struct Kept {
    entries: StoredValue<Entries, LocalStorage>,
    /// Rises whenever the rights under which the answers were given change.
    tenure: Memo<u64>,
}

/// A search is seldom made twice, and a preview must be of this moment.
pub fn is_worth_keeping(request: &Request) -> bool {
    api::find(&request.endpoint).is_some_and(|meta| meta.effect == endpoint::Effect::Reads)
        && request.content == Content::Empty
        && parse_query::<ListQuery>(&request.query).is_ok_and(|list| list.q.is_none())
}

impl Kept {
    pub fn during(tenure: Memo<u64>) -> Self {
        let kept = Self { entries: StoredValue::new_local(Entries::default()), tenure };
        Effect::new(move || {
            tenure.track();
            kept.with(|_| ());
        });
        kept
    }

    /// Each use checks the tenure, since a view can be drawn under new rights before any effect has run.
    fn with<T>(self, work: impl FnOnce(&mut Vec<Entry>) -> T) -> Option<T> {
        let tenure = self.tenure.try_get_untracked()?;
        self.entries.try_update_value(|entries| {
            if entries.tenure != tenure {
                *entries = Entries { all: Vec::new(), tenure };
            }
            work(&mut entries.all)
        })
    }

    pub fn forget(self) {
        self.with(Vec::clear);
    }

    pub fn last_seen(self, request: &Request) -> Option<String> {
        self.with(|all| all.iter().find(|entry| entry.request == *request)?.last_seen())?
    }

    /// The answer to `request`, if it has only just been asked for and nothing has changed since.
    pub fn fresh(self, request: &Request, version: u64) -> Option<Pending> {
        let is_fresh = |entry: &&Entry| {
            entry.request == *request
                && entry.asked.0 == version
                && (0.0..FRESH_MS).contains(&(js_sys::Date::now() - entry.asked.1))
                && entry.latest.peek().is_none_or(Result::is_ok)
        };
        self.with(|all| all.iter().find(is_fresh).map(|entry| entry.latest.clone()))?
    }

    pub fn keep(self, request: Request, version: u64, latest: Pending) {
        self.with(|all| {
            let before = all.iter().position(|entry| entry.request == request).map(|place| all.remove(place));
            let earlier = before.and_then(|entry| entry.last_seen());
            all.push(Entry { request, asked: (version, js_sys::Date::now()), latest, earlier });
            all.drain(..all.len().saturating_sub(MOST_KEPT));
        });
    }
}
