//! One folder: its scope, and each reader with the reason.

use campuscore_shared::folders::{Folder, Reader};

use super::{bulk, explain, forms, name_or, open_to};
use crate::{
    prelude::*,
    views::{archive, audit},
};

pub fn draw(key: String) -> AnyView {
    let key = StoredValue::new(key);
    let folder = Workspace::get().api.watch(move || GetFolder { key: key.get_value() });
    let name = Memo::new(move |_| folder.get()?.ok().map(|folder| folder.name));
    let lists = move |id: u32| {
        let list =
            move |index| if index == 0 { readers(key.get_value()) } else { audit::history(format!("folder:{id}")) };
        match Workspace::get().can(Action::ReadAudit) {
            true => segments(["Who can read it", "History"], list),
            false => view! { <Section title="Who can read it">{list(0)}</Section> }.into_any(),
        }
    };
    let readers = keyed(move || folder.get()?.ok().map(|folder| folder.id), move |id| id.map(lists).into_any());
    let title = Signal::derive(move || name.get().unwrap_or_else(|| "Folder".to_owned()));
    view! { <Drawer title>{loaded(folder, details)}{readers}</Drawer> }.into_any()
}

fn details(folder: Folder) -> AnyView {
    let workspace = Workspace::get();
    let Folder { key, name, rights, .. } = &folder;
    let mut lines = vec![
        ("Key", mono(key)),
        ("Owner", name_or(folder.owner.as_ref(), "No owner")),
        ("Campus", name_or(folder.campus.as_ref(), "None")),
        ("Open to", open_to(&folder, usize::MAX)),
    ];
    lines.extend(folder.roles_need_campus.then(|| ("Roles", text("Count only if they reach its campus"))));
    let lines = facts(lines);
    let deletion =
        Write::then(DeleteFolder { key: key.clone() }, format!("Deleted {name}."), move |_| workspace.app.select(None))
            .if_unchanged(rights)
            .destructive(format!("{name} and its scope are deleted. Nobody can read it afterwards."));
    view! {
        {lines}
        <div class="actions">
            {workspace.in_file().then(|| archive::reader_history_button(key))}
            <Button label="Change access" look=ButtonLook::Primary refusal=rights.refusal(Can::Edit) press=form_opener(&folder, forms::scope) />
            <Button label="Transfer" refusal=rights.refusal(Can::Edit) press=form_opener(&Named::new(key, name), bulk::transfer_one) />
            <Button label="Edit details" refusal=rights.refusal(Can::Edit) press=form_opener(&folder, forms::edit) />
            {deletion.button("Delete", format!("Delete {name}?"), rights.refusal(Can::Delete))}
        </div>
    }
    .into_any()
}

fn readers(key: String) -> AnyView {
    let (dialogs, key) = (Workspace::get().dialogs, StoredValue::new(key));
    let ask = move |user: String| {
        let question = ExplainAccess { key: key.get_value(), user };
        dialogs.open(move || explain::dialog(question.clone()));
    };
    let anyone = RwSignal::new(Vec::new());
    Effect::new(move || {
        if let Some(user) = key_of(anyone) {
            anyone.set(Vec::new());
            ask(user);
        }
    });
    let row = move |Reader { email, name, ways, .. }| {
        let who = if name.is_empty() || name == email { strong(&email) } else { stacked(name, email.clone()) };
        Row::new(vec![who, explain::ways(&ways)]).on_press(move || ask(email.clone()))
    };
    view! {
        <Table noun=("reader", "readers") columns=vec![Column::new("Reader"), Column::new("Ways in")] icon=Glyph::Lock
            source=RowSource::new(move |list| ListReaders { key: key.get_value(), list }, row)
            empty="Nobody within your reach can read this folder.">
            <Picker label="Check anyone" among=PickerList::People chosen=anyone placeholder="Check anyone…" />
        </Table>
    }
    .into_any()
}
