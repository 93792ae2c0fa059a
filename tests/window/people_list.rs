//! Finding people by name, status and last login.

use campuscore_shared::{
    api,
    people::{NewPerson, PersonPatch},
};

use crate::{harness::*, steps::*};

#[test]
fn people_are_found_by_name_status_and_last_login() {
    let server = Deployment::start();
    for (user, name) in [("z", "Zoe Young"), ("l", "Łukasz Møller"), ("e", "Émile Roy")] {
        let body = NewPerson { email: format!("{user}@guests.example.edu"), name: name.into(), campuses: Vec::new() };
        server.admin(TENANT, api::CreatePerson { body });
    }
    let body = PersonPatch { is_active: Some(false), ..PersonPatch::default() };
    server.admin(TENANT, api::UpdatePerson { user: "z@guests.example.edu".into(), body });
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let (first_row, foot) = (page.css("main [aria-rowindex='2']"), page.css(".sheet-foot"));
    go_to(&page, "People");
    page.button("Last login").click();
    first_row.shows("Never");
    page.button("Last login").click();
    first_row.shows("Dana Whitfield");
    console.screenshot("people-by-last-login");
    page.button("Name").click();

    page.field("Last login").select("Never logged in");
    page.field("Search people").fill("guests");
    foot.shows("3 people");
    first_row.shows("Émile Roy");
    page.row("Émile Roy").shows("Active");
    page.field("Status").select("Deactivated");
    foot.shows("1 person");
    page.row("Zoe Young").shows("Deactivated");
    page.field("Status").select("Active");
    page.field("Search people").fill("lukasz");
    first_row.shows("Łukasz Møller");

    page.field("Search people").fill("whitfield");
    page.field("Last login").select("Last login: All");
    first_row.shows("Dana Whitfield");
    page.field("Last login").select("No login for 30 days");
    page.row("Dana Whitfield").disappears();
}

#[test]
fn the_window_itself_finds_words_whatever_their_accents() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    page.css("button.jump").click();
    page.css(".palette input").fill("føldérs");
    page.css("#hit-0").shows("Folders");
}
