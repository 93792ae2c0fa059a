//! The page's side of the desktop: the menu's wishes, preferences, the idle lock, and the place to come back to.

pub mod lock;
pub mod preferences;

use campuscore_shared::desktop::{ArchiveSource, Persona, RememberPlace, WISH, Wish};

use crate::{bridge::call_desktop, prelude::*, route::Route, views::archive};

/// Runs `handle` at each such wish, for as long as the calling view is on screen.
pub fn on_wish(wanted: Wish, handle: impl Fn() + 'static) {
    on_desktop_event(WISH, move |wish: Wish| {
        if wish == wanted {
            handle();
        }
    });
}

pub fn start(app: App) {
    on_desktop_event(WISH, move |wish| match wish {
        Wish::ChooseAuditFile => archive::pick(app),
        Wish::OpenAuditFile(handle) => archive::open(app, ArchiveSource::Picked(handle)),
        Wish::ExploreSample => app.explore(Persona::InstitutionAdmin),
        Wish::Connections => app.go(Route::default()),
        Wish::Preferences => preferences::open(app),
        Wish::Lock => lock::now(app),
        Wish::Back => _ = window().history().map(|history| history.back()),
        Wish::Forward => _ = window().history().map(|history| history.forward()),
        Wish::ZoomIn | Wish::ZoomOut | Wish::ActualSize => preferences::zoom(app, &wish),
        // These are for the view that is open.
        Wish::JumpTo | Wish::Reload => {}
    });
    lock::when_idle(app);

    // The open object is left out, since its key may name a person.
    let place = Memo::new(move |_| {
        let route = app.route.get().with_object(None);
        let is_saved =
            app.connections().iter().any(|it| it.persona.is_none() && Some(&it.id) == route.connection.as_ref());
        (is_saved && route.archive.is_none()).then(|| route.href())
    });
    Effect::new(move || {
        if let Some(place) = place.get() {
            // A file that cannot be saved was reported at launch.
            spawn_local(async move { _ = call_desktop(RememberPlace { place }).await });
        }
    });
}
