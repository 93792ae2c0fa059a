//! The role catalogue.

pub mod detail;
mod forms;

use campuscore_shared::roles::Role;

use crate::prelude::*;

pub fn page() -> AnyView {
    list_or_object(list, detail::page)
}

/// For a superuser without a support grant, who may add a role but not see the catalogue.
pub fn locked() -> AnyView {
    view! {
        <Page title="Roles" about="The vendor adds roles. Who holds them is for the institution to say.">
            <div class="card locked">
                <Empty icon=Glyph::Lock title="The list of roles needs a support grant"
                    detail="You can add a role without one. The institution sees it in its audit log.">
                    {create_button("New role", Action::AddRoles, forms::create)}
                </Empty>
            </div>
        </Page>
    }
    .into_any()
}

fn list() -> AnyView {
    let columns = vec![
        Column::new("Role").wide(),
        Column::new("Slug"),
        Column::new("Type").narrow(),
        Column::new("Holders").number(),
        Column::ACTIONS,
    ];
    let about = Workspace::get().within_reach("Who holds each role, and what it opens.", "Holders");
    view! {
        <Page title="Roles" about actions=create_button("New role", Action::AddRoles, forms::create)>
            <Table noun=("role", "roles") columns source=RowSource::new(|list| ListRoles { list }, row) icon=Glyph::Shield
                empty="Roles open features and folders to the people who hold them." />
        </Page>
    }
    .into_any()
}

fn row(role: Role) -> Row {
    let Role { slug, name, rights, .. } = &role;
    let actions = (
        row_action(Glyph::Edit, format!("Edit {name}"), rights.refusal(Can::Edit), form_opener(&role, forms::edit)),
        forms::deletion(&role).row_action("Delete", name, rights.refusal(Can::Delete)),
    );
    let holders = role.holders.map_or_else(|| muted("Closed"), |holders| text(thousands(holders)));
    Row::new(vec![
        stacked(name.clone(), role.description.clone()),
        mono(slug),
        kind_of(&role),
        holders,
        actions.into_any(),
    ])
    .opens(slug.clone())
}

fn kind_of(role: &Role) -> AnyView {
    match (role.is_active, role.is_system) {
        (false, _) => badge(Tone::Warning, "Deactivated"),
        (true, true) => badge(Tone::Plain, "System"),
        (true, false) => badge(Tone::Accent, "Added"),
    }
}
