//! Each user's main job, by keys alone. Every Tab on the way must leave the focus where it can be seen.

use campuscore_shared::{
    ListQuery, api,
    desktop::{Preferences, SavePreferences},
    features::Availability,
    folders::FolderAccess,
    reviews::NewCampaign,
    support::NewSupportToken,
    time::DAY,
};

use crate::{harness::*, steps::*};

const FEATURE: &str = "advising_notes_export";

fn enter(console: &Console, control: &Locator) {
    control.tab_to();
    console.press(&[key::ENTER]);
}

fn type_into(console: &Console, field: &Locator, text: &str) {
    field.tab_to();
    console.type_text(text);
}

fn open_view(console: &Console, view: &str) {
    enter(console, &console.page().role("navigation", "Views").link(view));
    console.page().heading(view).has_focus();
}

fn choose(console: &Console, picker: &Locator, name: &str) {
    type_into(console, picker, name);
    console.page().css("[role=option]:only-child").shows(name);
    console.press(&[key::ENTER]);
}

fn is_announced(console: &Console, text: &str) {
    console.page().role_with_text("status", text).appears();
}

/// Answers with the feature's name.
fn license(server: &Deployment, is_available: bool) -> String {
    let put = api::PutAvailability { slug: FEATURE.to_owned(), body: Availability { is_available } };
    server.call(server.superuser(), TENANT, put).unwrap().value.name
}

#[test]
fn an_admin_maps_a_group_enables_a_feature_scopes_a_folder_and_lets_support_in_and_out() {
    let server = Deployment::start();
    add_folder(&server);
    let feature = license(&server, true);
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let (page, form) = (console.page(), console.page().css("dialog:modal"));
    page.heading("Overview").appears();
    console.press(&[key::TAB]);
    page.button("Skip to content").has_focus();
    console.press(&[key::ENTER]);
    page.heading("Overview").has_focus();

    open_view(&console, "Role mapping");
    enter(&console, &page.button("New mapping"));
    form.field("Group").has_focus();
    console.press(&[key::ESCAPE]);
    page.button("New mapping").has_focus();
    console.press(&[key::ENTER]);
    form.button("Remove *").appears();
    type_into(&console, &form.field("Group"), &format!("thesis-advisors{}", key::ENTER));
    form.role_with_text("alert", "Choose one from the list").appears();
    choose(&console, &form.field("Role"), "Librarian");
    enter(&console, &form.button("Save"));
    is_announced(&console, "mapping");
    page.button("New mapping").has_focus();

    open_view(&console, "Features");
    let switch = page.role("switch", &format!("{feature} enabled"));
    enter(&console, &switch);
    choose(&console, &form.field("Roles"), "Librarian");
    enter(&console, &form.button("Enable"));
    enter(&console, &form.button("Confirm"));
    is_announced(&console, &format!("{feature} is enabled."));
    wait_until("the row to be drawn again", || switch.attribute("aria-checked").as_deref() == Some("true"));
    switch.has_focus();

    open_view(&console, "Folders");
    type_into(&console, &page.field("Search folders"), FOLDER);
    is_announced(&console, "1 folder");
    let row = page.link(&format!("{FOLDER} *"));
    enter(&console, &row);
    page.heading(FOLDER).has_focus();
    enter(&console, &page.button("Change access"));
    choose(&console, &form.field("Roles"), "Librarian");
    enter(&console, &form.button("Save"));
    enter(&console, &form.button("Confirm"));
    page_of(&page, FOLDER).css(".facts").shows("Librarian");
    page.button("Change access").has_focus();
    console.press(&[key::F6]);
    page.button("Undo").has_focus();
    console.press(&[key::F6]);
    page.link("Folders").has_focus();
    enter(&console, &page.button("More actions"));
    page.role("menuitem", "Edit details").has_focus();
    console.press(&[key::UP]);
    page.role("menuitem", "Delete").has_focus();
    console.press(&[key::ESCAPE]);
    page.button("More actions").has_focus();
    console.press(&[key::ESCAPE]);
    row.has_focus();
    assert_eq!(server.admin(TENANT, api::GetFolder { key: FOLDER_KEY.to_owned() }).allowed_roles, ["librarian"]);

    open_view(&console, "Support access");
    enter(&console, &page.button("Issue token"));
    type_into(&console, &form.field("Reason"), &format!("Ticket 77{}", key::ENTER));
    enter(&console, &page.dialog("Support token ready").button("Done"));
    page.button("Issue token").has_focus();
    enter(&console, &page.button("Revoke the token for “Ticket 77”"));
    form.css(".danger").appears();
    enter(&console, &form.button("Revoke"));
    page.row("Ticket 77").shows("Revoked");
    page.role("table", "support tokens").has_focus();
}

