//! A grid of marks, most often with a column for each role.

use campuscore_shared::{page::MAX_LIMIT, roles::Role};

use crate::{api::Remote, prelude::*};

/// `rows`, together with all roles, once both have come.
pub fn with_roles<T: Clone + PartialEq + Send + Sync + 'static>(rows: Remote<T>) -> Remote<(T, Vec<Role>)> {
    let roles = Workspace::get().api.watch(|| ListRoles { list: ListQuery::rows(0, MAX_LIMIT) });
    Memo::new(move |_| {
        let (rows, roles) = (rows.get()?, roles.get()?);
        Some(rows.and_then(|rows| Ok((rows, roles?.items))))
    })
}

/// `legend` says what a full mark means, and what a faint one does.
pub fn role_grid(noun: &'static str, roles: &[Role], rows: AnyView, legend: [&'static str; 2]) -> AnyView {
    marked_grid(noun, "role", roles.iter().map(|role| role.name.clone()).collect(), rows, legend)
}

pub fn marked_grid(
    noun: &'static str,
    by: &str,
    heads: Vec<String>,
    rows: AnyView,
    legend: [&'static str; 2],
) -> AnyView {
    let heads = heads.into_iter().map(|head| view! { <th scope="col">{head}</th> }).collect_view();
    view! {
        <div class="grid" tabindex="0" role="region" aria-label=format!("{noun}s by {by}")>
            <table>
                <thead><tr><th scope="col">{noun}</th>{heads}</tr></thead>
                <tbody>{rows}</tbody>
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
    let mark = in_force.map(|in_force| {
        let (class, icon, label) =
            if in_force { ("mark on", Glyph::Check, full) } else { ("mark", Glyph::Minus, faint) };
        view! { <span class=class role="img" aria-label=label><Icon icon /></span> }
    });
    view! { <td>{mark}</td> }.into_any()
}
