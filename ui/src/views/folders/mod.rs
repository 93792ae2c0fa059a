//! Knowledge folders, and who can read them.

pub mod bulk;
pub mod detail;
pub mod explain;
mod forms;
pub mod grid;

use campuscore_shared::{
    endpoint::Upload,
    folders::{Folder, FolderFilter, OwnerFilter},
};

use crate::{prelude::*, views::imports};

const IMPORT_COLUMNS: &str = "Columns: key, and any of name, owner, is_public, allowed_roles, allowed_users, campus, \
                              roles_need_campus. Use | between values in a cell.";

pub fn page() -> AnyView {
    list_or_object(list, detail::page)
}

fn list() -> AnyView {
    let import = ImportFolders { body: Upload::default() };
    let actions = (
        download_button(GetAccessReport {}, "Access report", "the access report", "access-report.csv"),
        download_button(ExportFolders {}, "Export", "the folders", "folders.csv"),
        imports::button(import, "Import folders", IMPORT_COLUMNS, Action::ScopeFolders),
        create_button("New folder", Action::ScopeFolders, forms::create),
    );
    let sections =
        vec![Tab { key: "list", label: "List", draw: table }, Tab { key: "grid", label: "By role", draw: grid::draw }];
    view! {
        <Page title="Folders" about="Who can read each folder, and why." actions=actions.into_any()
           >
            {tabs(sections)}
        </Page>
    }
    .into_any()
}

fn table() -> AnyView {
    let (campus, public) = (RwSignal::new(App::get().here().campus.unwrap_or_default()), RwSignal::new(String::new()));
    let (role, owner) = (RwSignal::new(Vec::new()), RwSignal::new(Vec::new()));
    let query =
        move || FolderFilter { campus: filled(campus), role: key_of(role), is_public: public.get().parse().ok() };
    let list = move |list| WithQuery(ListFolders { list, query: query() }, OwnerFilter { owner: key_of(owner) });
    let columns = columns();
    let scopes = vec![Named::new("true", "Open to everyone"), Named::new("false", "Restricted")];
    let selection = Workspace::get().can(Action::ScopeFolders).then(bulk::selection);
    view! {
        <Table noun=("folder", "folders") columns icon=Glyph::Folder empty="Create a folder, or import them from a file."
            selection
            within_reach=true source=RowSource::new(list, row)>
            <CampusFilter value=campus />
            <Filter label="Visibility" any="Visibility: All" value=public options=scopes />
            <Picker label="Filter by role" among=PickerList::Roles chosen=role placeholder="Role: All" />
            <Picker label="Filter by owner" among=PickerList::People chosen=owner placeholder="Owner: All" />
        </Table>
    }
    .into_any()
}

pub fn columns() -> Vec<Column> {
    vec![
        Column::new("Folder").wide().sorted_by("name"),
        Column::new("Open to").wide().hidden_when_narrow(),
        Column::new("Owner").hidden_when_narrow(),
        Column::new("Campus").narrow().hidden_when_narrow(),
        Column::new("Readers").number(),
    ]
}

pub fn row(folder: Folder) -> Row {
    Row::new(vec![
        stacked(folder.name.clone(), folder.key.clone()),
        open_to(&folder, 2),
        name_or(folder.owner.as_ref(), "No owner"),
        name_or(folder.campus.as_ref(), "None"),
        text(thousands(folder.readers)),
    ])
    .leads_to(App::get().here().at_object(Screen::Folders, folder.key))
}

fn name_or(object: Option<&Named>, absent: &'static str) -> AnyView {
    object.map_or_else(|| muted(absent), |object| text(&object.name))
}

fn open_to(folder: &Folder, most: usize) -> AnyView {
    let mut scope = names_of(&folder.roles);
    scope.extend((folder.named_count > 0).then(|| count_of(folder.named_count, "named person", "named people")));
    match (folder.is_public, scope.is_empty()) {
        (true, _) => view! { <span class="badge warning"><Icon icon=Glyph::Globe />"Everyone"</span> }.into_any(),
        (false, true) => muted(if folder.owner.is_some() { "Its owner only" } else { "Nobody" }),
        (false, false) => badges(scope, most),
    }
}
