//! A table that is paged, searched and sorted on the server, and draws only the rows on screen.

mod local;
mod rows;
mod selection;
mod viewport;

use campuscore_shared::{Page, endpoint::Request};
use leptos::{ev::KeyboardEvent, html};
use serde::de::DeserializeOwned;
use wasm_bindgen::JsCast;

pub use self::{
    local::{Held, has_words},
    selection::Selection,
};
use self::{rows::Rows, viewport::Viewport};
use crate::{bridge::parse, prelude::*, route::Route};

/// As in the stylesheet.
const HEAD_HEIGHT: f64 = 34.0;

#[derive(Clone, Copy)]
pub struct Column {
    title: &'static str,
    width: &'static str,
    sort: Option<&'static str>,
    minor: bool,
}

impl Column {
    pub const ACTIONS: Self = Self { width: "row-actions", ..Self::new("Actions") };

    pub const fn new(title: &'static str) -> Self {
        Self { title, width: "", sort: None, minor: false }
    }

    pub const fn wide(self) -> Self {
        Self { width: "wide", ..self }
    }

    pub const fn narrow(self) -> Self {
        Self { width: "narrow", ..self }
    }

    pub const fn number(self) -> Self {
        Self { width: "number", ..self }
    }

    pub const fn time(self) -> Self {
        Self { width: "time", ..self }
    }

    /// Room for a few worded buttons.
    pub const fn buttons(self) -> Self {
        Self { width: "buttons", ..self }
    }

    pub const fn sorts(self, field: &'static str) -> Self {
        Self { sort: Some(field), ..self }
    }

    /// Left out when the table is narrow, as beside a drawer.
    pub const fn minor(self) -> Self {
        Self { minor: true, ..self }
    }

    fn class(self) -> String {
        format!("cell {}{}", self.width, if self.minor { " minor" } else { "" })
    }
}

pub struct Row {
    cells: Vec<AnyView>,
    link: Option<Route>,
    press: Option<std::sync::Arc<dyn Fn() + Send + Sync>>,
}

impl Row {
    pub fn new(cells: Vec<AnyView>) -> Self {
        Self { cells, link: None, press: None }
    }

    /// Makes the first cell a link, which a click anywhere on the row follows.
    pub fn leads_to(self, route: Route) -> Self {
        Self { link: Some(route), ..self }
    }

    /// Makes the first cell a button, which a click anywhere on the row presses.
    pub fn presses(self, press: impl Fn() + Send + Sync + 'static) -> Self {
        Self { press: Some(std::sync::Arc::new(press)), ..self }
    }

    /// Leads to this object's drawer.
    pub fn opens(self, object: String) -> Self {
        self.leads_to(App::get().here().with_object(Some(object)))
    }
}

/// An answer that holds a page of items.
pub trait Listing {
    type Item: DeserializeOwned + 'static;
}

impl<T: DeserializeOwned + 'static> Listing for Page<T> {
    type Item = T;
}

impl Listing for campuscore_shared::folders::Readers {
    type Item = campuscore_shared::folders::Reader;
}

/// Where a table's rows come from, and how each is drawn.
#[derive(Clone, Copy)]
pub struct Source {
    request: Callback<ListQuery, Request>,
    draw: Callback<std::sync::Arc<str>, Result<Row, Problem>>,
    local: Option<local::Local>,
}

impl Source {
    /// The table loads again when a signal that `endpoint` reads changes.
    pub fn new<E: Endpoint<Reply: Listing>>(
        endpoint: impl Fn(ListQuery) -> E + Send + Sync + 'static,
        draw: impl Fn(<E::Reply as Listing>::Item) -> Row + Send + Sync + 'static,
    ) -> Self {
        Self::of(move |list| endpoint(list).into_request(), draw)
    }

    /// For a list that no endpoint declares.
    pub fn of<T: DeserializeOwned>(
        request: impl Fn(ListQuery) -> Request + Send + Sync + 'static,
        draw: impl Fn(T) -> Row + Send + Sync + 'static,
    ) -> Self {
        Self {
            request: Callback::new(request),
            draw: Callback::new(move |json: std::sync::Arc<str>| parse(&json).map(&draw)),
            local: None,
        }
    }
}

