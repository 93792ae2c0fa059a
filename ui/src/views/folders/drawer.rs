//! One folder: its scope, and each reader with the reason.

use campuscore_shared::folders::{Folder, Reader};

use super::{forms, name_or, open_to};
use crate::prelude::*;

pub fn draw(key: String) -> AnyView {
    let key = StoredValue::new(key);
    let folder = Workspace::get().api.watch(move || GetFolder { key: key.get_value() });
    let name = Memo::new(move |_| folder.get()?.ok().map(|folder| folder.name));
    let readers = move || {
        view! {
            <Section title="Who can read it">
                <Table noun=("reader", "readers") columns=vec![Column::new("Reader, and why")] icon=Glyph::Lock
                    source=Source::new(move |list| ListReaders { key: key.get_value(), list }, reader)
                    empty="Nobody within your reach can read this folder." />
            </Section>
        }
    };
    let readers = keyed(move || name.read().is_some(), move |found| found.then(readers).into_any());
    let title = Signal::derive(move || name.get().unwrap_or_else(|| "Folder".to_owned()));
    view! { <Drawer title>{loaded(folder, details)}{readers}</Drawer> }.into_any()
}

fn details(folder: Folder) -> AnyView {
    let workspace = Workspace::get();
    let Folder { key, name, rights, .. } = &folder;
    let lines = facts(vec![
        ("Key", mono(key)),
        ("Owner", name_or(folder.owner.as_ref(), "No owner")),
        ("Campus", name_or(folder.campus.as_ref(), "None")),
        ("Open to", open_to(&folder, usize::MAX)),
    ]);
    let deletion =
        Write::then(DeleteFolder { key: key.clone() }, format!("Deleted {name}."), move |_| workspace.app.select(None))
            .matching(rights)
            .destructive(format!("{name} and its scope are deleted. Nobody can read it afterwards."));
    let title = format!("Delete {name}?");
    let delete = move || deletion.clone().perform(workspace, title.clone(), "Delete");
    view! {
        {lines}
        <div class="actions">
            <Button label="Change access" look=Look::Primary refusal=rights.refusal(Can::Edit) press=opens(&folder, forms::scope) />
            <Button label="Edit details" refusal=rights.refusal(Can::Edit) press=opens(&folder, forms::edit) />
            <Button label="Delete" refusal=rights.refusal(Can::Delete) press=delete />
        </div>
    }
    .into_any()
}

fn reader(Reader { email, name, decision, .. }: Reader) -> Row {
    let route = App::get().here().at(Screen::People).with_object(Some(email.clone()));
    let who = if name.is_empty() || name == email { email } else { format!("{name} · {email}") };
    Row::new(vec![stacked(who, decision.message.into_owned())]).leads_to(route)
}
