//! The pages of folders, people and roles, and the confirmation of a change.

use campuscore_shared::{api, folders::FolderPatch};

use crate::{harness::*, steps::*};

const RECORDS: &str = "Disciplinary Records";

#[test]
fn a_registrar_sees_on_one_screen_who_reads_a_folder_through_what_and_who_is_the_odd_one_out() {
    let server = Deployment::start();
    let paths = server.admin(TENANT, api::GetFolderPaths { key: "disciplinary-records".to_owned() });
    let student = &paths.paths.iter().find(|path| path.is_unusual).unwrap().examples[0];
    let console = Console::signed_in(&server, Persona::Registrar);
    let page = console.page();

    let folder = open_folder(&page, RECORDS);
    for words in ["through Advisor", "through Registrar", "1 student named by hand"] {
        folder.css(".answer").shows(words);
    }
    folder.css(".path.unusual").shows(student);
    let is_in_sight = "return document.querySelector('.extent .row').getBoundingClientRect().bottom < innerHeight";
    folder.css(".extent .row").appears();
    assert_eq!(console.script(is_in_sight), true);

    folder.css(".path.unusual").click();
    folder.css(".sheet-foot").shows("1 reader");
    folder.row(student).shows("Student");

    console.script("history.back()");
    page.heading("Folders").appears();
    assert_eq!(page.field("Search folders").property("value"), RECORDS);
}

#[test]
fn a_role_leads_to_its_holders_and_its_folders_and_each_page_has_an_address() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Roles");
    page.role("table", "roles").link("Registrar*").click();
    let role = page_of(&page, "Registrar");
    role.css(".answer").shows("holders: ");
    role.button("Folders that it opens").click();
    role.row("Admissions Files").appears();
    role.button("Who holds it").click();
    role.link("Ruth Okafor*").click();
    page_of(&page, "Ruth Okafor").css(".answer").shows("through Registrar");

    console.script("history.back()");
    role.css(".answer").shows("granted by hand");
}

#[test]
fn the_confirmation_restates_the_edit_names_people_and_says_when_nothing_would_change() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let form = change_access(&page, RECORDS);
    form.button("Save").click();
    form.shows("Nothing would change");
    form.button("Back").click();

    form.button("Remove Advisor").click();
    pick(&form, "Roles", "Financial aid officer");
    form.button("Save").click();
    form.role("list", "The change").shows("Remove Advisor, add Financial aid officer");
    let loss = form.role_with_text("listitem", "people lose");
    loss.css(".who").shows(" more");
    loss.shows("All hold Advisor");
    form.button("Confirm").click();

    page.css(".toast").appears();
    page.button("History").click();
    page.row("Removed Advisor, added Financial aid officer").appears();
    go_to(&page, "People");
    assert_eq!(page.css(".toast").count(), 0);
}

#[test]
fn an_owner_is_deactivated_with_a_transfer_and_others_in_bulk() {
    let server = Deployment::start();
    add_folder(&server);
    let body = FolderPatch { owner: Some(Some("sam.tanaka@example.edu".to_owned())), ..FolderPatch::default() };
    server.admin(TENANT, api::UpdateFolder { key: FOLDER_KEY.to_owned(), body });
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();

    let person = open_person(&page, "Sam Tanaka");
    choose_action(&person, "Deactivate");
    let form = page.dialog("Deactivate Sam Tanaka?");
    form.shows("Sam Tanaka owns 1 folder");
    pick_person(&form, "Transfer their folders to", "Omar Haddad");
    form.button("Deactivate").click();
    form.role("list", "The change").shows("Make Omar Haddad the owner");
    form.button("Confirm").click();
    person.css(".answer").shows("being deactivated");

    go_to(&page, "Folders");
    pick_person(&page, "Filter by owner", "Omar Haddad");
    page.row("Academic Calendar").disappears();
    page.row(FOLDER).appears();

    go_to(&page, "People");
    for name in ["Priya Singh", "Ruth Okafor"] {
        page.field("Search people").fill(name);
        page.field(&format!("Select {name}")).click();
    }
    page.role("group", "Selection").button("Deactivate").click();
    let form = page.dialog("Deactivate 2 people?");
    form.button("Deactivate").click();
    form.shows("no active owner");
    form.button("Confirm").click();
    page.row("ruth.okafor@").shows("Deactivated");
}

#[test]
fn a_reviewer_is_told_on_their_overview_and_an_admin_moves_the_due_date() {
    let server = Deployment::start();
    let admins = Console::signed_in(&server, Persona::InstitutionAdmin);
    let admin = admins.page();
    choose_action(&open_folder(&admin, RECORDS), "Start review");
    start_review(&admins, "Hearings");
    choose_action(&admin, "Edit");
    let form = admin.dialog("Edit Hearings");
    form.field("Due").fill("31 February 2099");
    form.button("Save").click();
    form.css("[aria-invalid=true]").appears();
    form.field("Due").fill("3 May 2099");
    form.button("Save").click();
    admin.css(".page-head").shows("Due 3 May 2099");

    admins.sign_in(server.credentials(Persona::Registrar));
    let awaiting =
        server.call(server.token(TENANT, "registrar"), TENANT, api::GetStanding {}).unwrap().awaiting_reviews;
    admin.css(".sidebar .count").shows(&awaiting.to_string());
    admin.css(".awaiting").shows("yours to decide, by 3 May 2099");
    admin.link("Review Hearings").click();
    admin.heading("Hearings").appears();
}