#[component]
pub fn Table(
    /// What one row is, and what several are: `("person", "people")`.
    noun: (&'static str, &'static str),
    columns: Vec<Column>,
    source: Source,
    icon: Glyph,
    /// What to say when the list is empty, besides that it is.
    empty: &'static str,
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
    let api = Workspace::get().api;
    let columns = StoredValue::new(columns);
    let scroller = NodeRef::<html::Div>::new();
    let sort = RwSignal::new(None::<String>);
    let rows = RwSignal::new(Rows::default());
    let total = Memo::new(move |_| rows.read().total);

    let (scrolled, height) = (RwSignal::new(0.0), RwSignal::new(0.0));
    let measure = move || {
        if let Some(scroller) = scroller.try_get_untracked().flatten() {
            scrolled.set(f64::from(scroller.scroll_top()));
            height.set(f64::from(scroller.client_height()) - HEAD_HEIGHT);
        }
    };
    let resizing = window_event_listener(leptos::ev::resize, move |_| measure());
    on_cleanup(move || resizing.remove());
    Effect::new(move || total.with(|_| request_animation_frame(measure)));
    let viewport = Memo::new(move |_| Viewport::at(scrolled.get(), height.get(), total.get().unwrap_or(0)));
    let shown = Memo::new(move |_| viewport.get().rows);

    let question =
        Memo::new(move |_| source.request.run(ListQuery { q: filled(words), sort: sort.get(), ..Default::default() }));
    let to_top = Callback::new(move |()| {
        scroller.get_untracked().inspect(|scroller| scroller.set_scroll_top(0));
        measure();
    });
    match source.local {
        Some(local) => rows::keep_all(local, rows, question, to_top),
        None => rows::keep_filled(api, rows, question, shown, to_top),
    }

    let problem = Memo::new(move |_| rows.read().problem.clone());
    let state = move || match (problem.get(), total.get()) {
        (Some(problem), _) => view! { <Failed problem retry=move || api.reload() /> }.into_any(),
        (None, None) => view! { <Loading /> }.into_any(),
        (None, Some(0)) if question.read().query.is_empty() => {
            view! { <Empty icon title=format!("No {}", noun.1) detail=empty /> }.into_any()
        }
        (None, Some(0)) => {
            let title = format!("No {} match", noun.1);
            view! { <Empty icon=Glyph::Search title detail="Try other words, or fewer filters." /> }.into_any()
        }
        (None, Some(_)) => ().into_any(),
    };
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
            <div class="sheet" class:selecting=move || selection.is_some_and(|selection| !selection.is_empty())>
                <div class="scroller" role="table" tabindex="0" aria-label=noun.1 node_ref=scroller
                    aria-rowcount=move || total.get().unwrap_or(0) + 1 on:scroll=move |_| measure() on:keydown=step>
                    <div class="row head" role="row" aria-rowindex="1">
                        {selection.map(|selection| selection.head_box(noun.1, question, total, source.local))}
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

fn heading(column: Column, sort: RwSignal<Option<String>>) -> AnyView {
    let Some(field) = column.sort else {
        return view! { <div class=column.class() role="columnheader"><span>{column.title}</span></div> }.into_any();
    };
    let order = move || match sort.get()? {
        by if by == field => Some(("ascending", Glyph::Up)),
        by if by.strip_prefix('-') == Some(field) => Some(("descending", Glyph::Down)),
        _ => None,
    };
    let turn =
        move |_| sort.set(Some(if sort.get().as_deref() == Some(field) { format!("-{field}") } else { field.into() }));
    view! {
        <div class=column.class() role="columnheader" aria-sort=move || order().map(|(order, _)| order)>
            <button type="button" on:click=turn>
                {column.title}{move || order().map(|(_, icon)| view! { <Icon icon /> })}
            </button>
        </div>
    }
    .into_any()
}

fn row(
    index: u64,
    rows: RwSignal<Rows>,
    source: Source,
    columns: StoredValue<Vec<Column>>,
    selection: Option<Selection>,
) -> AnyView {
    let app = App::get();
    let json = Memo::new(move |_| rows.read().row(index));
    on_cleanup(focus::keep);
    let draw = move || {
        focus::keep();
        let Row { cells, link, press } = match json.get().map(|json| untrack(|| source.draw.run(json))) {
            Some(Ok(row)) => row,
            Some(Err(problem)) => Row::new(vec![muted(problem.detail)]),
            None => Row::new(vec![view! { <span class="skeleton"></span> }.into_any()]),
        };
        let mut href = link.as_ref().map(Route::href);
        let mut is_button = press.is_some();
        let cell = |(content, column): (AnyView, Column)| {
            let content = match href.take() {
                Some(href) => view! { <a class="row-link" href=href>{content}</a> }.into_any(),
                None if std::mem::take(&mut is_button) => {
                    view! { <button type="button" class="row-link">{content}</button> }.into_any()
                }
                None => content,
            };
            view! { <div class=column.class() role="cell">{content}</div> }
        };
        let cells = cells.into_iter().zip(columns.get_value()).map(cell).collect_view();
        let tick = selection.map(|selection| selection.row_box(json.get().as_deref()));
        let (linked, target) = (link.is_some() || press.is_some(), link.clone());
        let follow = move |_| {
            link.iter().for_each(|link| app.go(link.clone()));
            press.iter().for_each(|press| press());
        };
        let current = move || target.as_ref().is_some_and(|target| *app.route.read() == *target);
        view! {
            <div class="row" class:linked=linked class:current=current role="row" aria-rowindex=index + 2
                on:click=follow>
                {tick}{cells}
            </div>
        }
    };
    draw.into_any()
}

/// The arrow keys move from a row's first control to that of the next, and from checkbox to checkbox.
fn step(event: KeyboardEvent) {
    let neighbour = || {
        let focused = document().active_element()?;
        let row = focused.closest(".extent .row").ok()??;
        let controls = if focused.tag_name() == "INPUT" { "input" } else { "a, button" };
        let next = match event.key().as_str() {
            "ArrowDown" => row.next_element_sibling(),
            "ArrowUp" => row.previous_element_sibling(),
            _ => None,
        };
        next?.query_selector(controls).ok()??.dyn_into::<web_sys::HtmlElement>().ok()
    };
    if let Some(control) = neighbour() {
        event.prevent_default();
        _ = control.focus();
    }
}
