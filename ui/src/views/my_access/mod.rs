//! What one person reaches, and why.

use campuscore_shared::{
    from_word,
    impact::TargetKind,
    people::{Assignment, KindFilter, OwnRoles, Reached},
    word_of,
};

use crate::{
    prelude::*,
    views::{folders::explain, people::detail::terms_of},
};

pub fn page() -> AnyView {
    view! {
        <Page title="My access" about="Your roles and campuses, and the folders and features that you reach.">
            {loaded(Workspace::get().api.watch(|| GetMyRoles {}), own_roles)}
            {reach_table(None, |list, query| ListMyAccess { list, query })}
        </Page>
    }
    .into_any()
}

fn own_roles(OwnRoles { roles, campuses }: OwnRoles) -> AnyView {
    let role = |held: Assignment| {
        let state = (!held.in_force).then(|| badge(Tone::Warning, "Not in force"));
        view! { <li><p class="actions">{strong(&held.role_name)}{state}</p>{terms_of(&held)}</li> }
    };
    let roles = match roles.is_empty() {
        true => muted("You hold no role."),
        false => view! { <ul class="own-roles">{roles.into_iter().map(role).collect_view()}</ul> }.into_any(),
    };
    let campuses =
        if campuses.is_empty() { muted("You belong to none.") } else { badges(names_of(&campuses), usize::MAX) };
    view! {
        <div class="own">
            <div class="card"><Section title="Your roles">{roles}</Section></div>
            <div class="card"><Section title="Your campuses">{campuses}</Section></div>
        </div>
    }
    .into_any()
}

/// With `user`, a folder opens the five rules for that person.
pub fn reach_table<E: Endpoint<Reply = campuscore_shared::Page<Reached>>>(
    user: Option<String>,
    endpoint: impl Fn(ListQuery, KindFilter) -> E + Send + Sync + 'static,
) -> AnyView {
    let kind = RwSignal::new(String::new());
    let within_reach = user.is_some();
    let user = user.filter(|_| Workspace::get().can(Action::ReadFolders));
    let row = move |reached| row(reached, user.clone());
    let source = RowSource::new(move |list| endpoint(list, KindFilter { kind: from_word(&kind.get()) }), row);
    let kinds = [(TargetKind::Folder, "Folders"), (TargetKind::Feature, "Features")];
    let options = kinds.map(|(kind, name)| Named::new(word_of(&kind), name)).to_vec();
    let columns = vec![Column::new("Name, and why").wide(), Column::new("Type").narrow().hidden_when_narrow()];
    view! {
        <Table noun=("folder or feature", "folders and features") columns source within_reach icon=Glyph::Lock
            empty="Access comes from a role, or from being named on a folder.">
            <Filter label="Type" any="Type: All" value=kind options />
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
