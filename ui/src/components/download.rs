//! Saving what the server exports.

use campuscore_shared::endpoint::Request;

use crate::prelude::*;

/// `what` names the file in a sentence: "the access report".
pub fn download_button(
    endpoint: impl Endpoint,
    label: &'static str,
    what: &'static str,
    file_name: impl Into<String>,
) -> AnyView {
    if Workspace::get().in_file() {
        return ().into_any();
    }
    let request = endpoint.into_request();
    save_button(Callback::new(move |()| request.clone()), label, what, file_name.into())
}

/// As [`download_button`], for a request that is made when the button is pressed.
pub fn save_button(
    request: Callback<(), Request>,
    label: &'static str,
    what: &'static str,
    file_name: String,
) -> AnyView {
    let workspace = Workspace::get();
    let (file_name, saving) = (StoredValue::new(file_name), RwSignal::new(false));
    let press = move || {
        saving.set(true);
        let work = save(workspace, request.run(()), what, file_name.get_value());
        spawn_local(async move {
            work.await;
            saving.try_set(false);
        });
    };
    let button = move || {
        let refusal = saving.get().then(|| "The file is being saved.".to_owned());
        let label = if saving.get() { "Saving…" } else { label };
        view! { <Button label icon=Glyph::Download refusal press /> }
    };
    button.into_any()
}

/// Asks where to save, saves, and says how that went.
pub async fn save(workspace: Workspace, request: Request, what: &'static str, file_name: String) {
    report_saving(workspace, what, workspace.api.download(request, file_name).await);
}

/// A failure is told even to whoever has come next, since they may be waiting for the file.
pub fn report_saving(workspace: Workspace, what: &str, outcome: Result<Option<String>, Problem>) {
    match outcome {
        Ok(Some(path)) if workspace.is_open() => workspace.app.toasts.tell(format!("Saved {what} to {path}.")),
        Ok(_) => {}
        Err(problem) => workspace.app.toasts.warn(problem.detail),
    }
}
