//! Adding and editing a person, and granting a role.

use campuscore_shared::people::{NewAssignment, NewPerson, Person, PersonPatch};

use super::name_of;
use crate::prelude::*;

fn fields(name: RwSignal<String>, email: RwSignal<String>, campuses: RwSignal<Vec<String>>) -> AnyView {
    view! {
        <TextField label="Name" name="name" value=name optional=true />
        <TextField label="Email" name="email" value=email />
        <CampusesField chosen=campuses />
    }
    .into_any()
}

pub fn create() -> AnyView {
    let workspace = Workspace::get();
    let (name, email) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let campuses = RwSignal::new(Vec::from_iter(only_campus(workspace)));
    let write = move || {
        let body = NewPerson { email: email.get().trim().to_owned(), name: name.get(), campuses: campuses.get() };
        let done = format!("Added {}.", body.email);
        Ok(Write::then(CreatePerson { body }, done, move |person| workspace.app.select(Some(person.id.to_string()))))
    };
    view! { <WriteForm title="Add person" verb="Add" write>{fields(name, email, campuses)}</WriteForm> }.into_any()
}

pub fn edit(person: Person) -> AnyView {
    let title = format!("Edit {}", name_of(&person));
    let (name, email) = (RwSignal::new(person.name.clone()), RwSignal::new(person.email.clone()));
    let belongs: Vec<_> = person.campuses.iter().map(|campus| campus.key.clone()).collect();
    let campuses = RwSignal::new(belongs.clone());
    let write = move || {
        let body = PersonPatch {
            email: edited(email.get().trim().to_owned(), &person.email),
            name: edited(name.get(), &person.name),
            campuses: edited(campuses.get(), &belongs),
            is_active: None,
        };
        Ok(Write::new(UpdatePerson { user: person.id.to_string(), body }, "Person saved.").matching(&person.rights))
    };
    view! { <WriteForm title write>{fields(name, email, campuses)}</WriteForm> }.into_any()
}

pub fn grant(person: Person) -> AnyView {
    let title = format!("Grant a role to {}", name_of(&person));
    let (role, reach) = (RwSignal::new(Vec::new()), RwSignal::new(default_reach(Workspace::get())));
    let (expires, last_day) = (RwSignal::new(false), RwSignal::new(String::new()));
    let write = move || {
        let no_day = || Problem::invalid("invalid_date", "Choose the last day.").in_field("expires_at");
        let expires_at = expires.get().then(|| end_of_day(&last_day.get()).ok_or_else(no_day)).transpose()?;
        let body = NewAssignment { role: required(role, "role")?, reach: reach.get(), expires_at };
        let done = format!("Granted {} to {}.", names_of(&role.get()).concat(), name_of(&person));
        Ok(Write::new(GrantRole { user: person.id.to_string(), body }, done).matching(&person.rights))
    };
    let day = move || {
        view! {
            <TextField label="Last day" name="expires_at" kind="date" value=last_day hint="It ends at midnight, your time." />
        }
    };
    view! {
        <WriteForm title verb="Grant" write>
            <Picker label="Role" name="role" among=Among::Roles chosen=role />
            <ReachField reach />
            <CheckField label="Expires" value=expires />
            {move || expires.get().then(day)}
        </WriteForm>
    }
    .into_any()
}
