//! Where a token is kept, and what happens when it ends.

use campuscore_shared::{Secret, api, problem::code};

use crate::harness::*;

const ADMIN: Persona = Persona::InstitutionAdmin;

fn type_credentials(console: &Console, server: &Deployment) {
    let credentials = server.credentials(ADMIN);
    console.page().field("Email").fill(&credentials.email);
    console.page().field("Password").fill(credentials.password.expose());
    console.page().button("Sign in").click();
}

fn only_token(console: &Console) -> Secret {
    let tokens = console.home.keychain_tokens();
    assert_eq!(tokens.len(), 1);
    Secret::new(&tokens[0])
}

#[test]
fn the_token_is_in_the_keychain_and_nowhere_else_and_outlasts_a_restart() {
    let server = Deployment::start();
    let credentials = server.credentials(ADMIN);
    let mut console = Console::open();
    console.page().button("Connect to a deployment").click();
    console.page().field("URL").fill(&server.url);
    console.page().button("Connect").click();
    type_credentials(&console, &server);
    console.page().link("People").click();
    console.page().role("searchbox", "*").fill(&credentials.email);
    console.page().row(&credentials.email).appears();

    let token = only_token(&console);
    assert_eq!(server.call(token.clone(), "", api::GetMe {}).unwrap().email, credentials.email);
    let page = console.script(
        "return JSON.stringify([{ ...localStorage }, { ...sessionStorage }, document.cookie, location.href,
            document.documentElement.outerHTML])",
    );
    assert!(!page.as_str().unwrap().contains(token.expose()));

    console.restart();
    console.page().link("Role mapping").appears();
    console.quit();
    for secret in [&token, &credentials.password] {
        assert_eq!(console.home.files_holding(secret.expose()), Vec::<std::path::PathBuf>::new());
    }
    assert!(!console.home.files_holding(&server.url).is_empty(), "the search finds what is there");
    let log = console.log();
    assert!(log.contains("ListPeople") && !log.contains("example.edu"), "{log}");
}

#[test]
fn signing_out_removes_the_entry_and_ends_the_sign_in_on_the_server() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, ADMIN);
    let token = only_token(&console);
    console.page().button("Sign out").click();
    console.page().shows("Signed out.");
    assert_eq!(console.home.keychain_tokens(), [""; 0]);
    assert_eq!(server.call(token, "", api::GetMe {}).unwrap_err().code, code::SIGNED_OUT);
}

#[test]
fn signing_out_of_a_server_that_is_down_still_removes_the_entry() {
    let mut server = Deployment::start();
    let console = Console::signed_in(&server, ADMIN);
    console.page().link("Folders").appears();
    server.stop();
    console.page().button("Sign out").click();
    console.page().shows("the server could not be told");
    assert_eq!(console.home.keychain_tokens(), [""; 0]);
}

#[test]
fn with_a_missing_or_locked_keychain_a_sign_in_lasts_for_this_run_only() {
    let server = Deployment::start();
    let locked = Home::with_keychain();
    locked.lock_keychain();
    for (home, cause) in [(Home::without_keychain(), "no keychain"), (locked, "keychain is locked")] {
        let mut console = Console::connected(home, &server);
        type_credentials(&console, &server);
        console.page().role_with_text("alert", cause).appears();
        console.page().button("Sign in for this run only").click();
        console.page().link("Role mapping").appears();
        console.restart();
        console.page().heading("Sign in").appears();
    }
}

#[test]
fn an_ended_sign_in_is_dropped_and_signing_in_again_returns_to_the_same_place() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, ADMIN);
    let page = console.page();
    page.link("Folders").click();
    page.role("searchbox", "*").fill("records");
    server.call(only_token(&console), "", api::SignOut {}).unwrap();

    page.dialog("Sign in again").appears();
    wait_until("the ended token to leave the keychain", || console.home.keychain_tokens().is_empty());
    type_credentials(&console, &server);
    page.dialog("Sign in again").disappears();
    page.heading("Folders").appears();
    assert_eq!(page.role("searchbox", "*").property("value"), "records");
    assert!(server.call(only_token(&console), "", api::GetMe {}).is_ok());
}
