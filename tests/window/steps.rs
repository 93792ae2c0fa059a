//! Steps that the tests of several views share.

use campuscore_shared::{api, desktop::FILE_NEWS, folders::NewFolder};

use crate::harness::*;

pub const TENANT: &str = "northfield";
pub const FOLDER_KEY: &str = "thesis-drafts";
pub const FOLDER: &str = "Thesis Drafts";

/// Adds a folder that nobody can read.
pub fn add_folder(server: &Deployment) {
    let body = NewFolder { key: FOLDER_KEY.to_owned(), name: FOLDER.to_owned(), ..NewFolder::default() };
    server.admin(TENANT, api::CreateFolder { body });
}

#[track_caller]
pub fn go_to(page: &Locator, view: &str) {
    page.role("navigation", "Views").link(view).click();
    page.heading(view).appears();
}

#[track_caller]
pub fn go_to_tab(page: &Locator, view: &str, tab: &str) {
    go_to(page, view);
    page.role("navigation", "Sections").link(tab).click();
    page.css(".tabs [aria-current]").shows(tab);
}

/// The page of a folder, a person or a role.
pub fn page_of<'a>(page: &Locator<'a>, name: &str) -> Locator<'a> {
    page.role("region", name)
}

/// Chooses from the menu of the page that is open.
#[track_caller]
pub fn choose_action(page: &Locator, action: &str) {
    page.button("More actions").click();
    page.role("menuitem", action).click();
}

/// Opens a person's page.
#[track_caller]
pub fn open_person<'a>(page: &Locator<'a>, name: &str) -> Locator<'a> {
    go_to(page, "People");
    page.field("Search people").fill(name);
    page.role("table", "people").link(name).click();
    page_of(page, name)
}

/// Searches a picker, and chooses the option with this name.
#[track_caller]
pub fn pick(within: &Locator, picker: &str, name: &str) {
    within.field(picker).fill(name);
    within.role("option", name).click();
    within.button(&format!("Remove {name}")).appears();
}

/// Opens a folder's page.
#[track_caller]
pub fn open_folder<'a>(page: &Locator<'a>, name: &str) -> Locator<'a> {
    go_to(page, "Folders");
    page.field("Search folders").fill(name);
    page.role("table", "folders").link(&format!("{name} *")).click();
    page_of(page, name)
}

/// Opens the form that sets who can read a folder.
#[track_caller]
pub fn change_access<'a>(page: &Locator<'a>, name: &str) -> Locator<'a> {
    open_folder(page, name).button("Change access").click();
    page.dialog(&format!("Who can read {name}"))
}

/// Fills in and sends the form that starts a review, with the sample's registrar as its reviewer.
#[track_caller]
pub fn start_review(console: &Console, name: &str) {
    let form = console.page().dialog("Start a review");
    form.field("Name").fill(name);
    pick_person(&form, "Reviewers", "Ruth Okafor");
    let in_a_fortnight = console.script("return new Date(Date.now() + 14 * 864e5).toISOString().slice(0, 10)");
    form.field("Due").fill(in_a_fortnight.as_str().unwrap());
    form.button("Start").click();
    console.page().heading(name).appears();
}

/// As [`pick`], for a person, whose option also shows their email.
#[track_caller]
pub fn pick_person(within: &Locator, picker: &str, name: &str) {
    within.field(picker).fill(name);
    within.role("option", &format!("{name}*")).click();
}

/// WebDriver cannot drag from the desktop, so the page is told of a picked file as the core tells it of a dropped one.
pub fn drop_file(console: &Console, path: &std::path::Path) {
    console.script(&format!(
        "__TAURI_INTERNALS__.invoke('pick_file', {{ input: {{ title: 'Drag', extensions: [] }} }}).then(file =>
            dispatchEvent(new CustomEvent('{FILE_NEWS}', {{ detail: JSON.stringify({{ Dropped: [file] }}) }})));"
    ));
    console.choose_file("Drag", path);
}
