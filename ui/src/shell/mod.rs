//! The page's side of the desktop: the menu's actions, preferences, the idle lock, and the place to come back to.

pub mod lock;
pub mod preferences;

use campuscore_shared::desktop::{ArchiveSource, DESKTOP_ACTION, DesktopAction, Persona, RememberPlace};

use crate::{bridge::call_desktop, prelude::*, route::Route, views::archive};

/// Runs `handle` at each such action, for as long as the calling view is on screen.
pub fn on_desktop_action(wanted: DesktopAction, handle: impl Fn() + 'static) {
    on_desktop_event(DESKTOP_ACTION, move |action: DesktopAction| {
        if action == wanted {
            handle();
        }
    });
}

pub fn start(app: App) {
    on_desktop_event(DESKTOP_ACTION, move |action| match action {
        DesktopAction::ChooseAuditFile => archive::pick(app),
        DesktopAction::OpenAuditFile(handle) => archive::open(app, ArchiveSource::Picked(handle)),
        DesktopAction::ExploreSample => app.explore(Persona::InstitutionAdmin),
        DesktopAction::Connections => app.go(Route::default()),
        DesktopAction::Preferences => preferences::open(app),
        DesktopAction::Lock => lock::now(app),
        DesktopAction::Back => _ = window().history().map(|history| history.back()),
        DesktopAction::Forward => _ = window().history().map(|history| history.forward()),
        DesktopAction::ZoomIn | DesktopAction::ZoomOut | DesktopAction::ActualSize => preferences::zoom(app, &action),
        // These are for the view that is open.
        DesktopAction::JumpTo | DesktopAction::Reload => {}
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
