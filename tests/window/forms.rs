//! Creating, editing and removing, in the views that the main job does not pass through.

use campuscore_shared::{ListQuery, Reach, api, endpoint::Upload, thousands};

use crate::{harness::*, steps::*};

#[test]
fn a_person_is_added_granted_a_role_and_loses_it_again() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::CampusAdmin);
    let page = console.page();
    let (name, email) = ("<b>Zoë</b> 王", "new.colleague@example.edu");
    let roles = || server.admin(TENANT, api::GetPerson { user: email.to_owned() }).roles;
    go_to(&page, "People");
    page.button("Add person").click();
    let form = page.dialog("Add person");
    form.field("Name").fill(name);
    form.field("Email").fill("not an address");
    form.button("Add").click();
    form.css("[aria-invalid=true]").appears();
    form.field("Email").fill(email);
    form.button("Add").click();
    // The sample's public folders open to anyone new.
    form.button("Confirm").click();

    let person = page_of(&page, name);
    person.button("Grant role").click();
    let form = page.dialog("Grant a role*");
    pick(&form, "Role", "Advisor");
    form.button("Grant").click();
    form.button("Confirm").click();
    form.disappears();
    assert_eq!(roles()[0].reach, Reach::Campuses(vec!["north".to_owned()]));

    person.button("Revoke Advisor").click();
    page.dialog("Revoke Advisor?").shows("1 person loses");
    console.press(&[key::ESCAPE]);
    page.css(":focus").attribute("aria-label").filter(|label| label == "Revoke Advisor").expect("the focus returns");
    console.press(&[key::ENTER]);
    page.dialog("Revoke Advisor?").button("Revoke").click();
    person.shows("No role.");
    assert_eq!(roles(), []);
}

#[test]
fn a_tenant_is_created_with_an_invitation_and_suspended() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::Superuser);
    let page = console.page();
    page.button("New tenant").click();
    page.field("Name").fill("Hill College");
    page.field("First admin's email").fill("it@example.edu");
    page.button("Create").click();
    assert_ne!(page.dialog("Invitation ready").field("Invitation").property("value"), "");
    page.button("Done").click();

    page.button("Edit Hill College").click();
    page.field("Suspended").click();
    page.button("Save").click();
    page.button("Confirm").click();
    page.row("hill-college").shows("Suspended");
    let found = server.call(server.superuser(), "", api::ListTenants { list: ListQuery::search("hill", 9) }).unwrap();
    assert!(found.items[0].is_suspended);
}

#[test]
fn enter_in_a_picker_takes_a_choice_for_what_was_typed_and_not_for_earlier_words() {
    let server = Deployment::start();
    add_folder(&server);
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let form = change_access(&console.page(), FOLDER);
    form.field("Roles").click();
    form.role("option", "Advisor").appears();
    // In one step, so that no answer can come between the words and the key.
    console.script(
        "const input = document.activeElement;
        input.value = 'librarian';
        input.dispatchEvent(new InputEvent('input', { bubbles: true }));
        input.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter', bubbles: true }));",
    );
    form.button("Remove Librarian").appears();
    assert_eq!(form.css(".chip").count(), 1);
}

#[test]
fn a_registry_that_retires_features_says_how_many_people_lose_them() {
    let server = Deployment::start();
    let registry = "version = 1\n";
    let sync = api::SyncRegistry { body: Upload(registry.into()) };
    let console = Console::signed_in(&server, Persona::Superuser);
    let page = console.page();
    go_to(&page, "Feature registry");
    page.button("Sync from file").click();
    page.button("Choose file…").click();
    console.choose_file("Registry file", &console.home.file("registry.toml", registry));
    page.shows("registry.toml");
    page.button("Preview").click();
    page.shows("features stop working in every tenant");
    let shown = page.css(".total.bad strong").text();
    let losing = server.call(server.superuser(), "", sync).unwrap().impact.people_losing;
    assert!(losing > 1000 && shown == thousands(losing), "{shown} shown, {losing} lose");
}
