//! Trying claims, previewing a mapping, and the diagram.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use campuscore_shared::{
    ListQuery, api,
    endpoint::Upload,
    providers::{ClaimNames, Login, MAX_PASTED_BYTES, OnEmpty, Provider, ProviderSettings, Separator},
};
use serde_json::{Value, json};

use crate::{harness::*, steps::*};

const PROVIDER: &str = "campus-idp";

fn claims(subject: &str, groups: &[&str]) -> Value {
    json!({ "sub": subject, "email": format!("{subject}@example.edu"), "groups": groups })
}

#[test]
fn the_workbench_explains_a_near_miss_and_follows_its_mending() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to_tab(&page, "Role mapping", "Workbench");
    let (pasted, result) = (page.field("Claims or token"), page.role("region", "Result"));
    let payload = claims("pat", &["students-north", "LIBRARY STAFF", "<b>chess</b>"]).to_string();
    let [head, payload] = [r#"{"alg":"RS256"}"#, &payload].map(|part| BASE64_URL_SAFE_NO_PAD.encode(part));

    pasted.fill(&format!("{head}.{payload}"));
    page.button("Try").click();
    result.role_with_text("alert", "three parts").appears();
    pasted.press(".c2ln");
    console.press(&[key::CONTROL, key::ENTER]);
    let group = |name| result.role_with_text("listitem", name);
    let roles = result.css(".trial-roles");
    group("students-north").shows("Student");
    group("LIBRARY STAFF").shows("Only the case differs");
    result.shows("Degree");
    assert!(!roles.text().contains("Librarian"));

    result.button("Edit mapping of Library Staff*").click();
    let form = page.dialog("Edit mapping");
    form.field("Match").select("Ignoring case");
    form.button("Save").click();
    roles.shows("Librarian");

    group("<b>chess</b>").button("Map this group*").click();
    let form = page.dialog("New mapping");
    pick(&form, "Role", "Advisor");
    form.button("Save").click();
    roles.shows("Advisor");

    let before = pasted.property("value");
    console.script(&format!(
        "const box = document.querySelector('textarea');
        box.value = 'x'.repeat({MAX_PASTED_BYTES} + 1);
        box.dispatchEvent(new Event('input', {{ bubbles: true }}));"
    ));
    page.role_with_text("alert", "more than 1 MB").appears();
    assert_eq!(pasted.property("value"), before);
    assert!(console.home.files_holding(&payload).is_empty());
}

#[test]
fn a_mapping_says_who_gains_and_loses_at_their_next_login() {
    let server = Deployment::start();
    let log_in = |subject| {
        let claims = serde_json::from_value(claims(subject, &["thesis-advisors"])).unwrap();
        let login = api::ReportLogin { body: Login { provider: PROVIDER.to_owned(), claims } };
        server.call(server.token(TENANT, "service"), TENANT, login).unwrap().value.roles
    };
    for subject in ["ada", "ben", "cy"] {
        assert_eq!(log_in(subject), [""; 0]);
    }
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Role mapping");
    page.button("New mapping").click();
    let form = page.dialog("New mapping");
    form.field("Group").fill("thesis-advisors");
    pick(&form, "Role", "Advisor");
    form.button("Save").click();
    form.heading("At their next login").appears();
    let gain = form.role_with_text("listitem", "3 people gain");
    gain.shows("Advisor");
    gain.button("Show names").click();
    form.field("Find a person").fill("ben@");
    gain.role_with_text("listitem", "ada@example.edu").disappears();
    gain.shows("ben@example.edu");
    form.button("Confirm").click();
    page.field("Search mappings").fill("thesis");
    page.row("thesis-advisors").shows("Never matched");

    assert_eq!(log_in("ada"), ["advisor"]);
    page.row("Never matched").disappears();
    page.button("Delete the mapping of thesis-advisors").click();
    page.dialog("Delete *").role_with_text("listitem", "1 person loses").shows("Advisor");
}

#[test]
fn two_thousand_mappings_are_imported_found_in_the_diagram_and_exported() {
    let server = Deployment::start();
    let before = server.admin(TENANT, api::ListMappings { list: ListQuery::default() }).total;
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let rows: String = (0..2000).map(|n| format!("module-{n:04},{},all\n", ["student", "faculty"][n % 2])).collect();
    go_to(&page, "Role mapping");
    page.button("Import").click();
    page.button("Choose file…").click();
    console.choose_file("CSV or Excel file", &console.home.file("in.csv", format!("group,role,campus\n{rows}")));
    page.button("Remove file").appears();
    page.button("Preview").click();
    page.dialog("Import mappings").shows("2,000 rows");
    page.button("Confirm").click();
    page.shows("Import finished");

    let exported = console.home.path().join("out.csv");
    page.button("Export").click();
    console.choose_file("Save", &exported);
    page.shows("Saved the mappings");
    let again = server.admin(TENANT, api::ImportMappings { body: Upload(std::fs::read(exported).unwrap()) });
    assert_eq!((again.value.unchanged, again.changed), (before + 2000, false));

    page.link("Diagram").click();
    page.field("Search groups and roles").fill("module-");
    page.shows("1 to 20 of 2,000 groups");
    pick(&page, "Filter by role", "Student");
    page.shows("1 to 20 of 1,000 groups");
    page.button("Next groups").click();
    page.shows("21 to 40 of 1,000 groups");
    page.field("Search groups and roles").fill("module-1998");
    page.role("list", "Roles").shows("Given by module-1998.");
    page.role("list", "Groups").shows("Gives Student (All campuses, never matched).");
    page.field("Use").press(key::TAB);
    page.css(".node.lit:focus").shows("module-1998");
}

#[test]
fn saving_one_setting_of_a_provider_keeps_the_others() {
    let server = Deployment::start();
    let names = ClaimNames { groups: "memberOf".to_owned(), department: "ou".to_owned(), ..ClaimNames::default() };
    let body = ProviderSettings {
        name: "Alumni".to_owned(),
        claims: names,
        separator: Separator::Semicolon,
        default_role: Some("student".to_owned()),
        on_empty: OnEmpty::Keep,
        ..ProviderSettings::default()
    };
    let before = server.admin(TENANT, api::PutProvider { slug: "alumni".to_owned(), body }).value;
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Identity providers");
    page.button("Edit Alumni").click();
    let form = page.dialog("Settings of Alumni");
    form.field("If groups are empty or missing").select("Revoke their roles");
    form.button("Save").click();
    form.disappears();
    let after = server.admin(TENANT, api::ListProviders { list: ListQuery::search("alumni", 1) }).items.remove(0);
    assert_eq!(after, Provider { on_empty: OnEmpty::Revoke, rights: after.rights.clone(), ..before });
}
