//! A panel beside a list, for the object that the route names. The list stays usable.

use leptos::html;
use wasm_bindgen::JsCast;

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
        if let Some(opener) = opener.get_value().and_then(|opener| opener.dyn_into::<web_sys::HtmlElement>().ok()) {
            _ = opener.focus();
        }
        app.select(None);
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
            <div class="drawer-body">{children()}</div>
        </dialog>
    }
}

/// Labels, each with its value.
pub fn facts(facts: Vec<(&'static str, AnyView)>) -> AnyView {
    let facts = facts.into_iter().map(|(label, value)| view! { <dt>{label}</dt><dd>{value}</dd> }).collect_view();
    view! { <dl class="facts">{facts}</dl> }.into_any()
}
