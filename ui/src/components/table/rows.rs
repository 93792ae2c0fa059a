//! Fetches the pages of a list that are on screen, one request at a time.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use campuscore_shared::endpoint::Request;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::{api::Api, bridge::parse, prelude::*};

/// Two screens of rows.
const PAGE: u64 = 40;
/// No [`Api::version`] is this, so a page that has it is asked for again.
const LAST_SEEN: u64 = u64::MAX;
/// Pages further than this from the one last fetched are forgotten.
const PAGES_KEPT: u64 = 5;

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    items: Vec<&'a RawValue>,
    total: u64,
    #[serde(default)]
    hidden: u64,
}

/// Rows stay as JSON text until drawn, so that one table serves every type and an unchanged row is never redrawn.
#[derive(Default)]
pub struct Rows {
    /// The search, sort and filters that these rows answer.
    list_request: Request,
    /// Each page, with the [`Api::version`] at which it was asked for.
    pages: BTreeMap<u64, (u64, Vec<Arc<str>>)>,
    failed_at: Option<u64>,
    pub problem: Option<Problem>,
    pub total: Option<u64>,
    /// Rows outside the caller's reach.
    pub hidden: u64,
}

impl Rows {
    pub fn row(&self, index: u64) -> Option<Arc<str>> {
        self.pages.get(&(index / PAGE))?.1.get((index % PAGE) as usize).cloned()
    }

    fn page_wanted(&self, list_request: &Request, version: u64, shown: &Range<u64>) -> Option<u64> {
        if self.list_request != *list_request {
            return Some(0);
        }
        let mut pages = shown.start / PAGE..=shown.end.saturating_sub(1) / PAGE;
        let wanted = pages.find(|page| self.pages.get(page).is_none_or(|(asked_at, _)| *asked_at != version));
        wanted.filter(|_| self.failed_at != Some(version))
    }

    fn take(&mut self, list_request: Request, version: u64, page: u64, answer: Result<String, Problem>) {
        if self.list_request != list_request {
            *self = Self { list_request, ..Self::default() };
        }
        match answer.as_deref().map_err(Clone::clone).and_then(parse::<Answer>) {
            Ok(Answer { items, total, hidden }) => {
                self.pages.retain(|other, _| other.abs_diff(page) <= PAGES_KEPT);
                self.pages.insert(page, (version, items.into_iter().map(|item| item.get().into()).collect()));
                (self.total, self.hidden, self.problem, self.failed_at) = (Some(total), hidden, None, None);
            }
            Err(problem) => {
                self.pages.clear();
                (self.total, self.problem, self.failed_at) = (None, Some(problem), Some(version));
            }
        }
    }
}

fn page_of(mut list_request: Request, page: u64) -> Request {
    list_request.add_query(&ListQuery::rows(page * PAGE, PAGE as u32));
    list_request
}

/// What a table of this list asks for first.
pub fn first_page(list: impl Endpoint) -> Request {
    page_of(list.into_request(), 0)
}

/// Keeps `rows` filled for the range `shown`. `restarted` is told when they answer a new request.
pub fn keep_filled(
    api: Api,
    rows: RwSignal<Rows>,
    list_request: Memo<Request>,
    shown: Memo<Range<u64>>,
    restarted: Callback<()>,
) {
    let fetching = RwSignal::new(false);
    let show_last_seen = move |list_request: &Request| {
        let seen = api.last_seen(&page_of(list_request.clone(), 0))?;
        rows.try_update(|rows| rows.take(list_request.clone(), LAST_SEEN, 0, Ok(seen)))
    };
    show_last_seen(&list_request.get_untracked());
    Effect::new(move || {
        let (list_request, version) = (list_request.get(), api.version());
        let wanted = rows.read_untracked().page_wanted(&list_request, version, &shown.get());
        let (false, Some(page)) = (fetching.get(), wanted) else { return };
        fetching.set(true);
        let answer = api.read(page_of(list_request.clone(), page));
        let is_new = rows.read_untracked().list_request != list_request;
        if is_new && show_last_seen(&list_request).is_some() {
            restarted.run(());
        }
        spawn_local(async move {
            let answer = answer.await;
            let Some(is_new) = rows.try_with_untracked(|rows| rows.list_request != list_request) else { return };
            rows.update(|rows| rows.take(list_request, version, page, answer));
            if is_new {
                restarted.run(());
            }
            fetching.set(false);
        });
    });
}

/// As [`keep_filled`], for rows that need no fetching.
pub fn keep_all(
    local: super::local::LocalRowSource,
    rows: RwSignal<Rows>,
    list_request: Memo<Request>,
    restarted: Callback<()>,
) {
    Effect::new(move || {
        let list_request = list_request.get();
        let (all, is_new) = (local.run(list_request.clone()), rows.read_untracked().list_request != list_request);
        let pages = (0..).zip(all.chunks(PAGE as usize).map(|page| (0, page.to_vec()))).collect();
        rows.set(Rows { list_request, pages, total: Some(all.len() as u64), ..Rows::default() });
        if is_new {
            restarted.run(());
        }
    });
}
