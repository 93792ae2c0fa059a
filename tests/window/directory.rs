//! Sources of people, and the columns of a roster.

use campuscore_shared::{api, checks::Question};
use campuscore_testbed::Directory;

use crate::{harness::*, steps::*};

fn reads_exams(server: &Deployment, uid: &str) -> bool {
    let (user, folder) = (format!("{uid}@example.edu"), Some("law-exam-papers".to_owned()));
    server.admin(TENANT, api::Check { body: Question { user, folder, ..Question::default() } }).allowed
}

/// Runs the source that is open, once its preview says this.
#[track_caller]
fn run(page: &Locator, preview: &str) {
    page.button("Run now").click();
    let dialog = page.dialog("Run Campus LDAP");
    dialog.shows(preview);
    dialog.button("Run").click();
    dialog.disappears();
}

#[test]
fn roles_arrive_with_no_login_a_leaver_is_refused_and_a_mass_removal_is_held() {
    let uids: Vec<String> = (0..12).map(|number| format!("lecturer{number}")).collect();
    let people: String =
        uids.iter().zip(1..).map(|(uid, number)| Directory::person(uid, &format!("Lecturer {number}"))).collect();
    let directory =
        Directory::start(&(people + &Directory::group("law-school", uids.iter().map(|uid| Directory::dn(uid)))));
    let (server, settings) = (Deployment::start(), directory.settings());
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();

    go_to(&page, "Directory");
    page.button("New source").click();
    let form = page.dialog("New source");
    for (field, value) in [
        ("Name", "Campus LDAP"),
        ("Address", &settings.url),
        ("Private authority", &settings.ca_certificate),
        ("Account (bind DN)", &settings.bind_dn),
        ("Password", "a wrong password"),
        ("People are under", &settings.people_base),
        ("Groups are under", &settings.groups_base),
    ] {
        form.field(field).fill(value);
    }
    form.button("Test connection").click();
    form.shows("refuses the account");
    form.field("Password").fill(Directory::PASSWORD);
    form.button("Test connection").click();
    form.shows("It lists 12 people");
    form.shows("lecturer0@example.edu");
    console.screenshot("source-form");
    form.button("Add").click();
    run(&page, "12 joined");

    go_to(&page, "Role mapping");
    page.button("New mapping").click();
    let form = page.dialog("New mapping");
    form.field("Group").fill("law-s");
    form.button("law-school (12)").click();
    pick(&form, "Role", "Faculty");
    form.button("Save").click();
    form.button("Confirm").click();
    form.disappears();
    open_person(&page, "Lecturer 12").shows("From the directory, group law-school");
    assert!(reads_exams(&server, "lecturer0"));

    go_to(&page, "Directory");
    page.role("table", "sources").link("Campus LDAP*").click();
    directory.remove(&uids[..1]);
    run(&page, "1 left");
    page.row("lecturer0@").shows("No longer listed");
    assert!(!reads_exams(&server, "lecturer0"));

    directory.remove(&uids[1..9]);
    run(&page, "Held");
    page.shows("It would remove 8 of 11 people.");
    console.screenshot("source-held");
    assert!(reads_exams(&server, "lecturer1"));
    page.button("Preview and accept").click();
    let dialog = page.dialog("Accept the held run of Campus LDAP?");
    dialog.shows("8 left");
    dialog.button("Accept").click();
    page.button("Preview and accept").disappears();
    assert!(!reads_exams(&server, "lecturer1") && reads_exams(&server, "lecturer9"));
}

#[test]
fn a_files_columns_are_corrected_translated_and_remembered() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let open = |rows: &str| {
        let file = console.home.file("sis.csv", format!("Mail,Given,Surname,Kind,Status\n{rows}"));
        page.button("Import").click();
        let form = page.dialog("Import people");
        form.button("Choose file…").click();
        console.choose_file("CSV or Excel file", &file);
        form
    };
    let import = |form: Locator| {
        form.button("Preview").click();
        form.button("Confirm").click();
        form.disappears();
    };
    go_to(&page, "People");

    let form = open("ada@example.edu,Ada,Park,teacher,Sabbatical\nben@example.edu,Ben,Ortiz,teacher,Terminated\n");
    form.field("Kind means").select("Roles, by hand");
    form.field("teacher means").select("Faculty");
    form.field("Sabbatical means").select("Active");
    form.field("Profile").fill("sis");
    form.button("Save for next time").click();
    page.shows("Saved as sis");
    console.screenshot("import-columns");
    import(form);
    assert!(reads_exams(&server, "ada") && !reads_exams(&server, "ben"));

    let form = open("cy@example.edu,Cy,Adler,teacher,Sabbatical\n");
    form.field("teacher means").appears();
    import(form);
    assert!(reads_exams(&server, "cy"));
}
