//! One change to all the folders that are ticked.

use campuscore_shared::{
    Nothing,
    folders::{BulkAccess, Folder},
};

use crate::{prelude::*, views::reviews};

const NAMES_SHOWN: usize = 8;

pub fn selection() -> Selection {
    Selection::new(|folder: Folder| Named::new(folder.key, folder.name), actions)
}

fn actions(selection: Selection) -> AnyView {
    let transfer = |selection: Selection| transfer(selection.items(), move || selection.clear());
    let review = |selection: Selection| reviews::forms::start(selection.items());
    view! {
        <Button label="Edit access" look=ButtonLook::Primary press=form_opener(&selection, scope) />
        <Button label="Transfer" press=form_opener(&selection, transfer) />
        <Button label="Start review" refusal=Workspace::get().refusal(Action::ManageReviews) press=form_opener(&selection, review) />
    }
    .into_any()
}

/// The folders by name, since some may be out of sight in the table.
pub fn listed(folders: &[Named]) -> AnyView {
    facts(vec![("Folders", badges(names_of(folders), NAMES_SHOWN))])
}

/// The keys, and what a sentence calls them all.
fn keys_and_title(folders: &[Named]) -> (Vec<String>, String) {
    let name = match folders {
        [only] => only.name.clone(),
        _ => count_of(folders.len() as u64, "folder", "folders"),
    };
    (folders.iter().map(|folder| folder.key.clone()).collect(), name)
}

pub fn transfer_one(folder: Named) -> AnyView {
    transfer(vec![folder], || ())
}

pub fn transfer(folders: Vec<Named>, after: impl Fn() + Copy + Send + Sync + 'static) -> AnyView {
    let ((keys, name), owner) = (keys_and_title(&folders), RwSignal::new(Vec::new()));
    let (title, names) = (format!("Transfer {name}"), (folders.len() > 1).then(|| listed(&folders)));
    let write = move || {
        let body =
            BulkAccess { folders: keys.clone(), owner: Some(required(owner, "owner")?), ..BulkAccess::default() };
        let done = format!("Transferred {name} to {}.", names_of(&owner.get()).concat());
        Ok(Write::then(EditFolders { body }, done, move |_: Nothing| after()))
    };
    view! {
        <WriteForm title verb="Transfer" write>
            {names}
            <Picker label="New owner" name="owner" among=PickerList::ActivePeople chosen=owner
                hint="An owner can always read the folder. The old one keeps it only by another way in." />
        </WriteForm>
    }
    .into_any()
}

fn scope(selection: Selection) -> AnyView {
    let folders = selection.items();
    let ((keys, name), names) = (keys_and_title(&folders), listed(&folders));
    let [add_roles, remove_roles, add_users, remove_users] = [(); 4].map(|()| RwSignal::new(Vec::new()));
    let public = RwSignal::new(String::new());
    let title = format!("Edit access to {name}");
    let write = move || {
        let body = BulkAccess {
            folders: keys.clone(),
            add_roles: keys_of(add_roles),
            remove_roles: keys_of(remove_roles),
            add_users: keys_of(add_users),
            remove_users: keys_of(remove_users),
            is_public: public.get().parse().ok(),
            owner: None,
        };
        Ok(Write::then(EditFolders { body }, format!("Saved who can read {name}."), move |_: Nothing| {
            selection.clear()
        }))
    };
    let options = vec![Named::new("", "Leave as it is"), Named::new("false", "No"), Named::new("true", "Yes")];
    view! {
        <WriteForm title write>
            {names}
            <div class="pair even">
                <Picker label="Add roles" name="add_roles" among=PickerList::Roles chosen=add_roles multiple=true />
                <Picker label="Remove roles" name="remove_roles" among=PickerList::Roles chosen=remove_roles multiple=true />
                <Picker label="Add people" name="add_users" among=PickerList::People chosen=add_users multiple=true />
                <Picker label="Remove people" name="remove_users" among=PickerList::People chosen=remove_users multiple=true />
            </div>
            <SelectField label="Open to everyone" name="is_public" value=public options
                hint="Whatever you do not mention stays as it is." />
        </WriteForm>
    }
    .into_any()
}
