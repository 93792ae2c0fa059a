//! The identity providers that mappings belong to.

use campuscore_shared::providers::Provider;

use super::{provider_form, sso};
use crate::prelude::*;

pub fn table() -> AnyView {
    let columns = vec![
        Column::new("Identity provider"),
        Column::new("Slug").minor(),
        Column::new("Groups claim"),
        Column::new("Default role"),
        Column::new("Console sign-in").buttons(),
        Column::ACTIONS,
    ];
    view! {
        <Table noun=("identity provider", "identity providers") columns icon=Glyph::Globe
            source=Source::new(|list| ListProviders { list }, row) empty="Add one before you map its groups.">
            {creator("New provider", Action::ManageCredentials, provider_form::create)}
        </Table>
    }
    .into_any()
}

fn row(provider: Provider) -> Row {
    let Provider { slug, name, rights, .. } = &provider;
    let deletion = Write::new(DeleteProvider { slug: slug.clone() }, format!("Deleted {name}."))
        .matching(rights)
        .destructive(format!(
            "{name} is deleted, with all of its mappings. Its people are unlinked, and lose the roles that it gave."
        ));
    let actions = (
        row_action(
            Glyph::Edit,
            format!("Edit {name}"),
            rights.refusal(Can::Edit),
            opens(&provider, provider_form::edit),
        ),
        deletion.row_action("Delete", name, rights.refusal(Can::Delete)),
    );
    let groups =
        if provider.claims.groups.is_empty() { muted("Role sync is off") } else { mono(&provider.claims.groups) };
    let default_role =
        provider.default_role.as_ref().map_or_else(|| muted("None"), |role| badge(Tone::Accent, &role.name));
    Row::new(vec![strong(name), mono(slug), groups, default_role, sso::button(&provider), actions.into_any()])
}
