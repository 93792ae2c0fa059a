//! The console as a desktop program: its menu, its memory, second launches, the idle lock, proxies and versions.

use std::{
    fs,
    io::{BufRead, BufReader},
    net::TcpListener,
};

use axum::{Json, Router, http::StatusCode, routing::get};
use campuscore_shared::{
    api,
    desktop::{CallApi, TestConnection},
    endpoint::Endpoint,
};
use serde_json::json;

use crate::{harness::*, steps::*};

const EXPORT: &str = include_str!("../fixtures/0.1.0/export.jsonl");
const PREFERENCES: &str = ".config/campuscore/preferences.json";

fn wait_for_preference(console: &Console, text: &str) {
    let saved = || fs::read_to_string(console.home.path().join(PREFERENCES)).unwrap_or_default();
    wait_until(text, || saved().contains(text));
}

#[test]
fn the_size_the_zoom_and_the_place_outlast_a_restart() {
    let server = Deployment::start();
    let mut console = Console::signed_in(&server, Persona::InstitutionAdmin);
    go_to(&console.page(), "Features");
    console.resize(1100, 760);
    let size = console.size();
    console.shortcut("ctrl+equal");
    for saved in ["\"zoom\": 110", "screen=features", "1100"] {
        wait_for_preference(&console, saved);
    }
    for _ in 0..2 {
        console.restart();
        console.page().heading("Features").appears();
        wait_until("the zoom", || console.script("return innerWidth") == 1000);
        assert_eq!(console.size(), size);
    }
    console.shortcut("ctrl+0");
    wait_until("the zoom to end", || console.script("return innerWidth") == 1100);
}

#[test]
fn released_preferences_open_and_newer_ones_are_left_alone() {
    let home = Home::without_keychain();
    let path = home.file(PREFERENCES, include_str!("../fixtures/0.1.0/preferences.json"));
    let mut console = Console::open_in(home, &[]);
    console.page().heading("CampusCore Console").appears();
    console.shortcut("ctrl+comma");
    assert_eq!(console.page().dialog("Preferences").field("Lock when idle").property("value"), "15");
    assert_eq!(console.size()[0], 1200);

    console.quit();
    fs::write(&path, r#"{"version": 2}"#).unwrap();
    console.restart();
    console.page().shows("saved by a newer version");
    assert_eq!(fs::read_to_string(path).unwrap(), r#"{"version": 2}"#);
}

#[test]
fn the_menu_has_the_usual_shortcuts_and_a_second_launch_hands_over_its_file() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Features");
    go_to(&page, "People");
    console.shortcut("alt+Left");
    page.heading("Features").appears();
    console.shortcut("ctrl+k");
    page.dialog("Jump to").appears();
    console.press(&[key::ESCAPE]);

    console.home.file("handed over.jsonl", EXPORT);
    console.launch_again(&["handed over.jsonl"]);
    page.shows("handed over.jsonl");
    console.shortcut("ctrl+o");
    console.choose_file("Open an audit file", &console.home.file("chosen.jsonl", EXPORT));
    page.shows("chosen.jsonl");
    console.shortcut("ctrl+q");
    wait_until("the console to quit", || !console.home.bus_names().contains("SingleInstance"));
}

#[test]
fn the_idle_lock_ends_the_sign_in_and_keeps_what_was_typed() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let (page, token) = (console.page(), console.home.keychain_tokens().remove(0));
    page.button("Preferences").click();
    page.dialog("Preferences").field("Lock when idle").select("After 5 minutes");
    page.dialog("Preferences").button("Save").click();
    go_to(&page, "Folders");
    page.field("Search folders").fill("payroll");

    // As after the computer has slept.
    console.script("const now = Date.now; Date.now = () => now() + 6 * 60000");
    let again = page.dialog("Sign in again");
    again.appears();
    let me = || server.call(campuscore_shared::Secret::new(&token), TENANT, api::GetMe {});
    wait_until("the sign-in to end", || me().is_err() && console.home.keychain_tokens().is_empty());
    let call = CallApi { connection: console.connection(), request: api::GetMe {}.into_request(), upload: None };
    assert_eq!(console.invoke(call).unwrap_err().code, "signed_out");

    again.field("Password").fill(server.credentials(Persona::InstitutionAdmin).password.expose());
    again.button("Sign in").click();
    again.disappears();
    assert_eq!(page.field("Search folders").property("value"), "payroll");
}

#[test]
fn a_page_that_crashes_hides_what_it_showed_logs_why_and_comes_back_where_it_was() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Features");
    // With no way to make an element, the next view panics while it is drawn.
    console.script("document.createElement = () => { throw new Error('no more elements') }");
    page.role("navigation", "Views").link("People").click();
    let notice = page.dialog("The console has hit a fault");
    notice.appears();
    wait_until("the log", || console.log().contains("the page crashed"));
    let crashes = console.take_crashes();
    assert!(crashes.len() == 1 && crashes[0].contains("panic at "), "{crashes:?}");
    notice.button("Reload").click();
    page.heading("People").appears();
}

