//! Where the keyboard's focus goes when the view changes, or when the control that had it is drawn again.

use std::cell::{Cell, RefCell};

use leptos::ev;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement};

use crate::prelude::*;

/// What can hold the focus in the place of a control that has gone from it.
const SHELTERS: &str = ".scroller, .drawer, .dialog";
/// The parts of the window that F6 goes round, each with what takes the focus in it.
const PARTS: [(&str, &str); 5] = [
    (".sidebar", ".sidebar [aria-current]"),
    (".banner", ".banner :is(a, button, input)"),
    (".page", ".page h1"),
    (".drawer", ".drawer"),
    (".toasts", ".toasts button"),
];

thread_local! {
    /// The control that last had the focus, and its shelter.
    static LAST: RefCell<Option<(Element, Option<Element>)>> = const { RefCell::new(None) };
    static IS_DUE: Cell<bool> = const { Cell::new(false) };
}

pub fn start() {
    window_event_listener(ev::focusin, |_| {
        let shelter = |control: &Element| control.closest(SHELTERS).ok().flatten();
        LAST.set(document().active_element().map(|control| (control.clone(), shelter(&control))));
    });
    window_event_listener(ev::keydown, |event| {
        if event.key() == "F6" {
            event.prevent_default();
            to_next_part();
        }
    });
}

/// To call when something is drawn again or hidden. A browser drops the focus of what has gone, and says nothing.
pub fn keep() {
    if IS_DUE.replace(true) {
        return;
    }
    request_animation_frame(|| {
        IS_DUE.set(false);
        let is_adrift = document().active_element().is_none_or(|it| it.tag_name() == "BODY" || has_gone(&it));
        let lost = LAST.with_borrow(Clone::clone).filter(|(control, _)| is_adrift && has_gone(control));
        let Some((control, shelter)) = lost else { return };
        let shelter = shelter.filter(|shelter| shelter.is_connected());
        let twin = shelter.clone().or_else(|| first(".frame")).and_then(|within| twin_of(&control, &within));
        if !twin.iter().chain(&shelter).any(give) {
            to_content();
        }
    });
}

/// The one control that has the same name. Among several, a guess could put the next key on the wrong object.
fn twin_of(control: &Element, within: &Element) -> Option<Element> {
    let name = |control: &Element| control.get_attribute("aria-label").or_else(|| control.text_content());
    let (all, wanted) = (within.query_selector_all(&control.tag_name()).ok()?, name(control));
    let all = (0..all.length()).filter_map(|place| all.get(place)?.dyn_into::<Element>().ok());
    let [twin] = all.filter(|other| name(other) == wanted).collect::<Vec<_>>().try_into().ok()?;
    Some(twin)
}

/// The view's heading, which a screen reader then reads out.
pub fn to_content() {
    first("main h1").or_else(|| first("main")).iter().any(give);
}

fn to_next_part() {
    let is_in = |part: &str| document().active_element().and_then(|focused| focused.closest(part).ok()?).is_some();
    let next = PARTS.iter().position(|(part, _)| is_in(part)).map_or(0, |place| place + 1);
    PARTS.iter().cycle().skip(next).take(PARTS.len()).filter_map(|(_, entry)| first(entry)).any(|entry| give(&entry));
}

pub fn first(selector: &str) -> Option<Element> {
    document().query_selector(selector).ok()?
}

/// Whether the element took the focus: one that is hidden, or behind a dialog, does not.
pub fn give(element: &Element) -> bool {
    if let Some(element) = element.dyn_ref::<HtmlElement>() {
        if element.tab_index() < 0 {
            element.set_tab_index(-1);
        }
        _ = element.focus();
    }
    document().active_element().as_ref() == Some(element) && !has_gone(element)
}

/// Removed, or hidden. One that was just hidden still counts as focused until the next frame.
fn has_gone(element: &Element) -> bool {
    element.get_bounding_client_rect().width() == 0.0
}

/// A button, since the address's fragment holds the route.
pub fn skip_button() -> AnyView {
    view! { <button type="button" class="button skip" on:click=|_| to_content()>"Skip to content"</button> }.into_any()
}

/// For a click in a list of views, once the new one has been drawn.
pub fn follow_link(_: ev::MouseEvent) {
    request_animation_frame(|| request_animation_frame(|| _ = first(".sidebar a:focus").map(|_| to_content())));
}
