//! A grid of marks, most often with a column for each role.

use campuscore_shared::{page::MAX_LIMIT, roles::Role};
use leptos::html;
use wasm_bindgen::JsValue;

use crate::{api::Remote, prelude::*};

/// The least, as in the stylesheet.
const ROW_HEIGHT: f64 = 36.0;
const COLUMN_WIDTH: f64 = 76.0;
/// Rows, or columns.
const DRAWN_AHEAD: usize = 20;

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
    let count = items.len();
    marked_grid(
        noun,
        "role",
        heads,
        count,
        Callback::new(move |(place, columns): (usize, usize)| row(&items[place], &roles[..columns])),
        legend,
    )
}

/// Thousands of cells take a second to lay out, so rows and columns are drawn as they are scrolled to. `row` is given
/// its place, and how many columns it is to have.
pub fn marked_grid(
    noun: &'static str,
    by: &str,
    heads: Vec<String>,
    count: usize,
    row: Callback<(usize, usize), AnyView>,
    legend: [&'static str; 2],
) -> AnyView {
    let (scroller, width) = (NodeRef::<html::Div>::new(), heads.len());
    let needed = move || {
        let (top, left) = scroller.get_untracked().map_or((0, 0), |it| (it.scroll_top(), it.scroll_left()));
        let reach = |scrolled: i32, room: Result<JsValue, JsValue>, pitch: f64| {
            ((f64::from(scrolled) + room.ok().and_then(|room| room.as_f64()).unwrap_or_default()) / pitch) as usize + 1
        };
        [
            reach(top, window().inner_height(), ROW_HEIGHT).min(count),
            reach(left, window().inner_width(), COLUMN_WIDTH).min(width),
        ]
    };
    let [rows, columns] = needed().map(RwSignal::new);
    let extend = move || {
        for (needed, (drawn, all)) in needed().into_iter().zip([(rows, count), (columns, width)]) {
            if needed > drawn.get_untracked() {
                drawn.set(all.min(needed + DRAWN_AHEAD));
            }
        }
    };
    let head = move |place: usize| view! { <th scope="col">{heads[place].clone()}</th> };
    let places = move || (0..rows.get()).map(|place| (place, columns.get())).collect::<Vec<_>>();
    on_window(leptos::ev::resize, move |_| extend());
    view! {
        <div class="grid" tabindex="0" role="region" aria-label=format!("{noun}s by {by}") node_ref=scroller
            on:scroll=move |_| extend()>
            <table aria-rowcount=count + 1 aria-colcount=width + 1>
                <thead><tr><th scope="col">{noun}</th><For each=move || 0..columns.get() key=|place| *place children=head /></tr></thead>
                <tbody><For each=places key=|place| *place children=move |place| row.run(place) /></tbody>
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
