//! A panel beside a list, for the object that the route names. The list stays usable.

use leptos::html;

use crate::prelude::*;

/// Draws the drawer of whichever object the route names.
pub fn selected(draw: fn(String) -> AnyView) -> AnyView {
    let app = App::get();
    keyed(move || app.route.get().object, move |object| object.map(draw).into_any())
}

#[component]
pub fn Drawer(#[prop(into)] title: Signal<String>, children: Children) -> impl IntoView {
    let app = App::get();
    let node = NodeRef::<html::Dialog>::new();
    let heading = unique_id();
    let opener = StoredValue::new_local(document().active_element());
    Effect::new(move || _ = node.get().map(|drawer| drawer.focus()));
    let close = move || {
        // A save draws the row afresh, and a drawer that was opened by its address has no opener.
        let opener = opener.get_value().filter(|opener| opener.is_connected() && opener.tag_name() != "BODY");
        let back = focus::first(".page .row.current .row-link").or(opener);
        app.select(None);
        // In a zoomed window, the list is hidden until the drawer has gone.
        if let Some(back) = back.filter(|back| !focus::give(back)) {
            request_animation_frame(move || _ = focus::give(&back));
        }
    };
    let escape = move |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Escape" {
            close();
        }
    };
    view! {
        <dialog class="drawer" open tabindex="-1" node_ref=node aria-labelledby=heading.clone() on:keydown=escape>
            <div class="drawer-head">
                <h2 id=heading.clone()>{title}</h2>
                {row_action(Glyph::Close, "Close".to_owned(), None, close)}
            </div>
            <div class="drawer-body" tabindex="0">{children()}</div>
        </dialog>
    }
}

/// Labels, each with its value.
pub fn facts(facts: Vec<(&'static str, AnyView)>) -> AnyView {
    let facts = facts.into_iter().map(|(label, value)| view! { <dt>{label}</dt><dd>{value}</dd> }).collect_view();
    view! { <dl class="facts">{facts}</dl> }.into_any()
}
