//! Saving what the server exports.

use crate::prelude::*;

/// `what` names the file in a sentence: "the access report".
pub fn download_button(
    endpoint: impl Endpoint,
    label: &'static str,
    what: &'static str,
    file_name: impl Into<String>,
) -> AnyView {
    let Workspace { api, app, .. } = Workspace::get();
    let (request, saving) = (StoredValue::new(endpoint.into_request()), RwSignal::new(false));
    let file_name = StoredValue::new(file_name.into());
    let press = move || {
        saving.set(true);
        let (request, file_name) = (request.get_value(), file_name.get_value());
        spawn_local(async move {
            match api.download(request, file_name).await {
                Ok(Some(path)) => app.toasts.tell(format!("Saved {what} to {path}.")),
                Ok(None) => {}
                Err(problem) => app.toasts.warn(problem.detail),
            }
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
