//! A save when the world has moved since the form was opened.

use campuscore_shared::{
    api,
    folders::FolderAccess,
    people::{NewAssignment, NewPerson},
};

use crate::{harness::*, steps::*};

fn roles_of_folder(server: &Deployment) -> Vec<String> {
    server.admin(TENANT, api::GetFolder { key: FOLDER_KEY.to_owned() }).allowed_roles
}

#[test]
fn the_second_of_two_editors_is_told_who_changed_what_and_keeps_their_input() {
    let server = Deployment::start();
    add_folder(&server);
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let form = change_access(&console.page(), FOLDER);
    pick(&form, "Roles", "Advisor");

    let body = campuscore_shared::folders::FolderPatch { campus: Some(Some("north".to_owned())), ..Default::default() };
    server.admin(TENANT, api::UpdateFolder { key: FOLDER_KEY.to_owned(), body });
    let colleague = server.token(TENANT, "campus_admin");
    let body = FolderAccess { allowed_roles: vec!["registrar".to_owned()], ..FolderAccess::default() };
    server.call(colleague.clone(), TENANT, api::PutFolderAccess { key: FOLDER_KEY.to_owned(), body }).unwrap();
    let colleague = server.call(colleague, TENANT, api::GetMe {}).unwrap().name;

    form.button("Save").click();
    let told = form.role_with_text("alert", "Someone changed this");
    told.shows(&format!("{colleague} changed who can read {FOLDER}"));
    told.shows("Registrar");
    form.button("Remove Advisor").appears();
    assert_eq!(roles_of_folder(&server), ["registrar"]);

    form.button("Save").click();
    form.button("Confirm").click();
    form.disappears();
    assert_eq!(roles_of_folder(&server), ["advisor"]);
}

#[test]
fn an_impact_that_changed_before_saving_is_shown_again() {
    let server = Deployment::start();
    add_folder(&server);
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let form = change_access(&console.page(), FOLDER);
    pick(&form, "Roles", "Advisor");
    form.button("Save").click();
    form.button("Confirm").appears();

    let email = "new.advisor@example.edu".to_owned();
    let body = NewPerson { email: email.clone(), name: String::new(), campuses: Vec::new() };
    server.admin(TENANT, api::CreatePerson { body });
    let body = NewAssignment { role: "advisor".to_owned(), reach: Default::default(), expires_at: None };
    server.admin(TENANT, api::GrantRole { user: email, body });

    form.button("Confirm").click();
    form.role_with_text("alert", "Access changed while you were looking").appears();
    assert_eq!(roles_of_folder(&server), [""; 0]);
    form.button("Confirm").click();
    form.disappears();
    assert_eq!(roles_of_folder(&server), ["advisor"]);
}
