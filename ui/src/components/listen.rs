//! Listening to the window, for as long as the calling view is on screen.

use leptos::ev::EventDescriptor;
use serde::de::DeserializeOwned;
use wasm_bindgen::JsCast;

use crate::{bridge::parse, prelude::*};

pub fn on_window<E: EventDescriptor<EventType: JsCast> + 'static>(event: E, handle: impl Fn(E::EventType) + 'static) {
    let listener = window_event_listener(event, handle);
    on_cleanup(move || listener.remove());
}

/// What the desktop core tells the page under this name.
pub fn on_desktop_event<T: DeserializeOwned>(name: &'static str, handle: impl Fn(T) + 'static) {
    let listener = window_event_listener_untyped(name, move |event| {
        let detail = js_sys::Reflect::get(&event, &"detail".into()).ok().and_then(|detail| detail.as_string());
        parse(&detail.unwrap_or_default()).into_iter().for_each(&handle);
    });
    on_cleanup(move || listener.remove());
}
