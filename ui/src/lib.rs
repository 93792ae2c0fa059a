//! The console's views. They decide nothing: they draw the capabilities and rights that the server sends.

mod api;
mod app;
mod bridge;
mod components;
mod frame;
mod route;
mod session;
mod shell;
mod views;
mod workspace;
mod write;

/// What nearly every view needs.
mod prelude {
    pub use campuscore_shared::{
        Action, ListQuery, Named, Problem, Rights, Timestamp, access::Can, api::*, count_of, endpoint::Endpoint,
        thousands,
    };
    pub use leptos::{prelude::*, task::spawn_local};

    pub use crate::{
        app::App,
        components::*,
        route::Screen,
        workspace::Workspace,
        write::{Write, WriteForm},
    };
}

#[wasm_bindgen::prelude::wasm_bindgen(start)]
pub fn start() {
    // `boot.js` logs what is thrown. A panic's message may quote what was on screen, so only its place is told.
    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        let message = panic.payload_as_str().filter(|_| cfg!(debug_assertions)).unwrap_or_default();
        wasm_bindgen::throw_str(format!("panic at {place} {message}").trim_end());
    }));
    leptos::mount::mount_to_body(app::Root);
}
