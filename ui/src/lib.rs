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
    console_error_panic_hook::set_once();
    leptos::mount::mount_to_body(app::Root);
}
