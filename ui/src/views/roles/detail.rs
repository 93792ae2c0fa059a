//! One role: who holds it and how they came by it, what it opens, and its history.

use campuscore_shared::{
    endpoint::Request,
    folders::FolderFilter,
    from_word,
    paths::RolePaths,
    people::{PeopleFilter, PeopleNarrowing, Person},
    roles::Role,
};

use super::{forms, kind_of};
use crate::{
    prelude::*,
    views::{audit, folders, people},
};

pub fn reads(slug: String) -> Vec<Request> {
    vec![
        GetRole { slug: slug.clone() }.into_request(),
        GetRolePaths { slug: slug.clone() }.into_request(),
        first_page(list_holders(slug, ListQuery::default())),
    ]
}

fn list_holders(slug: String, list: ListQuery) -> ListPeople {
    ListPeople { list, query: PeopleFilter { role: Some(slug), is_active: Some(true), ..PeopleFilter::default() } }
}

pub fn page(slug: String) -> AnyView {
    let (workspace, slug) = (Workspace::get(), StoredValue::new(slug));
    let object = workspace.api.watch(move || GetRole { slug: slug.get_value() });
    let paths = workspace.api.watch(move || GetRolePaths { slug: slug.get_value() });
    let holder_paths = Memo::new(move |_| Some(paths.get()?.map(|paths| paths.holders)));
    let source = RwSignal::new(None);
    let body = Callback::new(move |id: u32| {
        let mut lists = vec!["Who holds it", "Folders that it opens"];
        lists.extend(audit::has_whole_history(workspace).then_some("History"));
        let list = move |index| match index {
            0 => holders(slug, source),
            1 => opened_folders(slug),
            _ => audit::history(format!("role:{id}")),
        };
        let hub = Hub { icon: Glyph::Shield, noun: ("holder", "holders") };
        let opens = move || paths.get()?.ok().map(what_it_opens);
        (paths_picture(holder_paths, hub, source), opens, segments(lists, source, list)).into_any()
    });
    let identify = |role: &Role| (role.id, role.name.clone());
    ObjectPage { kind: "Role", back: "All roles", object, identify, parts, body }.draw()
}

fn what_it_opens(RolePaths { folders, features, .. }: RolePaths) -> AnyView {
    let features = features.filter(|features| !features.is_empty());
    let features = features.map(|features| format!(", and it has these features: {}", names_of(&features).join(", ")));
    let limit = if Workspace::get().reaches_all() { "" } else { " within your reach" };
    let folders = count_of(folders, "folder", "folders");
    view! { <p class="muted">{format!("It is named on {folders}{limit}{}.", features.unwrap_or_default())}</p> }
        .into_any()
}

fn parts(role: Role) -> ObjectParts {
    let Role { slug, name, description, rights, .. } = &role;
    let mut lines = vec![("Slug", mono(slug))];
    lines.extend((!description.is_empty()).then(|| ("Description", text(description))));
    lines.extend(role.campus_admins_may_give.then(|| ("Campus admins", text("May give it"))));
    let others = menu(vec![
        MenuItem::new("Edit", rights.refusal(Can::Edit), form_opener(&role, forms::edit)),
        forms::deletion(&role).menu_item("Delete", format!("Delete {name}?"), rights.refusal(Can::Delete)),
    ]);
    let (refusal, press) =
        (Workspace::get().refusal(Action::ManagePeople), form_opener(&Named::new(slug, name), forms::grant));
    ObjectParts {
        marks: kind_of(&role),
        actions: view! { <Button label="Grant role" look=ButtonLook::Primary refusal press />{others} }.into_any(),
        details: view! { <Section title="Details">{facts(lines)}</Section> }.into_any(),
    }
}

fn holders(slug: StoredValue<String>, source: RwSignal<Option<String>>) -> AnyView {
    let list = move |list| {
        let source = source.get().and_then(|source| from_word(&source));
        WithQuery(list_holders(slug.get_value(), list), PeopleNarrowing { source, ..PeopleNarrowing::default() })
    };
    let row = move |person: Person| {
        let held = person.roles.iter().filter(|held| held.in_force && held.role == *slug.read_value());
        let terms = view! { <div class="stacked terms">{held.map(people::detail::terms_of).collect_view()}</div> };
        Row::new(vec![stacked(people::name_of(&person), person.email.clone()), terms.into_any()])
            .leads_to(App::get().here().at_object(Screen::People, person.id.to_string()))
    };
    view! {
        <Table noun=("holder", "holders") icon=Glyph::People within_reach=true source=RowSource::new(list, row)
            columns=vec![Column::new("Holder").sorted_by("name"), Column::new("How they hold it").wide()]
            empty="A mapping gives a role at login, or an admin grants it by hand." />
    }
    .into_any()
}

fn opened_folders(slug: StoredValue<String>) -> AnyView {
    let list = move |list| ListFolders {
        list,
        query: FolderFilter { role: Some(slug.get_value()), ..FolderFilter::default() },
    };
    view! {
        <Table noun=("folder", "folders") columns=folders::columns() icon=Glyph::Folder within_reach=true
            source=RowSource::new(list, folders::row) empty="No folder names this role." />
    }
    .into_any()
}
