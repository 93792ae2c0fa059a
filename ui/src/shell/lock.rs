//! Locking: every sign-in ends, and any audit file is closed.

use std::time::Duration;

use campuscore_shared::desktop::Lock;

use crate::{bridge::call_desktop, prelude::*, views::archive};

const LOOK_EVERY: Duration = Duration::from_secs(1);

pub fn now(app: App) {
    if app.archive.read_untracked().is_some() {
        archive::close(app);
    }
    app.toasts.clear();
    app.locks.update(|count| *count += 1);
    spawn_local(async move {
        if let Err(problem) = call_desktop(Lock {}).await {
            app.toasts.warn(problem.detail);
        }
    });
}

/// It goes by the clock and not by a timer, which would stand still while the computer sleeps.
pub fn when_idle(app: App) {
    let last_input = StoredValue::new(Some(js_sys::Date::now()));
    let look = move || {
        let minutes = f64::from(untrack(|| app.preferences()).lock_after_minutes);
        if minutes > 0.0 && last_input.get_value().is_some_and(|at| js_sys::Date::now() - at >= minutes * 60_000.0) {
            last_input.set_value(None);
            now(app);
        }
    };
    for input in ["keydown", "pointerdown", "pointermove", "wheel"] {
        window_event_listener_untyped(input, move |_| {
            look();
            last_input.set_value(Some(js_sys::Date::now()));
        });
    }
    set_interval(look, LOOK_EVERY);
}
