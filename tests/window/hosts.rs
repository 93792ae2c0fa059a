//! Host applications: groups and traces, the configuration file, service keys and OpenFeature.

use std::{fs, path::Path};

use campuscore_shared::{
    ListQuery, api,
    people::PeopleFilter,
    permissions::{Effect, GroupSettings, Rule},
};
use serde_json::{Value, json};

use crate::{harness::*, steps::*};

const VIEW: &str = "App permissions";
const REGISTRAR: &str = "Ruth Okafor";

fn try_moderating<'a>(page: &Locator<'a>, person: &str) -> Locator<'a> {
    go_to_tab(page, VIEW, "Try a decision");
    page.field("Person").fill(person);
    page.role("option", &format!("*{person}*")).click();
    page.field("Resource type").select("forums.forum");
    page.field("Action").select("moderate");
    page.field("Object id").fill("7");
    page.role("region", "Result")
}

fn holder_of(server: &Deployment, role: &str) -> (String, String) {
    let query = PeopleFilter { role: Some(role.to_owned()), is_active: Some(true), ..PeopleFilter::default() };
    let person = server.admin(TENANT, api::ListPeople { list: ListQuery::default(), query }).items.remove(0);
    (person.name, person.email)
}

#[test]
fn editing_a_group_changes_the_trace() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let result = try_moderating(&page, REGISTRAR);
    result.css(".decides").shows("Everyone");
    result.shows("No.");

    go_to_tab(&page, VIEW, "Groups");
    page.button("New group").click();
    let form = page.dialog("New group");
    form.field("Name").fill("Faculty forum");
    form.button("Add rule").appears();
    form.button("Save").click();
    form.role_with_text("alert", "in use").appears();
    form.button("Cancel").click();

    page.role("table", "groups").link("Faculty forum").click();
    let drawer = page.dialog("Faculty forum");
    drawer.button("Edit group").click();
    let form = page.dialog("Edit Faculty forum");
    pick_person(&form, "Named members", REGISTRAR);
    form.button("Add rule").click();
    let rule = form.css(".rules li:nth-child(2)");
    rule.field("Resource type").select("courses.problem");
    rule.field("Action").select("edit");
    rule.field("If in these states").fill("published");
    console.screenshot("group-form");
    form.button("Save").click();
    form.role_with_text("listitem", "1 person gains").shows("forums.forum.7.moderate");
    console.screenshot("group-impact");
    assert!(!form.text().contains("0 people"), "{}", form.text());
    form.button("Confirm").click();
    drawer.role_with_text("listitem", "Never applies").shows("An invariant");
    console.screenshot("groups");

    let result = try_moderating(&page, REGISTRAR);
    result.css(".decides").shows("Faculty forum");
    result.shows("Yes.");
    console.screenshot("trace");

    go_to_tab(&page, VIEW, "Resource types");
    page.button("Edit courses.problem").appears();
    console.screenshot("resource-types");
    page.button("Edit courses.problem").click();
    let form = page.dialog("Edit courses.problem");
    form.css(".rules li:first-child").button("Remove rule").click();
    console.screenshot("resource-type-form");
    form.button("Save").click();
    form.button("Confirm").click();
    form.disappears();
    let kind = server.admin(TENANT, api::GetResourceType { type_key: "courses.problem".to_owned() });
    assert_eq!(kind.invariants.iter().map(|it| it.action.as_str()).collect::<Vec<_>>(), ["review"]);
}

#[test]
fn a_person_joins_only_the_ticked_groups_of_a_colleague() {
    let server = Deployment::start();
    let (teacher, email) = holder_of(&server, "faculty");
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to_tab(&page, VIEW, "Same as a colleague");
    pick_person(&page, "Give this person", REGISTRAR);
    page.field("The same as").fill(&email);
    page.role("option", &format!("{teacher}*")).click();
    let forum = page.role_with_text("listitem", "Faculty forum");
    forum.shows("by the role Faculty");
    page.field("Faculty forum").click();
    console.screenshot("same-as");
    page.button("Add to the ticked groups").click();
    page.dialog("Add Ruth Okafor to 1 group?").shows("1 person gains");
    page.dialog("Add Ruth Okafor to 1 group?").button("Add").click();
    forum.shows("Already in by name");
    let named = |slug: &str| server.admin(TENANT, api::GetGroup { slug: slug.to_owned() }).people.len();
    assert_eq!((named("faculty-forum"), named("contributors")), (1, 0));
}

#[test]
fn a_campus_admin_reads_groups_and_changes_none() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::CampusAdmin);
    let page = console.page();
    go_to(&page, VIEW);
    page.row("Chess club moderators").shows("Managed by forums");
    page.role("table", "groups").link("Everyone").click();
    page.dialog("Everyone").shows("every action on forums.forum 7");
    console.screenshot("campus-groups");
    let is_refused = |button: &str| page.button(button).attribute("aria-disabled").as_deref() == Some("true");
    assert!(["New group", "Edit group", "Delete"].into_iter().all(is_refused));
    go_to_tab(&page, VIEW, "Resource types");
    assert!(is_refused("Edit site.page"));
    console.screenshot("campus-resource-types");
    try_moderating(&page, &server.credentials(Persona::CampusAdmin).email).shows("No.");
    console.screenshot("campus-trace");
    go_to(&page, "Features");
    page.row("Course assistant").shows("40% of their holders");
    console.screenshot("campus-features");
    go_to_tab(&page, "Features", "By role");
    page.row("Course assistant").shows("40%");
    console.screenshot("campus-feature-grid");
}

