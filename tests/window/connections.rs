//! Saved connections, and servers that do not answer as they should.

use std::fs;

use axum::{Router, http::StatusCode, response::Html};
use campuscore_shared::{api, desktop::SaveConnection, problem::code};

use crate::harness::*;

#[test]
fn a_server_that_is_down_or_behind_a_failing_proxy_gives_a_plain_message_and_a_retry() {
    let mut server = Deployment::start();
    let mut console = Console::signed_in(&server, Persona::InstitutionAdmin);
    console.quit();
    server.stop();
    console.restart();
    let page = console.page();
    page.role_with_text("alert", "The server may be down").appears();

    let proxy = tokio::runtime::Runtime::new().unwrap();
    let listener = proxy.block_on(tokio::net::TcpListener::bind(server.address())).unwrap();
    let bad_gateway = Router::new().fallback(async || (StatusCode::BAD_GATEWAY, Html("<h1>Bad Gateway</h1>")));
    proxy.spawn(axum::serve(listener, bad_gateway).into_future());
    page.button("Try again").click();
    page.role_with_text("alert", "down behind its proxy").appears();
    assert!(!page.text().contains("Bad Gateway"));

    drop(proxy);
    server.resume();
    page.button("Try again").click();
    page.link("Role mapping").appears();
}

#[test]
fn plain_http_is_refused_with_its_reason_and_the_input_is_kept() {
    let console = Console::open();
    let page = console.page();
    page.button("Connect to a deployment").click();
    page.field("URL").fill("http://access.example.invalid");
    page.button("Connect").click();
    page.role_with_text("alert", "Start the address with https://").appears();
    assert_eq!(page.field("URL").property("value"), "http://access.example.invalid");
}

#[test]
fn renaming_a_connection_keeps_its_sign_in_and_moving_it_ends_it() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::Registrar);
    let tokens = console.home.keychain_tokens();
    let save = |url: String| {
        let (id, name) = (Some(console.connection()), "Renamed".to_owned());
        console.invoke(SaveConnection { id, name, url, ca_file: None }).unwrap()
    };
    assert_eq!(save(format!("{}/", server.url)).name, "Renamed");
    assert_eq!(console.home.keychain_tokens(), tokens);

    save(format!("{}/elsewhere", server.url));
    assert_eq!(console.home.keychain_tokens(), [""; 0]);
    let token = campuscore_shared::Secret::new(&tokens[0]);
    assert_eq!(server.call(token, "", api::GetMe {}).unwrap_err().code, code::SIGNED_OUT);
}

#[test]
fn a_damaged_connections_file_is_reported_and_left_alone() {
    let home = Home::without_keychain();
    let path = home.file(".config/campuscore/connections.json", "{ \"version\": 1,");
    let console = Console::open_in(home, &[]);
    console.page().shows("is damaged");
    console.page().button("Explore as Registrar *").appears();
    assert_eq!(fs::read_to_string(path).unwrap(), "{ \"version\": 1,");
}
