//! The console's views: a Leptos application, compiled to WebAssembly, that runs in the desktop app's webview.
//!
//! The views decide nothing. They draw the capabilities and the rights that the server sends. Nor do they hold a
//! sign-in token or touch the network: they name an endpoint, and the desktop core (`src-tauri`) makes the call.
//!
//! | Module | Job |
//! |---|---|
//! | `app`, `route`, `navigation` | What outlives a connection, the address of each screen, and following a link |
//! | `session`, `workspace`, `news` | The sign-in to one deployment, what the person may do there, and hearing of changes |
//! | `api`, `bridge` | Calls to the server, and the commands to the desktop core that carry them |
//! | `frame`, `shell` | The sidebar, header and banners; the menu, preferences and idle lock |
//! | `views` | The screens, one module for each domain |
//! | `components` | Tables, fields, dialogs and the other parts that screens are made of |
//! | `write` | The one way to change anything: preview, confirm, save |
//!
//! # Example
//!
//! A list, and a form that adds to it, shortened from `views/settings/campuses.rs`. `Table` pages and searches on the
//! server. `WriteForm` makes a dry run, asks first if anyone would gain or lose access, and keeps what was typed if the
//! save fails.
//!
//! ```ignore
//! pub fn table() -> AnyView {
//!     let columns = vec![Column::new("Campus"), Column::new("Slug")];
//!     let row = |campus: Campus| Row::new(vec![strong(campus.name), mono(campus.slug)]);
//!     view! {
//!         <Table noun=("campus", "campuses") columns source=RowSource::new(|list| ListCampuses { list }, row)
//!             icon=Glyph::Tenants empty="Add campuses to limit an admin's reach.">
//!             {create_button("New campus", Action::Configure, create)}
//!         </Table>
//!     }
//!     .into_any()
//! }
//!
//! fn create() -> AnyView {
//!     let (name, slug) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
//!     let write = move || {
//!         let body = NewCampus { slug: slug.get(), name: name.get() };
//!         Ok(Write::new(CreateCampus { body }, format!("Added {}.", name.get())))
//!     };
//!     view! { <WriteForm title="New campus" verb="Add" write><NameAndSlug name slug /></WriteForm> }.into_any()
//! }
//! ```
//!
//! A view runs only in the webview, so it is tested in the real window, under `tests/window`.

mod api;
mod app;
mod bridge;
mod components;
mod frame;
mod navigation;
mod news;
mod route;
mod session;
mod shell;
mod views;
mod workspace;
mod write;

/// What nearly every view needs.
mod prelude {
    pub use campuscore_shared::{
        Action, ListQuery, Named, Problem, Rights, Timestamp,
        access::Can,
        api::*,
        count_of,
        endpoint::{Endpoint, WithQuery},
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
