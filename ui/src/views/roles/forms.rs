//! Adding and editing a role, and granting it to several people.

use campuscore_shared::{
    endpoint::WithFields,
    people::{BulkGrant, NewAssignment},
    roles::{NewRole, Role, RolePatch},
};

use crate::{prelude::*, views::people::forms::RoleAssignmentFields};

pub fn create() -> AnyView {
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

pub fn edit(role: Role) -> AnyView {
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

pub fn deletion(Role { slug, name, rights, .. }: &Role) -> Write {
    let app = App::get();
    Write::then(DeleteRole { slug: slug.clone() }, format!("Deleted {name}."), move |_| app.select(None))
        .if_unchanged(rights)
        .destructive(format!("The role {name} is taken from every person, mapping, feature and folder, and deleted."))
}

pub fn grant(role: Named) -> AnyView {
    let (assignment_fields, people) = (RoleAssignmentFields::of_role(role), RwSignal::new(Vec::new()));
    let write = move || {
        required(people, "users")?;
        let NewAssignment { role, reach, expires_at } = assignment_fields.assignment()?;
        let body = BulkGrant { users: keys_of(people), role, reach, expires_at };
        let count = count_of(body.users.len() as u64, "person", "people");
        Ok(Write::new(
            WithFields(GrantRoleToMany { body }, assignment_fields.start()?),
            format!("Granted {} to {count}.", assignment_fields.role_name()),
        ))
    };
    view! {
        <WriteForm title="Grant a role" verb="Grant" write>
            <Picker label="People" name="users" among=PickerList::ActivePeople chosen=people multiple=true
                hint="Whoever already holds the role by hand gets this reach and expiry in place of their own." />
            {assignment_fields.fields()}
        </WriteForm>
    }
    .into_any()
}
