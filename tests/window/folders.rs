//! Who can read a folder and why, findings, undo, and folders in bulk.

use campuscore_shared::{api, endpoint::Upload, folders::FolderAccess, roles::NewRole, thousands};

use crate::{harness::*, steps::*};

#[test]
fn the_five_rules_say_why_someone_is_refused() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::Registrar);
    let page = console.page();
    let folder = open_folder(&page, "Disciplinary Records");
    pick_person(&folder, "Check anyone", "Sam Tanaka");
    let answer = page.dialog("Can Sam Tanaka read Disciplinary Records?");
    answer.shows("No.");
    assert_eq!(answer.css(".rules li").count(), 5);
    answer.role_with_text("listitem", "Otherwise, is refused").shows("Decides");
    answer.role_with_text("listitem", "Holds one of").shows("They hold none of");
    answer.button("Close").click();

    folder.field("Search readers").fill("Ruth Okafor");
    folder.button("Ruth Okafor*").click();
    page.dialog("Can Ruth Okafor read *").shows("Yes.");
    console.press(&[key::ESCAPE]);
    folder.button("History").click();
    folder.row("changed who can read").appears();
}

#[test]
fn a_finding_is_fixed_and_the_fix_undone_from_its_toast() {
    let server = Deployment::start();
    add_folder(&server);
    let body = FolderAccess { is_public: true, ..FolderAccess::default() };
    server.admin(TENANT, api::PutFolderAccess { key: FOLDER_KEY.to_owned(), body });
    let is_public = || server.admin(TENANT, api::GetFolder { key: FOLDER_KEY.to_owned() }).is_public;
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    page.role("group", "Kinds of finding").button("*Open to everyone").click();
    page.css(".kind[aria-pressed=true]").appears();
    page.button("Show more (1)").click();
    let finding = page.css(".findings").role_with_text("listitem", FOLDER);
    finding.css("button").click();
    let preview = page.dialog(&format!("{FOLDER}: *"));
    preview.shows("people lose");
    preview.button("Apply").click();
    page.css(".toast").button("Undo").click();
    let undoing = page.dialog("Undo this change?");
    undoing.shows("people gain");
    finding.disappears();
    assert!(!is_public());
    undoing.button("Undo").click();
    finding.appears();
    assert!(is_public());
}

#[test]
fn opening_a_folder_to_everyone_says_how_many_that_adds() {
    let server = Deployment::start();
    add_folder(&server);
    let people = thousands(server.admin(TENANT, api::GetOverview {}).people.unwrap());
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let form = change_access(&console.page(), FOLDER);
    form.field("Open to everyone").click();
    form.shows(&format!("This adds {people} people"));
}

#[test]
fn ticked_folders_are_transferred_and_the_log_undoes_it() {
    let server = Deployment::start();
    add_folder(&server);
    let owner = || server.admin(TENANT, api::GetFolder { key: FOLDER_KEY.to_owned() }).owner.map(|owner| owner.name);
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Folders");
    for name in ["Disciplinary Records", FOLDER] {
        page.field("Search folders").fill(name);
        page.css(".sheet-foot").shows("1 folder");
        page.field(&format!("Select {name}")).click();
    }
    page.button("Transfer").click();
    let form = page.dialog("Transfer 2 folders");
    pick_person(&form, "New owner", "Sam Tanaka");
    form.button("Transfer").click();
    form.button("Confirm").click();
    page.row(FOLDER).shows("Sam Tanaka");

    let folder = open_folder(&page, FOLDER);
    folder.button("History").click();
    folder.css(".row-link").click();
    page.button("Undo this change").click();
    page.dialog("Undo this change?").button("Undo").click();
    page.shows("Undone.");
    assert_eq!(owner(), None);
}

#[test]
fn a_large_grid_draws_its_rows_and_columns_as_they_are_scrolled_to() {
    let server = Deployment::start();
    let file: String = (0..90).map(|number| format!("shelf-{number:02}\n")).collect();
    server.admin(TENANT, api::ImportFolders { body: Upload(format!("key\n{file}").into()) });
    for number in 0..40 {
        let body =
            NewRole { slug: format!("z{number}"), name: format!("Zone {number:02}"), description: String::new() };
        server.call(server.superuser(), TENANT, api::CreateRole { body }).unwrap();
    }
    let body = FolderAccess { allowed_roles: vec!["z39".to_owned()], ..FolderAccess::default() };
    server.admin(TENANT, api::PutFolderAccess { key: "shelf-89".to_owned(), body });
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to_tab(&page, "Folders", "By role");
    page.field("Search folders").fill("shelf-");
    page.css(".grid [aria-rowcount='91']").shows("shelf-00");
    assert!(page.css(".grid tbody tr").count() < 90);
    wait_until("the last row", || {
        console.script("document.querySelector('.grid').scrollTop = 1e6");
        page.css(".grid").text().contains("shelf-89")
    });
    wait_until("the last column", || {
        console.script("document.querySelector('.grid').scrollLeft = 1e6");
        page.css(".grid thead").text().contains("Zone 39")
    });
    page.css(".grid tr:last-child td:last-child .mark.on").appears();
}
