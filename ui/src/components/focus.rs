//! Where the keyboard's focus goes when the view changes, or when the control that had it is drawn again.

use std::cell::{Cell, RefCell};

use leptos::ev;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement};

use crate::prelude::*;

/// What can hold the focus in the place of a control that has gone from it.
const FALLBACK_CONTAINERS: &str = ".scroller, .drawer, .dialog";
/// The parts of the window that F6 goes round, each with what takes the focus in it.
const WINDOW_PARTS: [(&str, &str); 5] = [
    (".sidebar", ".sidebar [aria-current]"),
    (".banner", ".banner :is(a, button, input)"),
    (".page", ".page h1"),
    (".drawer", ".drawer"),
    (".toasts", ".toasts button"),
];

thread_local! {
    /// The control that last had the focus, and the container that it is in.
    static LAST_FOCUSED: RefCell<Option<(Element, Option<Element>)>> = const { RefCell::new(None) };
    static IS_RESTORE_SCHEDULED: Cell<bool> = const { Cell::new(false) };
}

pub fn start() {
    window_event_listener(ev::focusin, |_| {
        let container = |control: &Element| control.closest(FALLBACK_CONTAINERS).ok().flatten();
        LAST_FOCUSED.set(document().active_element().map(|control| (control.clone(), container(&control))));
    });
    window_event_listener(ev::keydown, |event| {
        if event.key() == "F6" {
            event.prevent_default();
            to_next_part();
        }
    });
}

/// To call when something is drawn again or hidden. A browser drops the focus of what has gone, and says nothing.
pub fn restore_if_lost() {
    if IS_RESTORE_SCHEDULED.replace(true) {
        return;
    }
    request_animation_frame(|| {
        IS_RESTORE_SCHEDULED.set(false);
        let is_focus_lost = document().active_element().is_none_or(|it| it.tag_name() == "BODY" || has_gone(&it));
        let lost = LAST_FOCUSED.with_borrow(Clone::clone).filter(|(control, _)| is_focus_lost && has_gone(control));
        let Some((control, container)) = lost else { return };
        let container = container.filter(|container| container.is_connected());
        let replacement =
            container.clone().or_else(|| first(".frame")).and_then(|within| control_named_like(&control, &within));
        if !replacement.iter().chain(&container).any(give) {
            to_content();
        }
    });
}

/// The one control that has the same name. Among several, a guess could put the next key on the wrong object.
fn control_named_like(control: &Element, within: &Element) -> Option<Element> {
    let name = |control: &Element| control.get_attribute("aria-label").or_else(|| control.text_content());
    let (all, wanted) = (within.query_selector_all(&control.tag_name()).ok()?, name(control));
    let all = (0..all.length()).filter_map(|place| all.get(place)?.dyn_into::<Element>().ok());
    let [replacement] = all.filter(|other| name(other) == wanted).collect::<Vec<_>>().try_into().ok()?;
    Some(replacement)
}

/// The view's heading, which a screen reader then reads out.
pub fn to_content() {
    first("main h1").or_else(|| first("main")).iter().any(give);
}

fn to_next_part() {
    let is_in = |part: &str| document().active_element().and_then(|focused| focused.closest(part).ok()?).is_some();
    let next = WINDOW_PARTS.iter().position(|(part, _)| is_in(part)).map_or(0, |place| place + 1);
    WINDOW_PARTS
        .iter()
        .cycle()
        .skip(next)
        .take(WINDOW_PARTS.len())
        .filter_map(|(_, entry)| first(entry))
        .any(|entry| give(&entry));
}

pub fn first(selector: &str) -> Option<Element> {
    document().query_selector(selector).ok()?
}

/// Whether the element took the focus: one that is hidden, or behind a dialog, does not.
pub fn give(element: &Element) -> bool {
    if let Some(element) = element.dyn_ref::<HtmlElement>() {
        if element.tab_index() < 0 && !element.has_attribute("tabindex") {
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

/// After a move from the list of views, gives the focus to the new view once that is drawn.
pub fn leave_sidebar() {
    request_animation_frame(|| _ = first(".sidebar a:focus").map(|_| to_content()));
}
