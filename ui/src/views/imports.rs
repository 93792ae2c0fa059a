//! Importing people, folders, mappings or links from a table.

use campuscore_shared::{Saved, desktop::PickedFile, endpoint::Upload, imports::ImportSummary};

use crate::prelude::*;

pub const EXTENSIONS: &[&str] = &["csv", "xlsx", "xls", "ods", "tsv", "txt"];

/// `columns` tells the user what the file should hold. A file that is dropped on the view opens the same form.
pub fn button<E>(endpoint: E, title: &'static str, columns: &'static str, needs: Action) -> AnyView
where
    E: Endpoint<Body = Upload, Reply = Saved<ImportSummary>> + Clone + Sync,
{
    opener(title, needs, move |dropped| form(endpoint.clone(), title, columns, dropped))
}

/// As [`button`], with a form of its own.
pub fn opener(
    title: &'static str,
    needs: Action,
    form: impl Fn(Option<PickedFile>) -> AnyView + Clone + Send + Sync + 'static,
) -> AnyView {
    let workspace = Workspace::get();
    let open = move |dropped: Option<PickedFile>| {
        let form = form.clone();
        workspace.dialogs.open(move || form(dropped.clone()));
    };
    if workspace.can(needs) {
        let open = open.clone();
        workspace.app.files.accept(title, move |file| _ = (!workspace.dialogs.any_open()).then(|| open(Some(file))));
    }
    let press = move || open(None);
    view! { <Button label="Import" icon=Glyph::Upload refusal=workspace.refusal(needs) press /> }.into_any()
}

pub fn form<E>(endpoint: E, title: &'static str, columns: &'static str, dropped: Option<PickedFile>) -> AnyView
where
    E: Endpoint<Body = Upload, Reply = Saved<ImportSummary>> + Clone + Sync,
{
    let file = RwSignal::new(dropped);
    let write = move || Write::upload(endpoint.clone(), file.get(), summary, "Import finished.");
    view! {
        <WriteForm title verb="Preview" write>
            <FileField label="CSV or Excel file" extensions=EXTENSIONS file hint=columns />
            <p class="muted">"You see the effect first. If any row has a fault, nothing is imported."</p>
        </WriteForm>
    }
    .into_any()
}

pub fn summary(summary: ImportSummary) -> AnyView {
    let rows = |count| text(count_of(count, "row", "rows"));
    let mut lines = vec![
        ("New", rows(summary.created)),
        ("Updated", rows(summary.updated)),
        ("Unchanged", rows(summary.unchanged)),
    ];
    if !summary.unknown_columns.is_empty() {
        lines.push(("Columns ignored", badges(summary.unknown_columns, usize::MAX)));
    }
    lines.extend(summary.run.map(|run| ("This run", text(run.in_words()))));
    let notes = summary.notes.into_iter().map(|note| view! { <Notice>{note}</Notice> }).collect_view();
    (facts(lines), notes).into_any()
}
