//! Roles for many people at once, and a person's link to their IdP.

use campuscore_shared::{
    Reach, api,
    people::{NewAssignment, NewPerson, Person},
};

use crate::{harness::*, steps::*};

fn add_tutor(server: &Deployment, name: &str, campus: &str) {
    let (email, campuses) = (format!("{name}@tutors.example.edu"), vec![campus.to_owned()]);
    server.admin(TENANT, api::CreatePerson { body: NewPerson { email, name: format!("Tutor {name}"), campuses } });
}

fn tutor(server: &Deployment, name: &str) -> Person {
    server.admin(TENANT, api::GetPerson { user: format!("{name}@tutors.example.edu") })
}

#[test]
fn a_campus_admin_grants_and_revokes_in_bulk_within_their_campus() {
    let server = Deployment::start();
    for (name, campus) in [("ada", "north"), ("ben", "north"), ("cy", "north"), ("dee", "south")] {
        add_tutor(&server, name, campus);
    }
    let holders = || ["ada", "ben", "cy", "dee"].map(|name| !tutor(&server, name).roles.is_empty());
    let console = Console::signed_in(&server, Persona::CampusAdmin);
    let page = console.page();
    let bar = page.role("group", "Selection");
    go_to(&page, "People");
    page.field("Search people").fill("tutors.example");
    page.css(".sheet-foot").shows("3 people");
    assert_eq!(page.field("Campus").count(), 0);

    page.field("Select Tutor ada").click();
    for key in [key::DOWN, " ", key::ENTER, key::ENTER] {
        console.press(&[key]);
    }
    let form = page.dialog("Grant a role to 2 people");
    pick(&form, "Role", "Advisor");
    form.field("Expires").click();
    form.field("Last day").fill("3 May 2099");
    form.button("Grant").click();
    form.shows("2 people gain");
    assert_eq!(holders(), [false; 4]);
    form.button("Confirm").click();
    bar.disappears();
    assert_eq!(holders(), [true, true, false, false]);
    let held = tutor(&server, "ben").roles.remove(0);
    assert_eq!(
        (held.reach, held.expires_at),
        (Reach::Campuses(vec!["north".into()]), "2099-05-03T23:59:59.999Z".parse().ok())
    );

    page.field("Select all people in the list").click();
    bar.shows("3 people selected");
    page.field("Select Tutor ada").click();
    bar.button("Revoke role").click();
    let form = page.dialog("Revoke a role from 2 people");
    pick(&form, "Role", "Advisor");
    form.button("Revoke").click();
    form.shows("1 person loses");
    form.button("Confirm").click();
    bar.disappears();
    assert_eq!(holders(), [true, false, false, false]);
}

#[test]
fn linking_and_unlinking_show_in_a_persons_history() {
    let server = Deployment::start();
    add_tutor(&server, "ada", "north");
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let person = open_person(&page, "Tutor ada");
    person.button("Link").click();
    let form = page.dialog("Link Tutor ada*");
    form.field("Subject").fill("ada-1");
    form.button("Remove *").appears();
    form.button("Link").click();
    form.button("Confirm").click();
    person.shows("No login yet · subject ada-1");
    assert_eq!(tutor(&server, "ada").provider.unwrap().key, "campus-idp");

    person.button("Unlink Campus IdP").click();
    page.dialog("Unlink Campus IdP?").button("Unlink").click();
    person.shows("Not linked");
    person.button("History").click();
    person.shows("3 events");
    assert_eq!(person.row("Cross-campus").count(), 0);
    let body = NewAssignment { role: "advisor".to_owned(), reach: Reach::ALL, expires_at: None };
    server.admin(TENANT, api::GrantRole { user: tutor(&server, "ada").email, body });
    person.row("granted Advisor").shows("Cross-campus");
    person.link("*unlinked*").click();
    page.dialog("Event *").shows("Tutor ada");
}
