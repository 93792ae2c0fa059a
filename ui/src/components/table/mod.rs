//! A table that is paged, searched and sorted on the server, and draws only the rows on screen.

mod column;
mod local;
mod row;
mod rows;
mod selection;
mod source;
mod viewport;

use leptos::html;

pub use self::{column::Column, local::LocalRow, row::Row, rows::first_page, selection::Selection, source::RowSource};
use self::{
    column::heading,
    row::{move_focus_on_arrow, row},
    rows::Rows,
    viewport::{ROW_HEIGHT, Viewport},
};
use crate::prelude::*;

/// As in the stylesheet.
const HEAD_HEIGHT: f64 = 34.0;
/// About what stands above and below the rows of a screen's list. The first frame is drawn by this guess.
const AROUND_ROWS: f64 = 250.0;
const SKELETON_ROWS: u64 = 5;

#[component]
pub fn Table(
    /// What one row is, and what several are: `("person", "people")`.
    noun: (&'static str, &'static str),
    columns: Vec<Column>,
    source: RowSource,
    icon: Glyph,
    /// What to say when the list is empty, besides that it is.
    empty: &'static str,
    /// Whether it leaves out what is outside the caller's reach, which may then be why it is empty.
    #[prop(optional)]
    within_reach: bool,
    /// Gives each row a checkbox.
    #[prop(optional_no_strip)]
    selection: Option<Selection>,
    /// What is in the search box, for a view that shows more of the same search.
    #[prop(optional)]
    words: RwSignal<String>,
    /// Controls beside the search box.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let workspace = Workspace::get();
    let api = workspace.api;
    let columns = StoredValue::new(columns);
    let scroller = NodeRef::<html::Div>::new();
    let sort = RwSignal::new(None::<String>);
    let rows = RwSignal::new(Rows::default());
    let total = Memo::new(move |_| rows.read().total);

    let window_height = window().inner_height().ok().and_then(|height| height.as_f64()).unwrap_or_default();
    let (scrolled, height) = (RwSignal::new(0.0), RwSignal::new((window_height - AROUND_ROWS).max(0.0)));
    let measure = move || {
        // A list that is hidden behind an object's page has no height, and keeps its place.
        let Some(scroller) = scroller.try_get_untracked().flatten().filter(|it| it.client_height() > 0) else { return };
        let (top, room) = (f64::from(scroller.scroll_top()), f64::from(scroller.client_height()) - HEAD_HEIGHT);
        scrolled.set(top);
        // To take away rows that were guessed would only cost another layout.
        height.set(if top > 0.0 { room } else { room.max(height.get_untracked()) });
    };
    on_window(leptos::ev::resize, move |_| measure());
    Effect::new(move || total.with(|_| request_animation_frame(measure)));
    let viewport = Memo::new(move |_| Viewport::at(scrolled.get(), height.get(), total.get().unwrap_or(0)));
    let shown = Memo::new(move |_| viewport.get().rows);

    let list_request =
        Memo::new(move |_| source.request.run(ListQuery { q: filled(words), sort: sort.get(), ..Default::default() }));
    let unfiltered = list_request.get_untracked().query;
    let to_top = Callback::new(move |()| {
        if scrolled.get_untracked() > 0.0 {
            scroller.get_untracked().inspect(|scroller| scroller.set_scroll_top(0));
            scrolled.set(0.0);
        }
    });
    match source.local {
        Some(local) => rows::keep_all(local, rows, list_request, to_top),
        None => rows::keep_filled(api, rows, list_request, shown, to_top),
    }

    let problem = Memo::new(move |_| rows.read().problem.clone());
    let explained = move |advice: &str| match workspace.limit_of_reach().filter(|_| within_reach) {
        Some(limit) if workspace.campuses().is_empty() => limit,
        Some(limit) => format!("{advice} {limit}"),
        None => advice.to_owned(),
    };
    // What to do about an empty list cannot be done in a file.
    let is_of_the_past = workspace.in_file()
        && matches!(workspace.app.here().screen, Screen::Folders | Screen::People | Screen::Roles | Screen::Features);
    let state = move || {
        match (problem.get(), total.get()) {
        (Some(problem), _) => view! { <Failed problem retry=move || api.reload() /> }.into_any(),
        (None, None) => view! { <Skeleton lines=SKELETON_ROWS /> }.into_any(),
        (None, Some(0)) if list_request.read().query == unfiltered => {
            view! { <Empty icon title=format!("No {}", noun.1) detail=explained(if is_of_the_past { "There were none at this moment." } else { empty }) /> }.into_any()
        }
        (None, Some(0)) => {
            let title = format!("No {} match", noun.1);
            view! { <Empty icon=Glyph::Search title detail=explained("Try other words, or fewer filters.") /> }
                .into_any()
        }
        (None, Some(_)) => ().into_any(),
    }
    };
    // A list is no taller than its rows. With none, it has room to say why.
    let room =
        move || format!("{}px", total.get().filter(|total| *total > 0).unwrap_or(SKELETON_ROWS) as f64 * ROW_HEIGHT);
    let count = move || {
        let seen = count_of(total.get()?, noun.0, noun.1);
        Some(match rows.read().hidden {
            0 => seen,
            hidden => format!("{seen}, and {} outside your reach", thousands(hidden)),
        })
    };
    let search = format!("Search {}", noun.1);
    view! {
        <div class="table">
            <div class="toolbar">
                <SearchBox label=search words />
                {children.map(|children| children())}
            </div>
            <div class="sheet" style:--rows=room class:selecting=move || selection.is_some_and(|selection| !selection.is_empty())>
                <div class="scroller" role="table" tabindex="0" aria-label=noun.1 node_ref=scroller
                    aria-rowcount=move || total.get().unwrap_or(0) + 1 on:scroll=move |_| measure() on:keydown=move_focus_on_arrow>
                    <div class="row head" role="row" aria-rowindex="1">
                        {selection.map(|selection| selection.head_box(noun.1, list_request, total, source.local))}
                        {columns.get_value().into_iter().map(|column| heading(column, sort)).collect_view()}
                    </div>
                    <div class="extent" role="rowgroup" style:height=move || format!("{}px", viewport.read().extent)>
                        <div style:transform=move || format!("translateY({}px)", viewport.read().offset)>
                            <For each=move || shown.get() key=|index| *index
                                children=move |index| row(index, rows, source, columns, selection) />
                        </div>
                    </div>
                </div>
                <div class="sheet-state">{state}</div>
                <p class="sheet-foot" role="status">{count}</p>
                {selection.map(|selection| selection.bar(noun))}
            </div>
        </div>
    }
}

#[component]
pub fn SearchBox(#[prop(into)] label: String, words: RwSignal<String>) -> impl IntoView {
    view! {
        <div class="search">
            <Icon icon=Glyph::Search />
            <input type="search" aria-label=label.clone() placeholder=label spellcheck="false" prop:value=words
                on:input=move |event| words.set(event_target_value(&event)) />
        </div>
    }
}