#[test]
fn the_vendor_licenses_a_feature_and_enters_a_tenant_that_lets_it_in() {
    let server = Deployment::start();
    let feature = license(&server, false);
    let body = NewSupportToken { hours: 1, reason: "Ticket 78".to_owned(), read_only: true };
    server.admin(TENANT, api::IssueSupportToken { body });
    let console = Console::signed_in(&server, Persona::Superuser);
    let page = console.page();
    enter(&console, &page.link("Northfield*"));
    page.shows("needs a support grant");
    open_view(&console, "Features");
    page.role("switch", &format!("{feature} available")).tab_to();
    console.press(&[" "]);
    is_announced(&console, &format!("{feature} is available."));

    enter(&console, &page.link("All tenants"));
    page.heading("Tenants").appears();
    open_view(&console, "Support access");
    enter(&console, &page.row("Ticket 78").button("Activate"));
    is_announced(&console, "Support access is active.");
    open_view(&console, "People");
    enter(&console, &page.button("End early"));
    page.css("dialog .danger").appears();
    enter(&console, &page.dialog("End your support access?").button("End early"));
    page.shows("needs a support grant");
}

#[test]
fn a_registrar_sees_who_reads_a_folder_and_why_and_signs_that_off_at_double_size() {
    let server = Deployment::start();
    add_folder(&server);
    let body = FolderAccess { allowed_roles: vec!["librarian".to_owned()], ..FolderAccess::default() };
    server.admin(TENANT, api::PutFolderAccess { key: FOLDER_KEY.to_owned(), body });
    let body = NewCampaign {
        name: "Thesis review".to_owned(),
        folders: vec![FOLDER_KEY.to_owned()],
        reviewers: vec![server.credentials(Persona::Registrar).email],
        due_at: server.admin(TENANT, api::GetMe {}).now + DAY,
    };
    server.admin(TENANT, api::StartCampaign { body });
    let console = Console::signed_in(&server, Persona::Registrar);
    let page = console.page();
    console.resize(1024, 700);
    console.invoke(SavePreferences { preferences: Preferences { zoom: 200, ..Preferences::default() } }).unwrap();
    wait_until("the zoom", || console.script("return innerWidth") == 512);

    open_view(&console, "Folders");
    type_into(&console, &page.field("Search folders"), FOLDER);
    is_announced(&console, "1 folder");
    let row = page.link(&format!("{FOLDER} *"));
    enter(&console, &row);
    let reader = |place: usize| page_of(&page, FOLDER).css(&format!("[aria-rowindex='{}'] .row-link", place + 1));
    let path = page.role("group", "Filter by path").button("Librarian*");
    enter(&console, &path);
    page.css(".path[aria-pressed=true]").has_focus();
    reader(2).appears();
    reader(1).tab_to();
    console.press(&[key::DOWN]);
    console.press(&[key::ENTER]);
    page.dialog("Can *").role_with_text("listitem", "Decides").shows("Librarian");
    console.press(&[key::ESCAPE]);
    reader(2).has_focus();
    console.press(&[key::ESCAPE]);
    row.has_focus();

    open_view(&console, "Reviews");
    enter(&console, &page.link("Thesis review*"));
    page.field("Select Librarian on *").has_focus();
    console.press(&["k"]);
    is_announced(&console, "1 of 1");
    assert_eq!(server.admin(TENANT, api::ListCampaigns { list: ListQuery::search("Thesis", 1) }).items[0].kept, 1);
}

#[test]
fn an_auditor_opens_a_file_trusts_it_and_asks_about_a_past_day() {
    let export = include_str!("../fixtures/0.1.0/export.jsonl");
    let header: serde_json::Value = serde_json::from_str(export.lines().next().unwrap()).unwrap();
    let console = Console::open_in(Home::without_keychain(), &[]);
    let page = console.page();
    enter(&console, &page.button("Open an audit file…"));
    console.choose_file("Open an audit file", &console.home.file("export.jsonl", export));
    page.role_with_text("alert", "unknown key").appears();
    console.focus_window();
    enter(&console, &page.button("Check with a key…"));
    type_into(&console, &page.field("Key"), &format!("{}{}", header["key"].as_str().unwrap(), key::ENTER));
    page.role_with_text("status", "Verified").appears();

    open_view(&console, "People");
    page.row("ada@example.edu").appears();
    let moment = page.field("As it stood on");
    let before = moment.property("value");
    enter(&console, &page.button("A day earlier"));
    page.row("ada@example.edu").disappears();
    assert_ne!(moment.property("value"), before);
    enter(&console, &page.button("Go to the file's end"));
    page.row("ada@example.edu").appears();
    moment.has_focus();
}
