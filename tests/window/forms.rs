//! Creating, editing and removing, in the views that the main job does not pass through.

use campuscore_shared::{ListQuery, Reach, api};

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

    let person = page.dialog(name);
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
    assert_ne!(page.dialog("Invitation ready").field("Invitation code").property("value"), "");
    page.button("Done").click();

    page.button("Edit Hill College").click();
    page.field("Suspended").click();
    page.button("Save").click();
    page.button("Confirm").click();
    page.row("hill-college").shows("Suspended");
    let found = server.call(server.superuser(), "", api::ListTenants { list: ListQuery::search("hill", 9) }).unwrap();
    assert!(found.items[0].is_suspended);
}
