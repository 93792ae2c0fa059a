//! Settling who a person is, and limiting whom a provider lets in.

use campuscore_shared::{
    ListQuery, api,
    checks::Question,
    mappings::MappingRule,
    providers::{Login, Provider},
};
use serde_json::json;

use crate::{harness::*, steps::*};

const KIM: &str = "j.kim@example.edu";

fn log_in(server: &Deployment, subject: &str, email: &str, name: &str) {
    let claims = json!({"sub": subject, "email": email, "name": name, "groups": ["archivists"]});
    let body = Login { provider: "campus-idp".to_owned(), claims: claims.as_object().unwrap().clone() };
    server.call(server.token(TENANT, "service"), TENANT, api::ReportLogin { body }).unwrap();
}

fn is_librarian(server: &Deployment, user: &str) -> String {
    let body = Question { user: user.to_owned(), roles_any: Some(vec!["librarian".to_owned()]), ..Question::default() };
    server.admin(TENANT, api::Check { body }).code.into_owned()
}

#[test]
fn an_admin_settles_a_clash_releases_an_address_and_takes_an_unmapped_role_away() {
    let server = Deployment::start();
    let [provider, group, role] = ["campus-idp", "archivists", "librarian"].map(String::from);
    let body = MappingRule { provider, group, role, matching: Default::default(), reach: Default::default() };
    server.admin(TENANT, api::CreateMapping { body });
    log_in(&server, "first", KIM, "Jun Kim");
    log_in(&server, "second", "jun.kim@example.edu", "Jun Kim-Reyes");
    log_in(&server, "second", KIM, "Jun Kim-Reyes");
    assert_eq!(is_librarian(&server, KIM), "identity_in_doubt");

    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let finding = page.role_with_text("listitem", "Jun Kim-Reyes logged in");
    finding.button("Merge the two").appears();
    console.screenshot("identity-findings");
    finding.button("Merge the two").click();
    let preview = page.dialog("Jun Kim: Merge the two");
    preview.shows("This cannot be undone");
    preview.button("Apply").click();
    finding.disappears();
    assert_eq!(is_librarian(&server, KIM), "has_role");

    go_to(&page, "People");
    page.field("Search people").fill(KIM);
    page.role("table", "people").link("Jun Kim-Reyes").click();
    let person = page_of(&page, "Jun Kim-Reyes");
    person.shows("subject first");
    console.screenshot("identity-person");
    person.button("Release jun.kim@example.edu").click();
    page.dialog("Release *").button("Release").click();
    person.button("Release *").disappears();

    go_to(&page, "Role mapping");
    page.field("Search mappings").fill("archivists");
    page.button("Delete the mapping of archivists").click();
    let deletion = page.dialog("Delete the mapping*");
    deletion.shows("1 person will keep");
    deletion.button("Take it away now…").click();
    deletion.button("Take it away now…").disappears();
    deletion.button("Delete").click();
    deletion.disappears();
    assert_eq!(is_librarian(&server, KIM), "missing_role");
}

#[test]
fn a_preset_asks_for_its_limit_and_a_new_issuer_asks_whether_the_people_are_the_same() {
    let server = Deployment::start();
    let google = || -> Provider {
        server.admin(TENANT, api::ListProviders { list: ListQuery::search("google", 1) }).items.remove(0)
    };
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Identity providers");
    page.button("New provider").click();
    let form = page.dialog("New identity provider");
    form.field("Preset").select("Google Workspace");
    form.shows("any Google account can log in");
    form.button("Add").click();
    form.shows("needs a value");
    console.screenshot("identity-preset");
    form.field("Required claims").fill("hd=example.edu");
    form.field("Allowed domains").fill("example.edu");
    form.button("Add").click();
    form.disappears();
    assert_eq!((&google().required_claims["hd"], &*google().claims.groups), (&vec!["example.edu".to_owned()], ""));

    page.row("Google Workspace").button("Import links…").click();
    let import = page.dialog("Import links");
    import.button("Choose file…").click();
    console.choose_file(
        "CSV or Excel file",
        &console.home.file("links.csv", "email,subject\nsam.tanaka@example.edu,g-1\n"),
    );
    import.button("Remove file").appears();
    import.button("Preview").click();
    import.button("Confirm").click();
    page.row("Google Workspace").shows("1 linked");

    page.button("Edit Google Workspace").click();
    let form = page.dialog("Settings of Google Workspace");
    form.field("Issuer").fill("https://idp.example.edu");
    assert_eq!(form.field("The people are the same").property("checked"), false);
    form.button("Save").click();
    form.shows("1 link will stop working");
    form.button("Confirm").click();
    page.shows("linked only at a former issuer");
    assert_eq!(google().links, 0);
}
