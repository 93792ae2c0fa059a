//! What a source says of each person, and what an admin can do about it.

use campuscore_shared::{
    directory::{DirectoryEntry, EntryFilter, EntryMatch, EntryStatus},
    endpoint::Endpoint,
    folders::Folder,
    from_word, word_of,
};

use crate::{prelude::*, views::folders::bulk};

pub fn table(slug: StoredValue<String>) -> AnyView {
    let status = RwSignal::new(String::new());
    let list = move |list| ListEntries {
        slug: slug.get_value(),
        list,
        query: EntryFilter { status: from_word(&status.get()) },
    };
    let columns =
        vec![Column::new("Person"), Column::new("Status").narrow(), Column::new("Why").wide(), Column::ACTIONS];
    let options = EntryStatus::ALL.map(|status| Named::new(word_of(&status), status.label())).to_vec();
    view! {
        <Table noun=("entry", "entries") columns icon=Glyph::People empty="They come with the source's first run."
            source=RowSource::new(list, move |entry| row(slug.get_value(), entry))>
            <Filter label="Status" any="Status: All" value=status options />
        </Table>
    }
    .into_any()
}

fn row(slug: String, entry: DirectoryEntry) -> Row {
    let workspace = Workspace::get();
    let tone = match entry.status {
        EntryStatus::Active => Tone::Good,
        EntryStatus::Failed | EntryStatus::Held => Tone::Bad,
        EntryStatus::Leaving | EntryStatus::Deactivated => Tone::Warning,
        EntryStatus::Left => Tone::Plain,
    };
    let name = [&entry.name, &entry.email]
        .into_iter()
        .find(|it| !it.is_empty())
        .cloned()
        .unwrap_or(format!("Entry {}", entry.id));
    let mut detail = entry.detail.clone();
    let action = match entry.user {
        None if entry.status == EntryStatus::Failed => {
            let press = form_opener(&(slug, name.clone(), entry.clone()), matching);
            row_action(Glyph::Person, format!("Say who {name} is"), workspace.refusal(Action::ManageCredentials), press)
        }
        Some(user) if entry.owned_folders > 0 => {
            detail = format!("{detail} Owns {}.", count_of(entry.owned_folders, "folder", "folders"));
            let label = format!("Transfer the folders of {name}");
            row_action(Glyph::Folder, label, workspace.refusal(Action::ScopeFolders), move || transfer(workspace, user))
        }
        _ => ().into_any(),
    };
    let why = match entry.status {
        EntryStatus::Failed | EntryStatus::Deactivated => view! { <span class="two-lines" title=detail.clone()>{detail.clone()}</span> }.into_any(),
        _ => view! { <span class="stacked">{text(detail)}<span class="clip muted">{local_time(entry.changed_at)}</span></span> }.into_any(),
    };
    let row = Row::new(vec![stacked(name, entry.email), badge(tone, entry.status.label()), why, action]);
    match entry.user {
        Some(user) => row.leads_to(workspace.app.here().at_object(Screen::People, user.to_string())),
        None => row,
    }
}

fn transfer(workspace: Workspace, owner: u32) {
    let mut owned = ListFolders { list: ListQuery::default(), query: Default::default() }.into_request();
    owned.add_query(&[("owner", owner)]);
    spawn_local(async move {
        match workspace.api.all::<Folder>(owned).await {
            Ok(folders) => {
                let folders: Vec<_> = folders.into_iter().map(|folder| Named::new(folder.key, folder.name)).collect();
                workspace.dialogs.open(move || bulk::transfer(folders.clone(), || ()));
            }
            Err(problem) => workspace.app.toasts.warn(problem.detail),
        }
    });
}

fn matching((slug, name, entry): (String, String, DirectoryEntry)) -> AnyView {
    let (title, person) = (format!("Who is {name}?"), RwSignal::new(Vec::from_iter(entry.claims)));
    let write = move || {
        let body = EntryMatch { user: required(person, "user")? };
        Ok(Write::new(MatchEntry { slug: slug.clone(), id: entry.id.to_string(), body }, format!("Matched {name}.")))
    };
    view! {
        <WriteForm title verb="Preview" write>
            <Notice tone=Tone::Warning>{entry.detail}</Notice>
            <Picker label="This entry is" name="user" among=PickerList::People chosen=person
                hint="If it is someone new with a reused address, release that address from its former holder instead." />
        </WriteForm>
    }
    .into_any()
}
