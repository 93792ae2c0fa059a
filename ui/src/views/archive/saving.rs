//! Saving an answer from time travel, with the checkpoint and the trust state of the file that gave it.

use campuscore_shared::{archive::HistoryQuestion, desktop::SaveAnswer, reviews::ReportFormat};

use super::moment;
use crate::{bridge::call_desktop, prelude::*};

/// Nothing, unless the view shows a file. `question` is given the chosen moment.
pub fn save_buttons(
    name: &'static str,
    question: impl Fn(Timestamp) -> HistoryQuestion + Send + Sync + 'static,
) -> Option<AnyView> {
    let workspace = Workspace::get();
    let file = workspace.api.file?;
    let (at, question) = (moment::chosen(file), Callback::new(question));
    let button = |label: &'static str, format: ReportFormat, extension: &'static str| {
        let press = move || {
            let (question, file_name) = (question.run(at.get()), format!("{name}.{extension}"));
            let saving = call_desktop(SaveAnswer { archive: file.archive, question, format, file_name });
            spawn_local(async move { report_saving(workspace, "the answer", saving.await) });
        };
        view! { <Button label icon=Glyph::Download press /> }
    };
    let buttons = (button("CSV", ReportFormat::Csv, "csv"), button("Printable page", ReportFormat::Html, "html"));
    Some(view! { <div class="actions" role="group" aria-label="Save this answer">{buttons}</div> }.into_any())
}
