//! One folder: who can read it, through what, and its history.

use campuscore_shared::{
    archive::HistoryQuestion,
    endpoint::Request,
    folders::{Folder, Reader},
    paths::PathFilter,
};

use super::{bulk, explain, forms, name_or, open_to};
use crate::{
    prelude::*,
    views::{archive, audit, reviews},
};

pub fn reads(key: String) -> Vec<Request> {
    vec![
        GetFolder { key: key.clone() }.into_request(),
        GetFolderPaths { key: key.clone() }.into_request(),
        first_page(ListReaders { key, list: ListQuery::default() }),
    ]
}

pub fn page(key: String) -> AnyView {
    let (workspace, key) = (Workspace::get(), StoredValue::new(key));
    let object = workspace.api.watch(move || GetFolder { key: key.get_value() });
    let paths = workspace.api.watch(move || GetFolderPaths { key: key.get_value() });
    let via = RwSignal::new(None);
    let body = Callback::new(move |id: u32| {
        let mut lists = vec!["Who can read it"];
        lists.extend(workspace.can(Action::ReadAudit).then_some("History"));
        let list = move |index| if index == 0 { readers(key, via) } else { audit::history(format!("folder:{id}")) };
        let hub = Hub { icon: Glyph::Folder, noun: ("reader", "readers") };
        (paths_picture(paths, hub, via), segments(lists, via, list)).into_any()
    });
    let identify = |folder: &Folder| (folder.id, folder.name.clone());
    ObjectPage { kind: "Folder", back: "All folders", object, identify, parts, body }.draw()
}

fn parts(folder: Folder) -> ObjectParts {
    let mut lines = vec![
        ("Key", mono(&folder.key)),
        ("Owner", name_or(folder.owner.as_ref(), "No owner")),
        ("Campus", name_or(folder.campus.as_ref(), "None")),
        ("Open to", open_to(&folder, usize::MAX)),
    ];
    lines.extend(folder.roles_need_campus.then(|| ("Roles", text("Count only if they reach its campus"))));
    ObjectParts {
        marks: folder.is_public.then(|| badge(Tone::Warning, "Open to everyone")).into_any(),
        actions: actions(&folder),
        details: view! { <Section title="Details">{facts(lines)}</Section> }.into_any(),
    }
}

fn actions(folder: &Folder) -> AnyView {
    let workspace = Workspace::get();
    let Folder { key, name, rights, .. } = folder;
    if workspace.in_file() {
        return archive::reader_history_button(key);
    }
    let (named, to_list) = (Named::new(key, name), move |_| workspace.app.select(None));
    let deletion = Write::then(DeleteFolder { key: key.clone() }, format!("Deleted {name}."), to_list)
        .if_unchanged(rights)
        .destructive(format!("{name} and its scope are deleted. Nobody can read it afterwards."));
    let review = form_opener(&vec![named.clone()], reviews::forms::start);
    let others = menu(vec![
        MenuItem::new("Edit details", rights.refusal(Can::Edit), form_opener(folder, forms::edit)),
        MenuItem::new("Transfer", rights.refusal(Can::Edit), form_opener(&named, bulk::transfer_one)),
        MenuItem::new("Start review", workspace.refusal(Action::ManageReviews), review),
        deletion.menu_item("Delete", format!("Delete {name}?"), rights.refusal(Can::Delete)),
    ]);
    view! {
        <Button label="Change access" look=ButtonLook::Primary refusal=rights.refusal(Can::Edit) press=form_opener(folder, forms::scope) />
        {others}
    }
    .into_any()
}

fn readers(key: StoredValue<String>, via: RwSignal<Option<String>>) -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let ask = move |user: String| {
        let question = ExplainAccess { key: key.get_value(), user };
        dialogs.open(move || explain::dialog(question.clone()));
    };
    let (anyone, words) = (RwSignal::new(Vec::new()), RwSignal::new(String::new()));
    Effect::new(move || {
        if let Some(user) = key_of(anyone) {
            anyone.set(Vec::new());
            ask(user);
        }
    });
    let row = move |Reader { email, name, ways, roles, .. }| {
        let who = if name.is_empty() || name == email { strong(&email) } else { stacked(name, email.clone()) };
        let roles = if roles.is_empty() { muted("No role") } else { text(names_of(&roles).join(", ")) };
        Row::new(vec![who, explain::ways(&ways), roles]).on_press(move || ask(email.clone()))
    };
    let list = move |list| WithQuery(ListReaders { key: key.get_value(), list }, PathFilter { via: via.get() });
    let columns = vec![Column::new("Reader").wide(), Column::new("Ways in"), Column::new("Roles held")];
    let question =
        move |at| HistoryQuestion::ReadersAt { folder: key.get_value(), at, via: via.get(), words: filled(words) };
    view! {
        <Table noun=("reader", "readers") columns icon=Glyph::Lock words within_reach=true
            source=RowSource::new(list, row) empty="Nobody within your reach can read this folder.">
            <Picker label="Check anyone" among=PickerList::People chosen=anyone placeholder="Check anyone…" />
            {archive::save_buttons("readers", question)}
        </Table>
    }
    .into_any()
}
