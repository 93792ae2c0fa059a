//! A review campaign, from its start to the auditor's report.

use std::fs;

use campuscore_shared::{
    api,
    folders::FolderAccess,
    reviews::{Decisions, ItemStatus, NewCampaign, Verdict},
};

use crate::{harness::*, steps::*};

const REVIEW: &str = "Thesis review";

#[test]
fn a_registrar_decides_by_keyboard_and_an_admin_applies_and_exports() {
    let server = Deployment::start();
    add_folder(&server);
    let allowed_roles = ["advisor", "librarian", "faculty", "registrar"].map(String::from).to_vec();
    let body = FolderAccess { allowed_roles, ..FolderAccess::default() };
    server.admin(TENANT, api::PutFolderAccess { key: FOLDER_KEY.to_owned(), body });
    let roles = || server.admin(TENANT, api::GetFolder { key: FOLDER_KEY.to_owned() }).allowed_roles;

    let admins_console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let admin = admins_console.page();
    go_to(&admin, "Folders");
    admin.field("Search folders").fill(FOLDER);
    admin.field(&format!("Select {FOLDER}")).click();
    admin.button("Start review").click();
    start_review(&admins_console, REVIEW);

    let console = Console::signed_in(&server, Persona::Registrar);
    let page = console.page();
    go_to(&page, "Reviews");
    page.row(REVIEW).shows("0 of 4");
    page.link(&format!("{REVIEW}*")).click();
    let focused = page.css(".review .row:focus-within");
    let move_to = |role: &str| {
        focused.appears();
        (0..4).for_each(|_| console.press(&[key::UP]));
        (0..4).take_while(|_| !focused.text().contains(role)).for_each(|_| console.press(&[key::DOWN]));
        focused.shows(role);
    };
    move_to("Registrar");
    console.press(&["k"]);
    page.css(".toast.warning").appears();
    page.row("Registrar Role").shows("Pending");

    move_to("Librarian");
    console.press(&["r"]);
    page.row("Librarian").shows("To revoke");
    move_to("Librarian");
    console.press(&["n"]);
    page.dialog("Librarian on *").field("Note").press(&format!("Moved to the archive{}", key::ENTER));
    page.row("Librarian").shows("Moved to the archive");

    page.field("Decision").select("Pending");
    page.row("Librarian").disappears();
    page.field("Select Advisor on *").press(" ");
    for role in ["Faculty", "Registrar"] {
        move_to(role);
        console.press(&[" "]);
    }
    page.shows("3 items selected");
    console.press(&["k"]);
    page.shows("1 item is left for another reviewer");
    page.shows("3 of 4");
    assert_eq!(page.button("Apply and close").attribute("aria-disabled").as_deref(), Some("true"));
    assert_eq!(roles().len(), 4);

    admin.shows("3 of 4");
    admin.button("Apply and close").click();
    let preview = admin.dialog(&format!("Apply {REVIEW}?"));
    preview.shows("1 item is undecided");
    preview.shows("lose");
    preview.button("Apply").click();
    page.row("Librarian").shows("Revoked");
    assert!(roles().len() == 3 && !roles().contains(&"librarian".to_owned()));

    for (button, name) in [("CSV", "review.csv"), ("Printable report", "review.html")] {
        let path = console.home.path().join(name);
        page.button(button).click();
        console.choose_file("Save", &path);
        wait_until("the report", || path.exists());
        let report = fs::read_to_string(&path).unwrap();
        for fact in ["Revoked", "Ruth Okafor", "Moved to the archive", "Not decided"] {
            assert!(report.contains(fact), "{name} lacks {fact}");
        }
    }
}

#[test]
fn keys_act_on_the_row_that_was_clicked_and_ask_before_replacing_a_colleagues_decision() {
    let server = Deployment::start();
    add_folder(&server);
    let allowed_roles = ["student", "faculty", "advisor", "librarian"].map(String::from).to_vec();
    let body = FolderAccess { allowed_roles, ..FolderAccess::default() };
    server.admin(TENANT, api::PutFolderAccess { key: FOLDER_KEY.to_owned(), body });
    let (folders, reviewers) = (vec![FOLDER_KEY.to_owned()], vec!["ruth.okafor@example.edu".to_owned()]);
    let body =
        NewCampaign { name: REVIEW.to_owned(), folders, reviewers, due_at: "2099-01-01T00:00:00Z".parse().unwrap() };
    let id = server.admin(TENANT, api::StartCampaign { body }).value.id.to_string();
    let items = || {
        server
            .admin(TENANT, api::ListReviewItems { id: id.clone(), list: Default::default(), query: Default::default() })
            .items
    };
    let body = Decisions { items: vec![items().remove(3).id], verdict: Verdict::Keep, note: String::new() };
    server.admin(TENANT, api::DecideItems { id: id.clone(), body });
    let statuses = || items().into_iter().map(|item| item.status).collect::<Vec<_>>();

    let console = Console::signed_in(&server, Persona::Registrar);
    let page = console.page();
    go_to(&page, "Reviews");
    page.link(&format!("{REVIEW}*")).click();
    page.css(".review .row:focus-within").shows("Student");
    page.row("Advisor").css(".stacked").click();
    console.press(&["r"]);
    page.row("Advisor").shows("To revoke");
    console.press(&["r"]);
    let question = page.dialog("Replace someone else's decision?");
    question.shows("1 decision by Dana Whitfield");
    assert_eq!(statuses(), [ItemStatus::Open, ItemStatus::Open, ItemStatus::Revoke, ItemStatus::Keep]);
    question.button("Replace").click();
    page.row("Librarian").shows("To revoke");
}
