//! Passing the list of deployments to a colleague.

use campuscore_shared::desktop::{ExportConnections, ImportConnections, ImportedConnections};

use crate::{bridge::call_desktop, prelude::*};

pub fn buttons() -> AnyView {
    let app = App::get();
    let report = move |outcome: Result<Option<String>, Problem>| match outcome {
        Ok(Some(message)) => app.toasts.tell(message),
        Ok(None) => {}
        Err(problem) => app.toasts.warn(problem.detail),
    };
    let export = move || {
        let saved = |path| format!("Saved names and addresses to {path}.");
        spawn_local(async move { report(call_desktop(ExportConnections {}).await.map(|path| path.map(saved))) });
    };
    let import = move || {
        let summary = |ImportedConnections { added, known }| {
            format!("Added {}; {known} already saved.", count_of(added, "connection", "connections"))
        };
        spawn_local(async move {
            report(call_desktop(ImportConnections {}).await.map(|imported| imported.map(summary)));
            app.refresh().await;
        });
    };
    view! {
        <div class="actions">
            {row_action(Glyph::Upload, "Import connections".to_owned(), None, import)}
            {row_action(Glyph::Download, "Export connections".to_owned(), None, export)}
        </div>
    }
    .into_any()
}
