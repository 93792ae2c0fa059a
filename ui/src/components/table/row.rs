//! A row, and the keys that move between rows.

use std::sync::Arc;

use leptos::ev::KeyboardEvent;
use wasm_bindgen::JsCast;

use super::rows::Rows;
use crate::{prelude::*, route::Route};

pub struct Row {
    cells: Vec<AnyView>,
    link: Option<Route>,
    press: Option<Arc<dyn Fn() + Send + Sync>>,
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
    pub fn on_press(self, press: impl Fn() + Send + Sync + 'static) -> Self {
        Self { press: Some(Arc::new(press)), ..self }
    }

    /// Leads to this object's page or drawer.
    pub fn opens(self, object: String) -> Self {
        self.leads_to(App::get().here().with_object(Some(object)))
    }
}

pub(super) fn row(
    index: u64,
    rows: RwSignal<Rows>,
    source: RowSource,
    columns: StoredValue<Vec<Column>>,
    selection: Option<Selection>,
) -> AnyView {
    let app = App::get();
    let json = Memo::new(move |_| rows.read().row(index));
    on_cleanup(focus::restore_if_lost);
    let draw = move || {
        focus::restore_if_lost();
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
        let linked = link.is_some() || press.is_some();
        // `navigation` follows the link.
        let follow = move |_| press.iter().for_each(|press| press());
        let current = move || link.as_ref().is_some_and(|link| *app.route.read() == *link);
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
pub(super) fn move_focus_on_arrow(event: KeyboardEvent) {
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
