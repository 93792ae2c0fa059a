//! The sample deployment inside the console.

use crate::harness::*;

#[test]
fn each_persona_is_one_click_away_and_gets_a_console_of_its_own() {
    let console = Console::open_with_sample(&[]);
    let page = console.page();
    let views = page.role("navigation", "Views");
    page.button("Explore as Superuser *").click();
    views.link("Tenants").appears();
    assert_eq!(views.link("Folders").count(), 0);

    for (persona, has_settings) in [("Institution admin", true), ("Campus admin", false), ("Registrar", false)] {
        page.role("group", "Explore as").button(persona).click();
        page.css("[aria-pressed=true]").shows(persona);
        views.link("Folders").appears();
        assert_eq!(
            (views.link("Settings").count() == 1, views.link("Tenants").count()),
            (has_settings, 0),
            "{persona}"
        );
    }
    assert_eq!(console.home.keychain_tokens(), [""; 0]);
    assert!(!console.home.path().join(".config/campuscore/connections.json").exists());
}

#[test]
fn demo_builds_the_sample_and_opens_it_with_no_keychain_and_again_after_a_restart() {
    let mut console = Console::open_in(Home::without_keychain(), &["--demo"]);
    console.page().shows("Sample data");
    console.restart();
    console.page().link("Role mapping").appears();
    assert!(!console.log().contains("a temporary one"), "{}", console.log());
}
