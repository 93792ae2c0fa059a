//! The audit log: searched live, exported, and reviewed as a file with no server.

use std::{fs, path::Path};

use campuscore_shared::{
    ListQuery, Timestamp, api,
    audit::AuditFilter,
    desktop::{self, Proof},
    folders::NewFolder,
    time::DAY,
};

use crate::{harness::*, steps::*};

const RECORDS: &str = "Disciplinary Records";
const OPENED: &str = "changed who can read Disciplinary Records";

/// Exports the whole log through the window, and answers with the file's text.
fn export(console: &Console) -> String {
    let (page, path) = (console.page(), console.home.path().join("export.jsonl"));
    go_to(&page, "Audit");
    page.button("Signed export").click();
    page.dialog("Export the signed log").button("Export…").click();
    console.choose_file("Save", &path);
    page.shows("Saved the signed log");
    fs::read_to_string(path).unwrap()
}

/// A launch with this file as the argument, on a computer with no keychain and no connection.
fn auditor(name: &str, contents: &str) -> Console {
    let home = Home::without_keychain();
    let path = home.file(name, contents);
    Console::open_in(home, &[path.to_str().unwrap()])
}

/// Types a moment, to the second, into the field that has this label.
fn set_moment(console: &Console, label: &str, millis: i64) {
    console.page().field(label).fill(&format!("{}Z", &Timestamp(millis).to_string()[..19]));
}

/// Saves the events on screen, and answers with the table's rows.
fn extract(console: &Console, path: &Path) -> Vec<String> {
    console.page().button("Unsigned CSV").click();
    console.choose_file("Save", path);
    console.page().shows("Saved these events");
    fs::read_to_string(path).unwrap().lines().skip(1).map(str::to_owned).collect()
}

/// Saves the answer of time travel that is on screen, and answers with the file's text.
fn save_answer(console: &Console, button: &str, name: &str) -> String {
    let path = console.home.path().join(name);
    console.page().role("group", "Save this answer").button(button).click();
    console.choose_file("Save", &path);
    wait_until("the answer", || path.exists());
    console.focus_window();
    fs::read_to_string(path).unwrap()
}

#[test]
fn an_export_is_reviewed_with_the_server_stopped() {
    let mut server = Deployment::start();
    let list = ListQuery::search(RECORDS, 1);
    let query = AuditFilter { action: Some("folder_access_updated".to_owned()), ..AuditFilter::default() };
    let opened = server.admin(TENANT, api::ListAudit { list, query }).items.remove(0).at;
    let (file, key) = {
        let console = Console::signed_in(&server, Persona::InstitutionAdmin);
        let file = export(&console);
        console.page().button("Signing key").click();
        let key = console.page().field("Key").property("value");
        (file, key.as_str().unwrap().to_owned())
    };
    let other_key = server.admin("lakeside", api::GetLogKey {}).key;
    server.stop();

    let console = auditor("northfield.jsonl", &format!("\u{feff}{}", file.replace('\n', "\r\n")));
    let page = console.page();
    page.role_with_text("alert", "signed by an unknown key").shows("re-encoded");
    page.button("Check with a key…").click();
    let form = page.dialog("Check with a key");
    form.field("Key").fill(&other_key);
    form.button("Check").click();
    form.shows("This key did not sign the file");
    form.field("Key").fill(&key);
    form.button("Check").click();
    page.css(".header").shows("Verified");

    page.field("Search events").fill("disciplinary");
    page.button("Folders opened up").click();
    page.css(".sheet-foot").shows("2 events");
    let rows = extract(&console, &console.home.path().join("two.csv"));
    assert!(rows.len() == 2 && rows.iter().all(|row| row.contains(OPENED) && row.ends_with("unsigned")), "{rows:?}");

    let folder = open_folder(&page, RECORDS);
    folder.css(".facts").shows("Advisor");
    assert_eq!(page.button("Change access").count() + page.button("Import").count(), 0);
    set_moment(&console, "As it stood on", opened.0 - DAY / 24);
    wait_until("the earlier scope", || !folder.css(".facts").text().contains("Advisor"));
    folder.css(".row-link").click();
    page.css(".rules").shows("Decides");
    console.press(&[key::ESCAPE]);
    page.button("A day later").click();
    folder.css(".facts").shows("Advisor");
    assert!(save_answer(&console, "CSV", "readers.csv").contains("ruth.okafor@example.edu"));
    set_moment(&console, "As it stood on", opened.0 - 1000 * DAY);
    page.css(".failed").shows("before the file begins");
    page.button("Go to the file's end").click();
    folder.button("Who let them in?").click();
    page.role("table", "access periods").row(OPENED).shows("The period's end");
    let periods = save_answer(&console, "Printable page", "periods.html");
    assert!(periods.contains(OPENED) && periods.contains("Verified") && periods.contains("Checkpoint"));

    go_to(&page, "Compare");
    set_moment(&console, "From", opened.0 - DAY / 24);
    pick(&page, "Filter by folder", RECORDS);
    page.row(OPENED).shows("Gained");
    let differences = save_answer(&console, "CSV", "comparison.csv");
    assert!(differences.contains(OPENED) && differences.lines().skip(1).all(|row| row.contains(RECORDS)));
    page.row(OPENED).css(".cause").click();
    page.dialog("Event *").css(".changes .after").shows("Advisor");
    set_moment(&console, "To", opened.0 + 1000 * DAY);
    page.shows("after the export was made");
    for (view, row) in [("People", "@"), ("Roles", "advisor"), ("Features", "Available")] {
        go_to(&page, view);
        page.css(".extent").shows(row);
    }
}

