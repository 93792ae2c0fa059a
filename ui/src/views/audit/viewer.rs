//! The events that fit a search, with their histogram and their facets.

use campuscore_shared::{
    audit::{AuditFilter, AuditSummary, ReadyView},
    campuses::CampusChoice,
    impact::Tally,
};

use super::{
    histogram::{self, TimeRange},
    in_words, row, with_names,
};
use crate::{prelude::*, views::archive};

/// A facet shows this many values until it is unfolded.
const FOLDED: usize = 4;
const VIEWS: [(Option<ReadyView>, &str); 5] = [
    (None, "All"),
    (Some(ReadyView::Vendor), "Vendor activity"),
    (Some(ReadyView::Admins), "Admin changes"),
    (Some(ReadyView::Opened), "Folders opened up"),
    (Some(ReadyView::Denials), "Denials"),
];

type FacetChoice = RwSignal<Option<Named>>;

/// All that narrows the log.
#[derive(Clone, Copy, Default)]
pub struct AuditSearch {
    words: RwSignal<String>,
    campus: RwSignal<String>,
    view: RwSignal<Option<ReadyView>>,
    time_range: RwSignal<Option<TimeRange>>,
    action: FacetChoice,
    actor: FacetChoice,
    target: FacetChoice,
    support_grant: FacetChoice,
}

impl AuditSearch {
    pub fn list(self) -> ListQuery {
        ListQuery { q: filled(self.words), ..ListQuery::default() }
    }

    pub fn campus(self) -> CampusChoice {
        CampusChoice { campus: filled(self.campus) }
    }

    pub fn filter(self) -> AuditFilter {
        let key = |choice: FacetChoice| choice.get().map(|chosen| chosen.key);
        let (from, to) = self.time_range.get().unzip();
        AuditFilter {
            action: key(self.action),
            actor: key(self.actor),
            target: key(self.target),
            grant: key(self.support_grant).and_then(|id| id.parse().ok()),
            view: self.view.get(),
            from,
            to,
            ..with_names()
        }
    }
}

pub fn draw(audit_search: AuditSearch) -> AnyView {
    let answer = Workspace::get().api.watch(move || {
        WithQuery(GetAuditSummary { list: audit_search.list(), query: audit_search.filter() }, audit_search.campus())
    });
    // The table asks the same question, and says so if it fails.
    let summary = Memo::new(move |_| answer.get().and_then(Result::ok));
    let bars = Memo::new(move |_| summary.get().map(|it| it.histogram).unwrap_or_default());
    let values = |of: fn(AuditSummary) -> Vec<Tally>| Memo::new(move |_| summary.get().map(of).unwrap_or_default());
    let actions = |it: AuditSummary| it.actions.into_iter().map(|it| Tally { name: in_words(&it.key), ..it }).collect();
    let ready = move |(ready, label): (Option<ReadyView>, &'static str)| {
        view! {
            <button type="button" aria-pressed=move || (audit_search.view.get() == ready).to_string()
                on:click=move |_| audit_search.view.set(ready)>{label}</button>
        }
    };
    let views = (!archive::is_unsigned())
        .then(|| view! { <div class="segments" role="group" aria-label="Ready views">{VIEWS.map(ready).collect_view()}</div> });
    let list = move |list| WithQuery(ListAudit { list, query: audit_search.filter() }, audit_search.campus());
    let is_live = !Workspace::get().in_file();
    let columns = vec![
        Column::new("Event").wide(),
        Column::new("Action").time().hidden_when_narrow(),
        Column::new("Time").time(),
    ];
    view! {
        <div class="log">
            {histogram::draw(bars, audit_search.time_range)}
            <div class="log-body">
                <div class="facets">
                    {facet("Action", values(actions), audit_search.action)}
                    {facet("Actor", values(|it| it.actors), audit_search.actor)}
                    {facet("Target", values(|it| it.targets), audit_search.target)}
                    {facet("Support grant", values(|it| it.grants), audit_search.support_grant)}
                </div>
                <Table noun=("event", "events") columns icon=Glyph::Audit empty="Nothing has happened yet." words=audit_search.words
                    within_reach=true source=RowSource::new(list, row)>
                    {is_live.then(|| view! { <CampusFilter value=audit_search.campus /> })}
                    {views}
                    {[audit_search.action, audit_search.actor, audit_search.target, audit_search.support_grant].map(chip).collect_view()}
                </Table>
            </div>
        </div>
    }
    .into_any()
}

fn chip(choice: FacetChoice) -> AnyView {
    let draw = move || {
        let Named { name, .. } = choice.get()?;
        let remove = row_action(Glyph::Close, format!("Remove {name}"), None, move || choice.set(None));
        Some(view! { <span class="chip">{text(name)}{remove}</span> })
    };
    draw.into_any()
}

fn facet(title: &'static str, values: Memo<Vec<Tally>>, choice: FacetChoice) -> AnyView {
    let unfolded = RwSignal::new(false);
    let shown = move || values.get().into_iter().take(if unfolded.get() { usize::MAX } else { FOLDED });
    // Keyed by value, so that the button that was pressed keeps the focus while the counts change.
    let value = move |Tally { key, name, .. }| {
        let own = StoredValue::new(Named::new(key, &name));
        let is_chosen = move || choice.get().is_some_and(|chosen| chosen.key == own.read_value().key);
        let count =
            move || values.read().iter().find(|it| it.key == own.read_value().key).map(|it| thousands(it.count));
        view! {
            <button type="button" aria-pressed=move || is_chosen().to_string()
                on:click=move |_| choice.set((!is_chosen()).then(|| own.get_value()))>
                {text(name)}" "<span class="figure">{count}</span>
            </button>
        }
    };
    let is_short = move || values.read().len() <= FOLDED;
    view! {
        <div class="facet" role="group" aria-label=title hidden=move || values.read().is_empty()>
            <h2>{title}</h2>
            <For each=shown key=|it| it.key.clone() children=value />
            <button type="button" class="link" hidden=is_short on:click=move |_| unfolded.update(|it| *it = !*it)>
                {move || if unfolded.get() { "Fewer" } else { "More" }}
            </button>
        </div>
    }
    .into_any()
}
