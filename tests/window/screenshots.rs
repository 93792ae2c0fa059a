//! Pictures of the console, in `target/tmp/screenshots`. `scripts/screenshots` runs these.

use campuscore_shared::{
    api,
    auth::Credentials,
    support::{Activation, NewSupportToken},
};

use crate::{
    harness::*,
    steps::*,
    tour::{self, Plan},
};

pub fn capture(console: &Console, name: &str) {
    console.page().css(".loading, .skeleton").disappears();
    // A screenshot shows the frame that was last painted.
    console.script("return new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");
    console.screenshot(&name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "-"));
}

fn become_persona(page: &Locator, persona: &str) {
    page.role("group", "Explore as").button(persona).click();
    page.css("[aria-pressed=true]").shows(persona);
    page.css("h1").appears();
}

#[test]
#[ignore = "makes pictures"]
fn for_the_manual() {
    let console = Console::open_with_sample(&["--demo"]);
    let page = console.page();
    page.heading("Overview").appears();
    capture(&console, "overview");
    go_to(&page, "Features");
    capture(&console, "features");
    go_to(&page, "People");
    capture(&console, "people");
    let folder = open_folder(&page, "Disciplinary Records");
    folder.css(".ways").appears();
    capture(&console, "folders");
    folder.button("Change access").click();
    let form = page.dialog("Who can read *");
    form.button("Remove Advisor").click();
    pick(&form, "Roles", "Financial aid officer");
    form.button("Save").click();
    form.role_with_text("listitem", "people gain").appears();
    capture(&console, "impact");
    form.button("Cancel").click();
    review_in_hand(&console);
    capture(&console, "review");
    try_sample_claims(&page);
    capture(&console, "workbench");
    page.link("Diagram").click();
    page.role("list", "Groups").appears();
    capture(&console, "diagram");
    go_to(&page, "Directory");
    capture(&console, "sources");
    page.link("HR system*").click();
    page.row("Leaving").appears();
    capture(&console, "directory");
    go_to(&page, "People");
    page.button("Import").click();
    page.button("Choose file…").click();
    let roster = "Mail,Display Name,Role,Status\nada@example.edu,Ada Sample,teacher,Active\nben@example.edu,Ben Sample,student,Sabbatical\n";
    console.choose_file("CSV or Excel file", &console.home.file("sample-roster.csv", roster));
    page.field("teacher means").select("Faculty");
    capture(&console, "import-columns");
    page.button("Cancel").click();
    go_to(&page, "Audit");
    page.role("group", "Actor").appears();
    capture(&console, "audit");
    page.button("Time travel").click();
    page.css(".header").shows("Verified");
    open_folder(&page, "Disciplinary Records").button("Who let them in?").click();
    page.css(".cause").appears();
    capture(&console, "readers");
    page.button("Back to the live log").click();
    become_persona(&page, "Superuser");
    capture(&console, "tenants");
}

#[test]
#[ignore = "makes pictures"]
fn for_the_manual_of_a_new_tenant_and_of_support() {
    let server = Deployment::start();
    let admin = || server.credentials(Persona::InstitutionAdmin);
    let newcomer = Credentials { email: "admin@sandbox.example.edu".to_owned(), ..admin() };
    let console = Console::signed_in_at(&server.url, newcomer);
    let page = console.page();
    page.heading("Set up your institution").appears();
    capture(&console, "checklist");

    let body = NewSupportToken { hours: 3, reason: "Ticket 4821: a folder is missing".to_owned(), read_only: true };
    let token = server.admin(TENANT, api::IssueSupportToken { body }).value.token.unwrap();
    server.call(server.superuser(), TENANT, api::ActivateSupportToken { body: Activation { token } }).unwrap();
    server.call(server.superuser(), TENANT, api::GetFolder { key: "disciplinary-records".to_owned() }).unwrap();
    console.sign_in(admin());
    page.link("Watch").click();
    page.dialog("Receipt").shows("Disciplinary Records");
    capture(&console, "support");
}

fn review_in_hand(console: &Console) {
    let page = console.page();
    go_to(&page, "Reviews");
    page.button("Start review").click();
    for folder in ["Disciplinary Records", "Financial Aid Awards", "Admissions Files"] {
        pick(&page.dialog("Start a review"), "Folders", folder);
    }
    start_review(console, "Student records");
    page.css(".review .row:focus-within").appears();
    for (place, verdict) in ["r", "k", "k", "r"].into_iter().enumerate() {
        console.press(&[verdict]);
        page.css(&format!("[aria-rowindex='{}']:focus-within", place + 3)).appears();
    }
    page.row("Named person").shows("To revoke");
    page.shows("4 of 11");
    page.css(".toast").button("Dismiss").click();
}