#[test]
fn the_proxy_of_the_environment_or_else_of_the_desktop_is_used() {
    let [of_desktop, of_environment] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let mut console = Console::open_in(Home::without_keychain(), &[]);
    let port = of_desktop.local_addr().unwrap().port();
    let settings = format!("[system/proxy]\nmode='manual'\n[system/proxy/https]\nhost='127.0.0.1'\nport={port}\n");
    console.home.file(".config/glib-2.0/settings/keyfile", settings);
    let (gnome, address) =
        ([("GSETTINGS_BACKEND", "keyfile"), ("XDG_CURRENT_DESKTOP", "GNOME")], of_environment.local_addr().unwrap());
    let with_variable = [gnome[0], gnome[1], ("HTTPS_PROXY", &format!("http://{address}"))];
    for (variables, proxy) in [(&gnome[..], of_desktop), (&with_variable[..], of_environment)] {
        console.set_variables(variables);
        console.restart();
        let asked =
            std::thread::spawn(move || BufReader::new(proxy.accept().unwrap().0).lines().next().unwrap().unwrap());
        let test = TestConnection { url: "https://access.invalid".to_owned(), ca_file: None };
        assert_eq!(console.invoke(test).unwrap_err().code, "unreachable");
        wait_until("the proxy to be asked", || asked.is_finished());
        assert_eq!(asked.join().unwrap(), "CONNECT access.invalid:443 HTTP/1.1");
    }
}

#[test]
fn the_engine_compiles_each_function_once_and_on_the_pages_thread() {
    let mut console = Console::open_in(Home::without_keychain(), &[]);
    console.set_variables(&[("JSC_dumpOptions", "1")]);
    console.restart();
    console.page().heading("CampusCore Console").appears();
    let printed = fs::read_to_string(console.home.path().join("output.txt")).unwrap();
    assert!(printed.contains("useConcurrentJIT=false") && printed.contains("useOMGJIT=false"), "{printed}");
}

#[test]
fn on_nvidia_the_webview_does_without_dmabuf_unless_the_user_says_otherwise() {
    let mut console = Console::open_in(Home::without_keychain(), &[]);
    let (nvidia, name) = (("__GLX_VENDOR_LIBRARY_NAME", "nvidia"), "WEBKIT_DISABLE_DMABUF_RENDERER");
    for (variables, value) in [(vec![nvidia], "1"), (vec![nvidia, (name, "0")], "0")] {
        console.set_variables(&variables);
        console.restart();
        console.page().heading("CampusCore Console").appears();
        let own = format!("HOME={}\0", console.home.path().display());
        let processes = fs::read_dir("/proc").unwrap().flatten().map(|process| process.path());
        let webviews =
            processes.filter(|it| fs::read_to_string(it.join("comm")).is_ok_and(|it| it.starts_with("WebKitWebProc")));
        let mut environments = webviews.flat_map(|it| fs::read_to_string(it.join("environ")));
        assert!(environments.any(|it| it.contains(&own) && it.contains(&format!("{name}={value}\0"))));
    }
}

/// No other version of the server exists yet, so this one plays it: a newer one with a capability that the console
/// does not know, and an older one without a route that it asks for.
#[test]
fn with_a_server_of_another_version_the_console_says_which_to_update() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let server = Deployment::start();
    let mut me = serde_json::to_value(server.admin(TENANT, api::GetMe {})).unwrap();
    me["capabilities"].as_array_mut().unwrap().push(json!("read_minds"));
    let read: campuscore_shared::auth::Me = serde_json::from_value(me).unwrap();
    assert_eq!(read.capabilities, server.admin(TENANT, api::GetMe {}).capabilities);

    for (version, advice) in [("99.0.0", "Update this"), ("0.0.1", "update the server")] {
        let health =
            campuscore_shared::auth::Health { version: version.to_owned(), ..server.admin(TENANT, api::GetHealth {}) };
        let refusal = json!({"status": 404, "code": "no_such_route", "detail": "This server has no such route."});
        let refuse = async move || (StatusCode::NOT_FOUND, [("campuscore-version", version)], Json(refusal));
        let routes = Router::new().route("/healthz", get(async move || Json(health))).fallback(refuse);
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let console =
            Console::connected_to(Home::without_keychain(), &format!("http://{}", listener.local_addr().unwrap()));
        runtime.spawn(async { axum::serve(listener, routes).await });
        console.page().role_with_text("status", advice).appears();
        let request = api::GetSsoOffer { query: Default::default() }.into_request();
        let problem = console.invoke(CallApi { connection: console.connection(), request, upload: None }).unwrap_err();
        assert!(problem.detail.contains(advice), "{problem}");
    }
}

#[test]
fn a_new_tenants_overview_is_a_checklist_that_leads_to_each_step() {
    let server = Deployment::start();
    let credentials = campuscore_shared::auth::Credentials {
        email: "admin@sandbox.example.edu".to_owned(),
        ..server.credentials(Persona::InstitutionAdmin)
    };
    let console = Console::signed_in_at(&server.url, credentials);
    let page = console.page();
    page.link("To do: Connect your identity provider *").appears();
    page.link("To do: Add folders *").click();
    page.heading("Folders").appears();
    server.admin("sandbox", api::ImportFolders { body: campuscore_shared::endpoint::Upload(b"key\nfirst".into()) });
    go_to(&page, "Overview");
    page.link("Done: Add folders *").appears();
    page.link("To do: Bring in your people *").appears();
    assert!(server.call(server.token(TENANT, "registrar"), TENANT, api::GetOverview {}).unwrap().setup.is_none());
}