#[test]
fn a_configuration_is_planned_and_applied_unless_the_plan_is_stale() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to_tab(&page, "Settings", "Configuration");
    console.screenshot("config");
    let path = console.home.path().join("tenant.toml");
    page.button("Export configuration").click();
    console.choose_file("Save", &path);
    page.shows("Saved the configuration");
    let exported = fs::read_to_string(&path).unwrap();
    let addition = "[[group]]\nslug = \"wardens\"\nname = \"Wardens\"\nroles = [\"registrar\"]\n\
                    rules = [{ permission = \"forums.forum.moderate\", effect = \"allow\" }]\n";

    fs::write(&path, "version = 1\nsurprise = true\n").unwrap();
    page.button("Plan from a file").click();
    let form = page.dialog("Apply a configuration");
    form.button("Choose file…").click();
    console.choose_file("TOML file", &path);
    form.shows("tenant.toml");
    form.button("Plan").click();
    form.role_with_text("alert", "Line 2, column 1").appears();
    console.screenshot("config-fault");

    fs::write(&path, format!("{exported}\n{addition}")).unwrap();
    form.button("Plan").click();
    form.shows("Add the group Wardens");
    server.admin(TENANT, api::PutGroup { slug: "latecomers".to_owned(), body: GroupSettings::default() });
    form.button("Confirm").click();
    form.role_with_text("alert", "Plan again").appears();
    let size = |slug: &str| {
        let list = ListQuery::search(slug, 1);
        server.admin(TENANT, api::ListGroups { list }).items.first().map(|group| group.size)
    };
    assert_eq!(size("wardens"), None);

    form.button("Plan").click();
    form.shows("1 object that the file leaves out stays");
    form.shows("forums.forum.moderate");
    console.screenshot("config-plan");
    form.button("Confirm").click();
    page.shows("Configuration applied");
    assert!(size("wardens") > Some(0));
    assert_eq!(size("latecomers"), Some(0));
}

#[test]
fn the_openfeature_provider_sees_a_toggle_with_a_key_and_its_successor() {
    let server = Deployment::start();
    let (_, advisor) = holder_of(&server, "advisor");
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    let evaluate = |key: &str| -> Value {
        let mut python = console.home.command(Path::new(env!("CARGO_TARGET_TMPDIR")).join("../python/bin/python"));
        python.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evaluate_flag.py"));
        let output = python.args([&server.url, "early_alerts", &advisor]).env("CAMPUSCORE_SERVICE_KEY", key).output();
        let output = output.expect("scripts/setup --tests installs the provider");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    };
    let take_token = || {
        let shown = page.dialog("Service key ready");
        let token = shown.field("Service key").property("value").as_str().unwrap().to_owned();
        shown.button("Done").click();
        shown.disappears();
        token
    };

    go_to_tab(&page, "Settings", "Service keys");
    page.button("New service key").click();
    page.field("Name").fill("Advising portal");
    console.screenshot("service-key-form");
    page.button("Create").click();
    let old = take_token();
    page.row("Advising portal").shows("Never");
    assert_eq!(evaluate(&old), json!({ "value": true, "error": null }));

    page.button("Rotate Advising portal").click();
    page.dialog("Rotate Advising portal").button("Rotate").click();
    let new = take_token();
    assert!(!page.row("Works until").text().contains("Never"));
    console.screenshot("service-keys");

    go_to(&page, "Features");
    let name = server.admin(TENANT, api::GetFeature { slug: "early_alerts".to_owned() }).name;
    page.role("switch", &format!("{name} enabled")).click();
    let form = page.dialog(&format!("Turn off {name}?"));
    form.button("Turn off").click();
    page.shows(&format!("{name} is off."));
    assert_ne!(old, new);
    for key in [old, new] {
        assert_eq!(evaluate(&key), json!({ "value": false, "error": null }));
    }
}

#[test]
fn an_admin_makes_a_key_for_an_app_and_hands_it_a_group() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to_tab(&page, "Settings", "Service keys");
    page.button("New service key").click();
    page.field("Name").fill("Clubs");
    page.field("Manage groups").click();
    page.field("Apps").fill("forums.post");
    page.button("Create").click();
    page.role_with_text("alert", "lower-case letters").appears();
    page.field("Apps").fill("forums, clubs");
    console.screenshot("service-key-apps");
    page.button("Create").click();
    page.dialog("Service key ready").button("Done").click();
    page.row("Clubs").shows("Manage groups of clubs and forums");

    // Saving the form must leave a host's odd id as it is.
    let permission = "forums.forum. a.b@example.edu .post".to_owned();
    let body = Rule { permission: permission.clone(), effect: Effect::Block, when: Default::default() };
    server.admin(TENANT, api::AddRule { slug: "faculty-forum".to_owned(), body });
    go_to(&page, VIEW);
    page.role("table", "groups").link("Faculty forum").click();
    page.dialog("Faculty forum").button("Edit group").click();
    let form = page.dialog("Edit Faculty forum");
    form.field("Managed by the host of").fill("clubs");
    form.button("Save").click();
    form.role_with_text("alert", "no rule for forums").appears();
    console.screenshot("group-apps");
    form.field("Managed by the host of").fill("forums");
    form.button("Save").click();
    page.dialog("Faculty forum").shows("The host of forums");
    console.screenshot("host-groups");
    assert_eq!(
        server.admin(TENANT, api::GetGroup { slug: "faculty-forum".to_owned() }).rules[1].permission,
        permission
    );
}