/// The review of folder access, as an admin and as a registrar.
#[test]
#[ignore = "makes pictures"]
fn of_folder_review() {
    let console = Console::open_with_sample(&["--demo"]);
    let page = console.page();
    page.heading("Overview").appears();
    review_in_hand(&console);
    for persona in ["Institution admin", "Campus admin", "Registrar"] {
        let shoot = |name: &str| capture(&console, &format!("review {persona} {name}"));
        become_persona(&page, persona);
        go_to(&page, "Overview");
        shoot("overview");
        let folder = open_folder(&page, "Disciplinary Records");
        folder.css(".ways").appears();
        shoot("folder");
        folder.css(".row-link").click();
        page.css(".rules").appears();
        shoot("rules");
        console.press(&[key::ESCAPE]);
        go_to_tab(&page, "Folders", "By role");
        page.css(".grid").appears();
        shoot("grid");
        go_to(&page, "Reviews");
        shoot("list");
        page.link("Student records*").click();
        page.css(".review .row .badge").appears();
        shoot("items");
        if persona == "Institution admin" {
            go_to(&page, "Folders");
            page.field("Select all folders in the list").click();
            page.button("Edit access").click();
            let form = page.dialog("Edit access *");
            pick(&form, "Remove roles", "Faculty");
            pick(&form, "Add roles", "Librarian");
            shoot("bulk");
            form.button("Save").click();
            form.css(".totals").appears();
            shoot("large impact");
            form.button("Cancel").click();
        }
    }
    let path = console.home.path().join("review.html");
    page.button("Printable report").click();
    console.choose_file("Save", &path);
    wait_until("the report", || path.exists());
    std::fs::copy(path, console.screenshot("review-saved").with_extension("html")).unwrap();
}

fn try_sample_claims(page: &Locator) {
    go_to_tab(page, "Role mapping", "Workbench");
    page.button("Use a sample").click();
    page.heading("Groups found").appears();
}

/// What the tour of every view does not reach: results, selections and confirmations.
#[test]
#[ignore = "makes pictures"]
fn of_work_in_hand() {
    let mut console = Console::open_with_sample(&["--demo"]);
    for (persona, theme, width) in [("Institution admin", Theme::Light, 1280), ("Campus admin", Theme::Dark, 1024)] {
        console.set_theme(theme);
        console.resize(width, 760);
        let page = console.page();
        let shoot = |name: &str| capture(&console, &format!("work {persona} {name}"));
        let cancel = || page.button("Cancel").click();
        become_persona(&page, persona);
        try_sample_claims(&page);
        shoot("workbench");
        page.field("Claims or token").fill("e30.e30");
        page.button("Try").click();
        page.role_with_text("alert", "JWT").appears();
        shoot("malformed");
        page.link("Diagram").click();
        page.css(".node").click();
        shoot("diagram");
        page.link("Mappings").click();
        shoot("mappings");
        if persona == "Institution admin" {
            page.button("Edit finaid-2019").click();
            page.dialog("Edit mapping").field("Group").fill("faculty-online");
            page.button("Save").click();
            page.heading("At their next login").appears();
            shoot("next login");
            cancel();
            go_to(&page, "Identity providers");
            page.css(".row-actions").button("Edit *").click();
            shoot("provider");
            cancel();
            go_to(&page, "Audit");
            page.field("Search events").fill("mapping created");
            page.row("Cross-campus").appears();
            shoot("audit");
        }
        go_to(&page, "People");
        page.css(".row-link").click();
        page.css(".object .facts").appears();
        shoot("person");
        if persona == "Institution admin" {
            page.button("History").click();
            shoot("history");
        }
        page.link("All people").click();
        page.field("Select all people in the list").click();
        page.role("group", "Selection").appears();
        shoot("selection");
        page.button("Grant role").click();
        shoot("bulk");
        cancel();
        become_persona(&page, "Registrar");
        go_to(&page, "People");
        page.css(".row-link").click();
        page.css(".object .facts").appears();
        shoot("person as registrar");
    }
}

/// Every view as every role, to look through after changing a stylesheet or a component.
fn of_every_view(theme: Theme, size: (u32, u32), presses: bool) {
    let plan = Plan { theme, size, zoom: 100, presses, lesser_roles: true, pictures: true };
    tour::take(plan, |console, stop| capture(console, &format!("{theme:?} {} {stop}", size.0)));
}

#[test]
#[ignore = "makes pictures"]
fn of_every_view_and_dialog_light_and_small() {
    of_every_view(Theme::Light, (1024, 700), true);
}

#[test]
#[ignore = "makes pictures"]
fn of_every_view_dark_and_small() {
    of_every_view(Theme::Dark, (1024, 700), false);
}

#[test]
#[ignore = "makes pictures"]
fn of_every_view_light_and_large() {
    of_every_view(Theme::Light, (1920, 1080), false);
}

#[test]
#[ignore = "makes pictures"]
fn of_every_view_dark_and_large() {
    of_every_view(Theme::Dark, (1920, 1080), false);
}

#[test]
#[ignore = "makes pictures"]
fn of_every_view_at_double_size() {
    let plan =
        Plan { theme: Theme::Light, size: (1024, 700), zoom: 200, presses: false, lesser_roles: false, pictures: true };
    tour::take(plan, |console, stop| {
        console.script("document.querySelector('main').scrollIntoView()");
        capture(console, &format!("zoomed {stop}"));
    });
}
