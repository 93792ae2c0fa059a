//! The identity providers that mappings belong to.

use campuscore_shared::providers::{Provider, ProviderSettings};

use crate::prelude::*;

pub fn table() -> AnyView {
    let columns = vec![Column::new("Identity provider"), Column::new("Slug"), Column::ACTIONS];
    view! {
        <Table noun=("identity provider", "identity providers") columns icon=Glyph::Globe
            source=Source::new(|list| ListProviders { list }, row) empty="Add one before you map its groups.">
            {creator("New provider", Action::ManageCredentials, create)}
        </Table>
    }
    .into_any()
}

fn row(provider: Provider) -> Row {
    let Provider { slug, name, rights, .. } = &provider;
    let deletion = Write::new(DeleteProvider { slug: slug.clone() }, format!("Deleted {name}."))
        .matching(rights)
        .destructive(format!("{name} is deleted, with all of its mappings."));
    let actions = (
        row_action(Glyph::Edit, format!("Rename {name}"), rights.refusal(Can::Edit), opens(&provider, rename)),
        deletion.row_action("Delete", name, rights.refusal(Can::Delete)),
    );
    Row::new(vec![strong(name), mono(slug), actions.into_any()])
}

fn put(slug: String, name: String) -> Write {
    let done = format!("Saved {name}.");
    Write::new(PutProvider { slug, body: ProviderSettings { name, ..Default::default() } }, done)
}

fn create() -> AnyView {
    let (name, slug) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let write = move || Ok(put(slug.get(), name.get()));
    view! { <WriteForm title="New identity provider" verb="Add" write><NameAndSlug name slug /></WriteForm> }.into_any()
}

fn rename(Provider { slug, name, rights, .. }: Provider) -> AnyView {
    rename_form(name, Callback::new(move |name| put(slug.clone(), name).matching(&rights)))
}
