//! Pictures of the console, in `target/tmp/screenshots`. `scripts/screenshots` runs these.

use crate::{harness::*, steps::*};

const PERSONAS: [&str; 4] = ["Superuser", "Institution admin", "Campus admin", "Registrar"];

fn capture(console: &Console, name: &str) {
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
    folder.row("Can read").appears();
    capture(&console, "folders");
    folder.button("Change access").click();
    let form = page.dialog("Who can read *");
    form.button("Remove Advisor").click();
    pick(&form, "Roles", "Financial aid officer");
    form.button("Save").click();
    form.role_with_text("listitem", "people gain").button("Show names").click();
    capture(&console, "impact");
    form.button("Cancel").click();
    become_persona(&page, "Superuser");
    capture(&console, "tenants");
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
