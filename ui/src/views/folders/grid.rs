//! Which role opens which folder, in one picture.

use campuscore_shared::{
    folders::{Folder, FolderFilter},
    roles::Role,
};

use crate::prelude::*;

const FOLDERS_SHOWN: u32 = 200;

pub fn folders(q: Option<String>, campus: Option<String>) -> ListFolders {
    ListFolders {
        list: ListQuery { q, sort: Some("name".to_owned()), ..ListQuery::rows(0, FOLDERS_SHOWN) },
        query: FolderFilter { campus, ..FolderFilter::default() },
    }
}

pub fn draw() -> AnyView {
    let (words, campus) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let workspace = Workspace::get();
    let folders = workspace.api.watch(move || folders(filled(words), filled(campus)));
    let grid = loaded(with_roles(folders), move |(folders, roles)| {
        let remark = match folders.total {
            0 => Some(format!("No folders match. {}", workspace.limit_of_reach().unwrap_or_default())),
            total => folders
                .next
                .map(|_| format!("The first {FOLDERS_SHOWN} of {}. Search to narrow them.", thousands(total))),
        };
        let legend = ["The role opens the folder", "Chosen, but the role is deactivated"];
        let grid = role_grid("Folder", (folders.items, roles), row, legend);
        (remark.map(|remark| view! { <p class="hint">{remark}</p> }), grid).into_any()
    });
    view! { <div class="toolbar"><SearchBox label="Search folders" words /><CampusFilter value=campus /></div>{grid} }
        .into_any()
}

fn row(folder: &Folder, roles: &[Role]) -> AnyView {
    let href = App::get().here().with_object(Some(folder.key.clone())).href();
    let others = match (folder.is_public, folder.named_count) {
        (true, _) => Some(badge(Tone::Warning, "Everyone")),
        (false, 0) => None,
        (false, named) => Some(badge(Tone::Plain, format!("+{} named", thousands(named)))),
    };
    let cell = |role: &Role| grid_cell(folder.allowed_roles.contains(&role.slug).then_some(role.is_active));
    let cells = match folder.is_public {
        true => view! { <td class="open" colspan=roles.len()>"Open to everyone, whatever their role"</td> }.into_any(),
        false => roles.iter().map(cell).collect_view().into_any(),
    };
    view! {
        <tr>
            <th scope="row"><span class="spread"><a class="row-link" href=href>{strong(&folder.name)}</a>{others}</span></th>
            {cells}
        </tr>
    }
    .into_any()
}
