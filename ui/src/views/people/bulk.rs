//! Acting on the people who are ticked.

use campuscore_shared::{
    Nothing,
    endpoint::WithFields,
    people::{BulkGrant, BulkRevocation, NewAssignment, Person},
};

use super::{deactivation, forms::RoleAssignmentFields, name_of};
use crate::prelude::*;

const NAMES_SHOWN: usize = 8;

pub fn selection() -> Selection {
    Selection::new(|person: Person| Named::new(person.id.to_string(), name_of(&person)), actions)
}

fn actions(selection: Selection) -> AnyView {
    view! {
        <Button label="Grant role" look=ButtonLook::Primary press=form_opener(&selection, grant) />
        <Button label="Revoke role" press=form_opener(&selection, revoke) />
        <Button label="Deactivate" press=form_opener(&selection, deactivation::of_ticked) />
    }
    .into_any()
}

/// The keys of those ticked, how many they are in words, and their names: some may be out of sight in the table.
pub fn ticked(selection: Selection) -> (Vec<String>, String, AnyView) {
    let people = selection.items();
    let names = facts(vec![("People", badges(names_of(&people), NAMES_SHOWN))]);
    let count = count_of(people.len() as u64, "person", "people");
    (people.into_iter().map(|person| person.key).collect(), count, names)
}

fn grant(selection: Selection) -> AnyView {
    let ((users, count, names), assignment_fields) = (ticked(selection), RoleAssignmentFields::new());
    let title = format!("Grant a role to {count}");
    let write = move || {
        let NewAssignment { role, reach, expires_at } = assignment_fields.assignment()?;
        let body = BulkGrant { users: users.clone(), role, reach, expires_at };
        let done = format!("Granted {} to {count}.", assignment_fields.role_name());
        Ok(Write::then(WithFields(GrantRoleToMany { body }, assignment_fields.start()?), done, move |_: Nothing| {
            selection.clear()
        }))
    };
    view! {
        <WriteForm title verb="Grant" write>
            {names}
            {assignment_fields.fields()}
            <p class="hint">"Whoever already holds the role by hand gets this reach and expiry in place of their own."</p>
        </WriteForm>
    }
    .into_any()
}

fn revoke(selection: Selection) -> AnyView {
    let ((users, count, names), role) = (ticked(selection), RwSignal::new(Vec::new()));
    let title = format!("Revoke a role from {count}");
    let write = move || {
        let body = BulkRevocation { users: users.clone(), role: required(role, "role")? };
        let name = names_of(&role.get()).concat();
        let effect = format!(
            "Whoever holds {name} among the selected people loses it. If it came from the IdP, their next login may give it back."
        );
        let clear = move |_: Nothing| selection.clear();
        Ok(Write::then(RevokeRoleFromMany { body }, format!("Revoked {name}."), clear).destructive(effect))
    };
    view! {
        <WriteForm title verb="Revoke" write>
            {names}
            <Picker label="Role" name="role" among=PickerList::Roles chosen=role hint="Those who do not hold it are passed over." />
        </WriteForm>
    }
    .into_any()
}
