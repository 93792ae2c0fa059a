//! Adding and editing a person, and granting a role.

use campuscore_shared::{
    Reach,
    endpoint::WithFields,
    people::{AssignmentStart, NewAssignment, NewPerson, Person, PersonPatch},
};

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
    let number = RwSignal::new(person.institution_id.clone().unwrap_or_default());
    let belongs: Vec<_> = person.campuses.iter().map(|campus| campus.key.clone()).collect();
    let campuses = RwSignal::new(belongs.clone());
    let write = move || {
        let body = PersonPatch {
            email: edited(email.get().trim().to_owned(), &person.email),
            name: edited(name.get(), &person.name),
            campuses: edited(campuses.get(), &belongs),
            is_active: None,
            institution_id: edited(number.get().trim().to_owned(), &person.institution_id.clone().unwrap_or_default()),
        };
        Ok(Write::new(UpdatePerson { user: person.id.to_string(), body }, "Person saved.").if_unchanged(&person.rights))
    };
    view! {
        <WriteForm title write>
            {fields(name, email, campuses)}
            <TextField label="Institution ID" name="institution_id" value=number optional=true
                hint="Their student or staff number, which stays when their address changes." />
        </WriteForm>
    }
    .into_any()
}

/// The fields of a role assignment, whether it is for one person or for many.
#[derive(Clone, Copy)]
pub struct RoleAssignmentFields {
    role: RwSignal<Vec<Named>>,
    reach: RwSignal<Reach>,
    starts_later: RwSignal<bool>,
    first_day: TypedDate,
    expires: RwSignal<bool>,
    last_day: TypedDate,
}

impl RoleAssignmentFields {
    pub fn new() -> Self {
        let reach = RwSignal::new(default_reach(Workspace::get()));
        Self {
            role: RwSignal::default(),
            reach,
            starts_later: RwSignal::new(false),
            first_day: TypedDate::new("starts_at", ""),
            expires: RwSignal::new(false),
            last_day: TypedDate::new("expires_at", ""),
        }
    }

    pub fn of_role(role: Named) -> Self {
        Self { role: RwSignal::new(vec![role]), ..Self::new() }
    }

    pub fn role_name(self) -> String {
        names_of(&self.role.get()).concat()
    }

    pub fn assignment(self) -> Result<NewAssignment, Problem> {
        let expires_at = self.expires.get().then(|| self.last_day.expiry()).transpose()?;
        Ok(NewAssignment { role: required(self.role, "role")?, reach: self.reach.get(), expires_at })
    }

    pub fn start(self) -> Result<AssignmentStart, Problem> {
        Ok(AssignmentStart { starts_at: self.starts_later.get().then(|| self.first_day.start()).transpose()? })
    }

    pub fn fields(self) -> AnyView {
        let Self { role, reach, starts_later, first_day, expires, last_day } = self;
        let day = move || view! { <DateField label="Last day" date=last_day hint="It lasts through this day, in your institution's time zone." /> };
        view! {
            <Picker label="Role" name="role" among=PickerList::Roles chosen=role />
            <ReachField reach />
            <CheckField label="Starts later" value=starts_later />
            {move || starts_later.get().then(|| view! { <DateField label="First day" date=first_day /> })}
            <CheckField label="Expires" value=expires />
            {move || expires.get().then(day)}
        }
        .into_any()
    }
}

pub fn grant(person: Person) -> AnyView {
    let (title, assignment_fields) = (format!("Grant a role to {}", name_of(&person)), RoleAssignmentFields::new());
    let write = move || {
        let done = format!("Granted {} to {}.", assignment_fields.role_name(), name_of(&person));
        let grant = GrantRole { user: person.id.to_string(), body: assignment_fields.assignment()? };
        Ok(Write::new(WithFields(grant, assignment_fields.start()?), done).if_unchanged(&person.rights))
    };
    view! { <WriteForm title verb="Grant" write>{assignment_fields.fields()}</WriteForm> }.into_any()
}
