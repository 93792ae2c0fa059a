//! The role catalogue.

use campuscore_shared::roles::{NewRole, Role, RolePatch};

use crate::prelude::*;

/// For a superuser without a support grant, who may add a role but not see the catalogue.
pub fn page() -> AnyView {
    view! {
        <Page title="Roles" about="Only the vendor adds roles. Who holds them is for the institution to say.">
            <div class="card locked">
                <Empty icon=Glyph::Lock title="The list of roles needs a support grant"
                    detail="You can add a role without one. The institution sees it in its audit log.">
                    {create_button("New role", Action::AddRoles, create)}
                </Empty>
            </div>
        </Page>
    }
    .into_any()
}

pub fn table() -> AnyView {
    let columns = vec![
        Column::new("Role").wide(),
        Column::new("Slug"),
        Column::new("Kind").narrow(),
        Column::new("Holders").number(),
        Column::ACTIONS,
    ];
    view! {
        <Table noun=("role", "roles") columns source=RowSource::new(|list| ListRoles { list }, row) icon=Glyph::Shield
            empty="Roles open features and folders to the people who hold them.">
            {create_button("New role", Action::AddRoles, create)}
        </Table>
    }
    .into_any()
}

fn row(role: Role) -> Row {
    let Role { slug, name, rights, .. } = &role;
    let deletion = Write::new(DeleteRole { slug: slug.clone() }, format!("Deleted {name}."))
        .if_unchanged(rights)
        .destructive(format!("The role {name} is taken from every person, mapping, feature and folder, and deleted."));
    let actions = (
        row_action(Glyph::Edit, format!("Edit {name}"), rights.refusal(Can::Edit), form_opener(&role, edit)),
        deletion.row_action("Delete", name, rights.refusal(Can::Delete)),
    );
    let kind = match (role.is_active, role.is_system) {
        (false, _) => badge(Tone::Warning, "Deactivated"),
        (true, true) => badge(Tone::Plain, "System"),
        (true, false) => badge(Tone::Accent, "Added"),
    };
    let holders = role.holders.map_or_else(|| muted("Closed"), |holders| text(thousands(holders)));
    Row::new(vec![stacked(name.clone(), role.description.clone()), mono(slug), kind, holders, actions.into_any()])
}

fn create() -> AnyView {
    let [name, slug, description] = [(); 3].map(|()| RwSignal::new(String::new()));
    let write = move || {
        let body = NewRole { slug: slug.get(), name: name.get(), description: description.get() };
        Ok(Write::new(CreateRole { body }, format!("Added the role {}.", name.get())))
    };
    view! {
        <WriteForm title="New role" verb="Add" write>
            <NameAndSlug name slug separator='_' />
            <TextField label="Description" name="description" value=description optional=true />
        </WriteForm>
    }
    .into_any()
}

fn edit(role: Role) -> AnyView {
    let title = format!("Edit {}", role.name);
    let (name, description) = (RwSignal::new(role.name.clone()), RwSignal::new(role.description.clone()));
    let (active, theirs) = (RwSignal::new(role.is_active), RwSignal::new(role.campus_admins_may_give));
    let workspace = Workspace::get();
    let giving = move || {
        view! {
            <CheckField label="Campus admins may give it" value=theirs
                hint="Otherwise they may only if it opens nothing that they do not administer." />
        }
    };
    let may_choose = workspace.can(Action::ManageCredentials) && !workspace.campuses().is_empty();
    let write = move || {
        let body = RolePatch {
            name: edited(name.get(), &role.name),
            description: edited(description.get(), &role.description),
            is_active: edited(active.get(), &role.is_active),
            campus_admins_may_give: edited(theirs.get(), &role.campus_admins_may_give),
        };
        Ok(Write::new(UpdateRole { slug: role.slug.clone(), body }, format!("Saved {}.", name.get()))
            .if_unchanged(&role.rights))
    };
    view! {
        <WriteForm title write>
            <TextField label="Name" name="name" value=name />
            <TextField label="Description" name="description" value=description optional=true />
            <CheckField label="Active" name="is_active" value=active hint="A deactivated role keeps its holders, and opens nothing." />
            {may_choose.then(giving)}
        </WriteForm>
    }
    .into_any()
}
