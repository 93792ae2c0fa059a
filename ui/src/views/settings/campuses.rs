//! Campuses, which limit the reach of roles.

use campuscore_shared::campuses::{Campus, CampusPatch, FirstCampus, NewCampus};

use crate::prelude::*;

pub fn table() -> AnyView {
    let columns = vec![Column::new("Campus"), Column::new("Slug"), Column::ACTIONS];
    view! {
        <Table noun=("campus", "campuses") columns source=RowSource::new(|list| ListCampuses { list }, row)
            icon=Glyph::Tenants empty="Add campuses if some admins or registrars should reach only part of the institution.">
            {create_button("New campus", Action::Configure, create)}
        </Table>
    }
    .into_any()
}

fn row(campus: Campus) -> Row {
    let Campus { slug, name, rights } = &campus;
    let deletion = Write::new(DeleteCampus { slug: slug.clone() }, format!("Deleted {name}."))
        .if_unchanged(rights)
        .destructive(format!("{name} is deleted. Its people and folders are kept."));
    let actions = (
        row_action(Glyph::Edit, format!("Rename {name}"), rights.refusal(Can::Edit), form_opener(&campus, rename)),
        deletion.row_action("Delete", name, rights.refusal(Can::Delete)),
    );
    Row::new(vec![strong(name), mono(slug), actions.into_any()])
}

fn create() -> AnyView {
    let (name, slug) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let (is_first, keep_roles) = (Workspace::get().campuses().is_empty(), RwSignal::new(true));
    let write = move || {
        let first = FirstCampus { keep_roles: (is_first && keep_roles.get()).then_some(true) };
        let body = NewCampus { slug: slug.get(), name: name.get() };
        Ok(Write::new(WithQuery(CreateCampus { body }, first), format!("Added {}.", name.get())))
    };
    let offer = move || {
        view! {
            <CheckField label="Keep existing roles on all campuses" name="keep_roles" value=keep_roles
                hint="Otherwise a registrar or a campus admin sees nobody until you give their role a campus." />
        }
    };
    view! { <WriteForm title="New campus" verb="Add" write><NameAndSlug name slug />{is_first.then(offer)}</WriteForm> }
        .into_any()
}

fn rename(Campus { slug, name, rights }: Campus) -> AnyView {
    let write = move |name| {
        Write::new(UpdateCampus { slug: slug.clone(), body: CampusPatch { name } }, "Campus renamed.")
            .if_unchanged(&rights)
    };
    rename_form(name, Callback::new(write))
}
