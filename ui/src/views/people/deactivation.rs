//! Deactivating people, and handing on the folders that they own.

use campuscore_shared::{
    Nothing,
    people::{Deactivation, Person},
};

use super::{bulk, name_of};
use crate::prelude::*;

pub fn effect_on(who: &str) -> String {
    format!("{who} can no longer sign in or reach anything. Their roles are kept.")
}

pub fn of_owner(person: Person) -> AnyView {
    let name = name_of(&person);
    let owned = format!("{name} owns {}.", count_of(person.owned_folders, "folder", "folders"));
    form(vec![person.id.to_string()], name, view! { <Notice tone=Tone::Warning>{owned}</Notice> }.into_any(), || ())
}

pub fn of_ticked(selection: Selection) -> AnyView {
    let (users, count, names) = bulk::ticked(selection);
    form(users, count, names, move || selection.clear())
}

fn form(users: Vec<String>, who: String, about: AnyView, after: impl Fn() + Copy + Send + Sync + 'static) -> AnyView {
    let (title, new_owner) = (format!("Deactivate {who}?"), RwSignal::new(Vec::new()));
    let write = move || {
        let body = Deactivation { users: users.clone(), new_owner: key_of(new_owner) };
        let write = Write::then(DeactivatePeople { body }, format!("Deactivated {who}."), move |_: Nothing| after());
        Ok(write.destructive(effect_on(&who)))
    };
    view! {
        <WriteForm title verb="Deactivate" write>
            {about}
            <Picker label="Transfer their folders to" name="new_owner" among=PickerList::ActivePeople chosen=new_owner
                hint="Optional. An owner can always read the folder. Without a new one, each folder becomes a finding." />
        </WriteForm>
    }
    .into_any()
}
