//! The identity providers that mappings belong to.

use campuscore_shared::{endpoint::Upload, providers::Provider};

use super::{provider_form, sso};
use crate::{prelude::*, views::imports};

const LINK_COLUMNS: &str = "Columns: subject, and email or institution_id. Each person is linked to their subject at this \
                            provider, and keeps their other links.";

pub fn page() -> AnyView {
    let columns = vec![
        Column::new("Identity provider").wide(),
        Column::new("Groups claim"),
        Column::new("Default role"),
        Column::new("People").buttons(),
        Column::new("Console sign-in").buttons(),
        Column::ACTIONS,
    ];
    let all = Workspace::get().api.watch(|| ListProviders { list: ListQuery::default() });
    let warnings = move || {
        let warnings = all.get()?.ok()?.items.into_iter().flat_map(|provider| provider.warnings);
        Some(warnings.map(|warning| view! { <Notice tone=Tone::Warning>{warning}</Notice> }).collect_view())
    };
    view! {
        <Page title="Identity providers" about="Where your people sign in, and where their groups come from."
            actions=create_button("New provider", Action::ManageCredentials, provider_form::create)>
            {warnings}
            <Table noun=("identity provider", "identity providers") columns icon=Glyph::Globe
                source=RowSource::new(|list| ListProviders { list }, row) empty="Add one before you map its groups." />
        </Page>
    }
    .into_any()
}

fn row(provider: Provider) -> Row {
    let Provider { slug, name, rights, .. } = &provider;
    let deletion = Write::new(DeleteProvider { slug: slug.clone() }, format!("Deleted {name}."))
        .if_unchanged(rights)
        .destructive(format!(
            "{name} is deleted, with all of its mappings. Its people are unlinked, and lose the roles that it gave."
        ));
    let actions = (
        row_action(
            Glyph::Edit,
            format!("Edit {name}"),
            rights.refusal(Can::Edit),
            form_opener(&provider, provider_form::edit),
        ),
        deletion.row_action("Delete", name, rights.refusal(Can::Delete)),
    );
    let groups =
        if provider.claims.groups.is_empty() { muted("Role sync is off") } else { mono(&provider.claims.groups) };
    let default_role =
        provider.default_role.as_ref().map_or_else(|| muted("None"), |role| badge(Tone::Accent, &role.name));
    let import = ImportLinks { slug: slug.clone(), body: Upload::default() };
    let press = form_opener(&import, |import| imports::form(import, "Import links", LINK_COLUMNS, None));
    let links = view! { <Button label="Import links…" refusal=rights.refusal(Can::Edit) press /> }.into_any();
    let about = format!("{slug} · {} linked", thousands(provider.links));
    Row::new(vec![
        stacked(name.clone(), about),
        groups,
        default_role,
        links,
        sso::button(&provider),
        actions.into_any(),
    ])
}
