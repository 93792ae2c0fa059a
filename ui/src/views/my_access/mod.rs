//! What one person reaches, and why.

use campuscore_shared::{
    from_word,
    impact::TargetKind,
    people::{KindFilter, Reached},
    word_of,
};

use crate::{prelude::*, views::folders::explain};

pub fn page() -> AnyView {
    view! {
        <Page title="My access" about="The folders and features that you reach, and why.">
            {reach_table(None, |list, query| ListMyAccess { list, query })}
        </Page>
    }
    .into_any()
}

/// With `user`, a folder opens the five rules for that person.
pub fn reach_table<E: Endpoint<Reply = campuscore_shared::Page<Reached>>>(
    user: Option<String>,
    endpoint: impl Fn(ListQuery, KindFilter) -> E + Send + Sync + 'static,
) -> AnyView {
    let kind = RwSignal::new(String::new());
    let user = user.filter(|_| Workspace::get().can(Action::ReadFolders));
    let row = move |reached| row(reached, user.clone());
    let source = RowSource::new(move |list| endpoint(list, KindFilter { kind: from_word(&kind.get()) }), row);
    let kinds = [(TargetKind::Folder, "Folders"), (TargetKind::Feature, "Features")];
    let options = kinds.map(|(kind, name)| Named::new(word_of(&kind), name)).to_vec();
    let columns = vec![Column::new("Name, and why").wide(), Column::new("Kind").narrow().hidden_when_narrow()];
    view! {
        <Table noun=("folder or feature", "folders and features") columns source icon=Glyph::Lock
            empty="Access comes from a role, or from being named on a folder.">
            <Filter label="Kind" any="Both kinds" value=kind options />
        </Table>
    }
    .into_any()
}

fn row(reached: Reached, user: Option<String>) -> Row {
    let (icon, kind) = icon_and_label_of(reached.kind);
    let name = stacked(reached.name, reached.decision.message.into_owned());
    let ways = (!reached.ways.is_empty()).then(|| explain::ways(&reached.ways));
    let row = Row::new(vec![view! { <span class="muted"><Icon icon /></span>{name}{ways} }.into_any(), muted(kind)]);
    match user.filter(|_| reached.kind == TargetKind::Folder) {
        Some(user) => row.on_press(form_opener(&ExplainAccess { key: reached.key, user }, explain::dialog)),
        None => row,
    }
}
