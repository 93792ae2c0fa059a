//! This user's preferences on this computer.

use campuscore_shared::desktop::{DesktopAction, Preferences, SavePreferences, ZOOMS};

use crate::{bridge::call_desktop, prelude::*};

const LOCK_MINUTES: [u32; 5] = [0, 5, 15, 30, 60];

/// They take effect at once, even if they cannot be kept for the next run.
fn save(app: App, preferences: Preferences) -> impl Future<Output = Result<(), Problem>> {
    app.desktop.update(|desktop| desktop.iter_mut().for_each(|desktop| desktop.preferences = preferences));
    call_desktop(SavePreferences { preferences })
}

pub fn zoom(app: App, action: &DesktopAction) {
    let now = untrack(|| app.preferences());
    let zoom = match action {
        DesktopAction::ZoomIn => ZOOMS.into_iter().find(|zoom| *zoom > now.zoom),
        DesktopAction::ZoomOut => ZOOMS.into_iter().rfind(|zoom| *zoom < now.zoom),
        _ => Some(Preferences::default().zoom),
    };
    let saving = save(app, Preferences { zoom: zoom.unwrap_or(now.zoom), ..now });
    spawn_local(async move { saving.await.unwrap_or_else(|problem| app.toasts.warn(problem.detail)) });
}

pub fn open(app: App) {
    if !app.dialogs.any_open() {
        app.dialogs.open(dialog);
    }
}

fn dialog() -> AnyView {
    let (app, closer, submission) = (App::get(), DialogCloser::get(), FormSubmission::new());
    let now = untrack(|| app.preferences());
    let [zoom, minutes] = [now.zoom, now.lock_after_minutes].map(|number| RwSignal::new(number.to_string()));
    let zooms = ZOOMS.map(|zoom| Named::new(zoom.to_string(), format!("{zoom}%"))).to_vec();
    let wait = |minutes: u32| match minutes {
        0 => Named::new("0", "Never"),
        _ => Named::new(minutes.to_string(), format!("After {}", count_of(minutes.into(), "minute", "minutes"))),
    };
    let mut waits = LOCK_MINUTES.to_vec();
    waits.extend(Some(now.lock_after_minutes).filter(|own| !LOCK_MINUTES.contains(own)));
    let submit = move || {
        if let [Ok(zoom), Ok(lock_after_minutes)] = [zoom, minutes].map(|field| field.get_untracked().parse()) {
            let saving = save(app, Preferences { zoom, lock_after_minutes });
            submission.run(async move { saving.await.map(|()| closer.close()) });
        }
    };
    view! {
        <SubmissionForm title="Preferences" verb="Save" submission submit>
            <SelectField label="Zoom" name="zoom" value=zoom options=zooms />
            <SelectField label="Lock when idle" name="lock" value=minutes options=waits.into_iter().map(wait).collect()
                hint="Signs you out of every connection, and closes any audit file. What you were typing is kept." />
        </SubmissionForm>
    }
    .into_any()
}
