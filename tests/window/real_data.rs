//! HP's published americas_small data set, imported and browsed in the window.

use std::{collections::BTreeSet, fs, path::Path};

use campuscore_shared::{api, count_of, roles::NewRole};

use crate::{harness::*, steps::*};

const SANDBOX: &str = "sandbox";

fn sign_in_to_sandbox(server: &Deployment) -> Console {
    let user = server.admin(SANDBOX, api::GetMe {}).email;
    let invitation = server.admin(SANDBOX, api::InvitePerson { user }).value.invitation.unwrap();
    let console = Console::connected(Home::with_keychain(), server);
    let page = console.page();
    page.button("Use an invitation").click();
    page.field("Invitation").fill(invitation.expose());
    for field in ["New password", "Repeat password"] {
        page.field(field).fill("a password of some length");
    }
    page.button("Sign in").click();
    console
}

fn import(console: &Console, view: &str, file: &Path, rows: &str) {
    let page = console.page();
    go_to(&page, view);
    page.button("Import").click();
    let form = page.dialog("Import *");
    form.button("Choose file…").click();
    console.choose_file("CSV or Excel file", file);
    form.button("Remove file").appears();
    form.button("Preview").click();
    form.shows(rows);
    form.button("Confirm").click();
    form.disappears();
}

#[test]
fn the_hp_data_set_is_imported_and_browsed() {
    let Ok(data) = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/hp-americas-small").canonicalize() else {
        return eprintln!("skipped: ../shared/data/hp-americas-small is absent");
    };
    let server = Deployment::start();
    for role in fs::read_to_string(data.join("roles.txt")).unwrap().lines() {
        let body = NewRole { slug: role.to_owned(), name: role.to_owned(), description: String::new() };
        server.call(server.superuser(), SANDBOX, api::CreateRole { body }).unwrap();
    }
    let console = sign_in_to_sandbox(&server);
    let page = console.page();
    import(&console, "People", &data.join("users.csv"), "3,477 rows");
    import(&console, "Folders", &data.join("folders.csv"), "1,587 rows");

    page.shows("1,587 folders");
    page.role("table", "folders").press(key::END);
    page.css("[aria-rowindex='1588']").link("Folder *").appears();

    let published = std::io::read_to_string(flate2::read::GzDecoder::new(
        fs::File::open(data.join("expected-access.csv.gz")).unwrap(),
    ))
    .unwrap();
    let report = console.home.path().join("report.csv");
    page.button("*ccess report*").click();
    console.choose_file("Save", &report);
    wait_until("the report", || report.exists());
    let pairs = |file: &str| -> BTreeSet<String> {
        file.lines()
            .skip(1)
            .map(|line| line.split(',').take(2).collect::<BTreeSet<_>>().into_iter().collect())
            .collect()
    };
    let reported = pairs(&fs::read_to_string(report).unwrap());
    assert!(reported.len() == 105_205 && reported == pairs(&published), "{} pairs", reported.len());
    let pairs_with =
        |key: &str| published.lines().filter(|pair| pair.split(',').any(|cell| cell == key)).count() as u64;
    open_folder(&page, "Folder 1000").shows(&count_of(pairs_with("f1000"), "reader", "readers"));

    go_to(&page, "People");
    page.field("Search people").fill("u1@example.edu");
    page.link("User 1").click();
    let person = page_of(&page, "User 1");
    person.field("Type").select("Folders");
    person.shows(&format!("{} folders and features", pairs_with("u1@example.edu")));
    person.row("through the role").appears();
}
