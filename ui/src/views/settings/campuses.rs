//! Campuses, which limit the reach of roles.

use campuscore_shared::campuses::{Campus, CampusPatch, NewCampus};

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
    let write = move || {
        let body = NewCampus { slug: slug.get(), name: name.get() };
        Ok(Write::new(CreateCampus { body }, format!("Added {}.", name.get())))
    };
    view! { <WriteForm title="New campus" verb="Add" write><NameAndSlug name slug /></WriteForm> }.into_any()
}

fn rename(Campus { slug, name, rights }: Campus) -> AnyView {
    let write = move |name| {
        Write::new(UpdateCampus { slug: slug.clone(), body: CampusPatch { name } }, "Campus renamed.")
            .if_unchanged(&rights)
    };
    rename_form(name, Callback::new(write))
}
