//! An audit file, opened with no server. It is browsed with the views of the present, pointed at a past moment.

mod frame;
mod history;
mod moment;
mod saving;
mod trust;

use campuscore_shared::{
    archive::{ArchiveInfo, Trust},
    desktop::{ArchiveSource, CloseArchive, OpenArchive, Persona, PickFile},
};

pub use self::{frame::frame, history::reader_history_button, moment::travel_to, saving::save_buttons};
use crate::{bridge::call_desktop, prelude::*, route::Route};

pub fn open(app: App, source: ArchiveSource) {
    if app.opening.get_untracked() {
        return app.toasts.warn("Another file is still being opened. Wait for it, or stop it.");
    }
    app.opening.set(true);
    let screen = if matches!(source, ArchiveSource::Live { .. }) { Screen::Folders } else { Screen::Audit };
    spawn_local(async move {
        match call_desktop(OpenArchive { source }).await {
            Ok(opened) => {
                let route = Route { archive: Some(opened.id), ..app.here().at(screen) };
                app.archive.set(Some(opened));
                app.go(route);
            }
            Err(problem) => app.toasts.warn(problem.detail),
        }
        app.opening.set(false);
    });
}

pub fn pick(app: App) {
    spawn_local(async move {
        match call_desktop(PickFile { title: "Open an audit file".to_owned(), extensions: Vec::new() }).await {
            Ok(Some(file)) => open(app, ArchiveSource::Picked(file.handle)),
            Ok(None) => {}
            Err(problem) => app.toasts.warn(problem.detail),
        }
    });
}

/// While the calling view is on screen, and none of its dialogs is, a dropped file is opened.
pub fn accept_drops(dialogs: Dialogs) {
    let app = App::get();
    let take = move |handle| _ = (!dialogs.any_open()).then(|| open(app, ArchiveSource::Picked(handle)));
    app.files.accept("Open as an audit file", move |file| take(file.handle));
}

pub fn close(app: App) {
    let back = Route { archive: None, ..app.here().at(Screen::Audit) };
    // With `--demo` and a file, the sample waits its turn.
    if back.connection.is_none()
        && app.desktop.get_untracked().is_some_and(|it| it.start_in_sample && it.start_with_file)
    {
        app.explore(Persona::InstitutionAdmin);
    }
    app.go(back);
    app.archive.set(None);
    spawn_local(async move { _ = call_desktop(CloseArchive {}).await });
}

fn info(app: App) -> ArchiveInfo {
    app.archive.get().map(|opened| opened.info).unwrap_or_default()
}

/// Whether the views show a log from another system.
pub fn is_unsigned() -> bool {
    Workspace::get().in_file() && untrack(|| info(App::get())).trust == Trust::Unsigned
}
