//! Importing people, folders or mappings from a table.

use campuscore_shared::{Saved, endpoint::Upload, imports::ImportSummary};

use crate::prelude::*;

/// `columns` tells the user what the file should hold.
pub fn button<E>(endpoint: E, title: &'static str, columns: &'static str, needs: Action) -> AnyView
where
    E: Endpoint<Body = Upload, Reply = Saved<ImportSummary>> + Clone + Sync,
{
    let workspace = Workspace::get();
    let form = move || {
        let (file, endpoint) = (RwSignal::new(None), endpoint.clone());
        let write = move || Write::upload(endpoint.clone(), file.get(), summary, "Import finished.");
        view! {
            <WriteForm title verb="Preview" write>
                <FileField label="CSV file" extensions=&["csv", "tsv", "txt"] file hint=columns />
                <p class="muted">"You see the effect first. If any row has a fault, nothing is imported."</p>
            </WriteForm>
        }
        .into_any()
    };
    let press = move || workspace.dialogs.open(form.clone());
    view! { <Button label="Import" icon=Glyph::Upload refusal=workspace.refusal(needs) press /> }.into_any()
}

fn summary(summary: ImportSummary) -> AnyView {
    let rows = |count| text(count_of(count, "row", "rows"));
    let mut lines = vec![
        ("New", rows(summary.created)),
        ("Updated", rows(summary.updated)),
        ("Unchanged", rows(summary.unchanged)),
    ];
    if !summary.unknown_columns.is_empty() {
        lines.push(("Columns ignored", badges(summary.unknown_columns, usize::MAX)));
    }
    facts(lines)
}
