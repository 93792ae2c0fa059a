//! The menu that holds all of an object's actions but the main one.

use leptos::{ev, html};
use wasm_bindgen::JsCast;
use web_sys::{Element, Node};

use crate::prelude::*;

#[derive(Clone)]
pub struct MenuItem {
    label: &'static str,
    /// Why it is unavailable.
    refusal: Option<String>,
    press: Callback<()>,
}

impl MenuItem {
    pub fn new(label: &'static str, refusal: Option<String>, press: impl Fn() + Send + Sync + 'static) -> Self {
        Self { label, refusal, press: Callback::new(move |()| press()) }
    }
}

pub fn menu(mut items: Vec<MenuItem>) -> AnyView {
    let workspace = Workspace::get();
    // In an audit file, what is refused could never be available.
    items.retain(|item| item.refusal.is_none() || !workspace.in_file());
    if items.is_empty() {
        return ().into_any();
    }
    let (frame, opener) = (NodeRef::<html::Div>::new(), NodeRef::<html::Button>::new());
    let is_open = RwSignal::new(false);
    let close = move || {
        opener.get_untracked().map(|opener| opener.focus());
        is_open.set(false);
    };
    let close_if_outside = move |event: &web_sys::Event| {
        let target = event.target().and_then(|target| target.dyn_into::<Node>().ok());
        if is_open.get_untracked() && frame.get_untracked().is_some_and(|frame| !frame.contains(target.as_ref())) {
            is_open.set(false);
        }
    };
    on_window(ev::pointerdown, move |event| close_if_outside(&event));
    on_window(ev::focusin, move |event| close_if_outside(&event));
    let on_key = move |event: ev::KeyboardEvent| {
        match (event.key().as_str(), is_open.get_untracked()) {
            ("ArrowDown", false) => is_open.set(true),
            ("Escape", true) => close(),
            (key @ ("ArrowDown" | "ArrowUp" | "Home" | "End"), true) => _ = item_for(key).iter().any(focus::give),
            _ => return,
        }
        event.prevent_default();
        event.stop_propagation();
    };
    let item = move |MenuItem { label, refusal, press }| {
        let (unavailable, title) = (refusal.is_some().then_some("true"), refusal.clone());
        let choose = move |_| {
            close();
            refusal.clone().map_or_else(|| press.run(()), |reason| workspace.app.toasts.warn(reason));
        };
        view! { <button type="button" role="menuitem" tabindex="-1" aria-disabled=unavailable title=title on:click=choose>{label}</button> }
    };
    let list = move || {
        is_open.get().then(|| {
            request_animation_frame(|| _ = item_for("Home").iter().any(focus::give));
            view! { <div role="menu" aria-label="More actions">{items.iter().cloned().map(item).collect_view()}</div> }
        })
    };
    view! {
        <div class="menu" node_ref=frame on:keydown=on_key>
            <button type="button" class="button" node_ref=opener aria-label="More actions" title="More actions" aria-haspopup="menu"
                aria-expanded=move || is_open.get().to_string() on:click=move |_| is_open.set(!is_open.get_untracked())>
                <Icon icon=Glyph::More />
            </button>
            {list}
        </div>
    }
    .into_any()
}

/// The item of the open menu that a key leads to.
fn item_for(key: &str) -> Option<Element> {
    let (menu, focused) = (focus::first("[role=menu]")?, focus::first("[role=menuitem]:focus"));
    match key {
        "ArrowDown" => focused.and_then(|item| item.next_element_sibling()).or_else(|| menu.first_element_child()),
        "ArrowUp" => focused.and_then(|item| item.previous_element_sibling()).or_else(|| menu.last_element_child()),
        "End" => menu.last_element_child(),
        _ => menu.first_element_child(),
    }
}