#[test]
fn an_altered_export_is_read_under_a_warning_that_stays() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let altered = console.home.file("altered.jsonl", export(&console).replacen("Omar Haddad", "Ruth Okafor", 1));
    page.link("All connections").click();
    page.button("Open an audit file…").click();
    console.choose_file("Open an audit file", &altered);
    page.css(".header").shows("Altered");
    for view in ["Folders", "People", "Roles", "Features", "Compare", "Readers over time", "Audit"] {
        go_to(&page, view);
        page.role_with_text("alert", "This file was altered").shows("Line 4");
    }
    page.button("What failed").click();
    page.dialog("About this file").shows("the directory");
    console.screenshot("audit-altered");
    page.dialog("About this file").button("Close").click();

    page.button("Open another file…").click();
    console.choose_file("Open an audit file", &console.home.path().join("export.jsonl"));
    page.css(".header").shows("Verified");
    page.button("Close the file").click();
    page.heading("CampusCore Console").appears();
}

#[test]
fn an_unsigned_log_opens_with_columns_that_can_be_corrected() {
    let log = "time,user,action,approver\n2026-03-03T09:00:00Z,ana,login,<b>cy</b>\n\
               yesterday-ish,bo,login,cy\n2026-03-04T09:00:00Z,bo,download,di\n";
    let console = auditor("vpn.csv", log);
    let page = console.page();
    page.role_with_text("alert", "This log is unsigned").shows("1 line could not be read");
    page.role("group", "Actor").button("ana*").click();
    page.css(".sheet-foot").shows("1 event");
    assert_eq!(page.link("Folders").count(), 0);
    page.button("Unreadable lines").click();
    page.dialog("About this file").shows("Line 3");
    page.dialog("About this file").button("Close").click();
    page.button("Columns…").click();
    page.dialog("Which column *").field("Actor").select("approver");
    page.button("Apply").click();
    page.role("table", "events").link("<b>cy</b> · login").click();
    page.dialog("Event 1").shows("ana");
}

#[test]
fn the_live_log_is_narrowed_and_travelled_through() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Audit");
    page.button("Folders opened up").click();
    page.role("group", "Target").button("Disciplinary Records*").click();
    page.css(".sheet-foot").shows("2 events");
    wait_until("a bar for each event", || page.css(".columns span:not([hidden])").count() == 2);
    assert_eq!(extract(&console, &console.home.path().join("two.csv")).len(), 2);

    page.css(".columns").press(key::END);
    console.press(&[key::SHIFT, key::LEFT]);
    assert_eq!(page.css(".columns .marked").count(), 2);
    console.press(&[key::ENTER]);
    page.css(".sheet-foot").shows("1 event");
    page.button("Show all time").click();
    page.css(".sheet-foot").shows("2 events");
    wait_until("a bar for each event", || page.css(".columns span:not([hidden])").count() == 2);
    console.drag(".columns > :nth-child(10)", ".columns > :first-child");
    page.css(".sheet-foot").shows("1 event");

    page.button("Time travel").click();
    page.css(".header").shows("Verified");
    page.role("table", "folders").shows("Academic Calendar");
    page.button("Back to the live log").click();
    page.button("Signed export").appears();
}

#[test]
fn a_range_of_days_is_exported_and_answers_for_no_other() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let (page, path) = (console.page(), console.home.path().join("month.jsonl"));
    go_to(&page, "Audit");
    page.button("Signed export").click();
    page.field("The whole log").click();
    let now = server.admin(TENANT, api::GetMe {}).now;
    for (field, days) in [("First day", 40), ("Last day", 10)] {
        page.field(field).fill(&(now - days * DAY).day());
    }
    page.button("Export…").click();
    console.choose_file("Save", &path);
    page.shows("Saved the signed log");

    drop_file(&console, &path);
    page.css(".header").shows("Verified");
    page.css(".row-link").appears();
    assert_eq!(page.row("exported").count(), 0);
    page.field("Search events").fill(RECORDS);
    page.row(OPENED).appears();
    go_to(&page, "Folders");
    page.row("Academic Calendar").appears();
    page.button("A day later").click();
    page.shows("Choose a time within it");
}

#[test]
fn a_server_restored_from_a_backup_is_noticed_until_accepted() {
    let add_folders = |server: &Deployment| {
        for key in ["a", "b", "c", "d"] {
            let body = NewFolder { key: key.to_owned(), name: key.to_owned(), ..NewFolder::default() };
            server.admin(TENANT, api::CreateFolder { body });
        }
    };
    let (mut server, mut backup) = (Deployment::start(), Deployment::start());
    // Each start of the sample adds events, and the backup is started twice.
    server.stop();
    server.resume();
    add_folders(&server);
    let mut console = Console::signed_in(&server, Persona::InstitutionAdmin);
    wait_until("the checkpoint to be kept", || !console.home.files_holding("\"checkpoint\"").is_empty());
    console.quit();
    server.stop();
    backup.stop();
    backup.url = server.url.clone();
    backup.resume();

    console.restart();
    console.page().heading("Sign in").appears();
    let proof = Proof::Password(backup.credentials(Persona::InstitutionAdmin));
    console.invoke(desktop::SignIn { connection: console.connection(), proof, remember: true }).unwrap();
    console.restart();
    go_to(&console.page(), "Audit");
    console.page().role_with_text("alert", "rolled back").shows("older backup");
    console.page().css(".row-link").appears();
    console.screenshot("audit-rollback");

    add_folders(&backup);
    console.restart();
    console.page().role_with_text("alert", "history was rewritten").button("Accept the new state…").click();
    console.page().dialog("Accept the log *").button("Accept").click();
    console.page().css(".banner").disappears();
    let check = desktop::CheckLog { connection: console.connection(), tenant: TENANT.to_owned(), afresh: true };
    assert_eq!(console.invoke(check).unwrap().continuity, campuscore_shared::archive::Continuity::Consistent);
}
