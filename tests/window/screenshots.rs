//! Pictures of the console, in `target/tmp/screenshots`. `scripts/screenshots` runs these.

use crate::{harness::*, steps::*};

const PERSONAS: [&str; 4] = ["Superuser", "Institution admin", "Campus admin", "Registrar"];

pub fn capture(console: &Console, name: &str) {
    console.page().css(".loading, .skeleton").disappears();
    // A screenshot shows the frame that was last painted.
    console.script("return new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");
    console.screenshot(&name.to_lowercase().replace(' ', "-"));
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
    let folder = open_folder(&page, "Disciplinary Records");
    page.field("Search folders").fill("");
    folder.css(".ways").appears();
    capture(&console, "folders");
    folder.button("Change access").click();
    let form = page.dialog("Who can read *");
    form.button("Remove Advisor").click();
    pick(&form, "Roles", "Financial aid officer");
    form.button("Save").click();
    form.role_with_text("listitem", "people gain").button("Show names").click();
    capture(&console, "impact");
    form.button("Cancel").click();
    review_in_hand(&console);
    capture(&console, "review");
    try_sample_claims(&page);
    capture(&console, "workbench");
    page.link("Diagram").click();
    page.role("list", "Groups").appears();
    capture(&console, "diagram");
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
        page.link("By role").click();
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
            page.link("Identity providers").click();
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
        page.dialog("*").css(".facts").appears();
        shoot("person");
        if persona == "Institution admin" {
            page.button("History").click();
            shoot("history");
        }
        page.dialog("*").button("Close").click();
        page.field("Select all people in the list").click();
        page.role("group", "Selection").appears();
        shoot("selection");
        page.button("Grant role").click();
        shoot("bulk");
        cancel();
        become_persona(&page, "Registrar");
        go_to(&page, "People");
        page.css(".row-link").click();
        page.dialog("*").css(".facts").appears();
        shoot("person as registrar");
    }
}

/// To look through after changing a stylesheet or a component.
#[test]
#[ignore = "makes pictures"]
fn of_every_view() {
    let mut console = Console::open_with_sample(&[]);
    for (theme, width, height) in [(Theme::Light, 1280, 800), (Theme::Dark, 1024, 700)] {
        console.set_theme(theme);
        console.resize(width, height);
        let page = console.page();
        page.button("Explore as registrar").appears();
        capture(&console, &format!("{theme:?} welcome"));
        page.button("Explore as registrar").click();
        for persona in PERSONAS {
            become_persona(&page, persona);
            tour(&console, &format!("{theme:?} {persona}"));
        }
        become_persona(&page, "Superuser");
        page.link("Northfield*").click();
        page.heading("Overview").appears();
        tour(&console, &format!("{theme:?} no grant"));
    }
}

fn tour(console: &Console, name: &str) {
    let page = console.page();
    let views =
        console.script("return [...document.querySelectorAll('[aria-label=Views] a:not(.leave)')].map(a => a.text)");
    for view in views.as_array().unwrap().iter().filter_map(|view| view.as_str()) {
        go_to(&page, view);
        capture(console, &format!("{name} {view}"));
        if ["People", "Folders", "Audit"].contains(&view) {
            page.css(".row-link").click();
            page.dialog("*").css(".facts").appears();
            capture(console, &format!("{name} {view} drawer"));
        }
        for place in 2..=page.css(".tabs a").count() {
            page.css(&format!(".tabs a:nth-of-type({place})")).click();
            page.css(&format!(".tabs a:nth-of-type({place})[aria-current]")).appears();
            capture(console, &format!("{name} {view} {place}"));
        }
    }
}
