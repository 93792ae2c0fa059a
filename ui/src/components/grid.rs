//! A grid of marks, most often with a column for each role.

use campuscore_shared::{page::MAX_LIMIT, roles::Role};
use leptos::html;

use crate::{api::Remote, prelude::*};

/// The least, as in the stylesheet.
const ROW_HEIGHT: f64 = 36.0;
const ROWS_AHEAD: usize = 20;

pub fn every_role() -> ListRoles {
    ListRoles { list: ListQuery::rows(0, MAX_LIMIT) }
}

/// `rows`, together with all roles, once both have come.
pub fn with_roles<T: Clone + PartialEq + Send + Sync + 'static>(rows: Remote<T>) -> Remote<(T, Vec<Role>)> {
    let roles = Workspace::get().api.watch(every_role);
    Memo::new(move |_| {
        let (rows, roles) = (rows.get()?, roles.get()?);
        Some(rows.and_then(|rows| Ok((rows, roles?.items))))
    })
}

/// `legend` says what a full mark means, and what a faint one does.
pub fn role_grid<T: Send + Sync + 'static>(
    noun: &'static str,
    (items, roles): (Vec<T>, Vec<Role>),
    row: fn(&T, &[Role]) -> AnyView,
    legend: [&'static str; 2],
) -> AnyView {
    let heads = roles.iter().map(|role| role.name.clone()).collect();
    marked_grid(noun, "role", heads, items.len(), Callback::new(move |place: usize| row(&items[place], &roles)), legend)
}

/// Thousands of cells take a second to lay out, so rows are drawn as they are scrolled to.
pub fn marked_grid(
    noun: &'static str,
    by: &str,
    heads: Vec<String>,
    count: usize,
    row: Callback<usize, AnyView>,
    legend: [&'static str; 2],
) -> AnyView {
    let heads = heads.into_iter().map(|head| view! { <th scope="col">{head}</th> }).collect_view();
    let scroller = NodeRef::<html::Div>::new();
    let needed = move || {
        let scrolled = scroller.get_untracked().map_or(0, |scroller| scroller.scroll_top());
        let height = window().inner_height().ok().and_then(|height| height.as_f64()).unwrap_or_default();
        count.min(((f64::from(scrolled) + height) / ROW_HEIGHT) as usize + 1)
    };
    let drawn = RwSignal::new(needed());
    let extend = move || {
        if needed() > drawn.get_untracked() {
            drawn.set(count.min(needed() + ROWS_AHEAD));
        }
    };
    on_window(leptos::ev::resize, move |_| extend());
    view! {
        <div class="grid" tabindex="0" role="region" aria-label=format!("{noun}s by {by}") node_ref=scroller
            on:scroll=move |_| extend()>
            <table aria-rowcount=count + 1>
                <thead><tr><th scope="col">{noun}</th>{heads}</tr></thead>
                <tbody><For each=move || 0..drawn.get() key=|place| *place children=move |place| row.run(place) /></tbody>
            </table>
        </div>
        <p class="legend hint">
            <span class="mark on"><Icon icon=Glyph::Check /></span>{legend[0]}
            <span class="mark"><Icon icon=Glyph::Minus /></span>{legend[1]}
        </p>
    }
    .into_any()
}

/// Empty, or marked as in force or not.
pub fn grid_cell(in_force: Option<bool>) -> AnyView {
    marked_cell(in_force, ["Has it", "Chosen, not in force"])
}

pub fn marked_cell(in_force: Option<bool>, [full, faint]: [&'static str; 2]) -> AnyView {
    // Most cells are empty, and an absent mark would still be a node in each.
    let Some(in_force) = in_force else { return html::td().into_any() };
    let (class, icon, label) = if in_force { ("mark on", Glyph::Check, full) } else { ("mark", Glyph::Minus, faint) };
    view! { <td><span class=class role="img" aria-label=label><Icon icon /></span></td> }.into_any()
}
