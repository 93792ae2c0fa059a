//! What the page can and cannot get from the desktop core.

use std::fs;

use campuscore_shared::{
    api,
    desktop::{CallApi, SaveDownload},
    endpoint::{Endpoint, Request, Upload},
};
use serde_json::json;

use crate::harness::*;

#[test]
fn the_page_gets_no_token_no_undeclared_endpoint_and_no_file_that_was_not_chosen() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let call = |request: Request, upload| {
        let request = Request { tenant: Some("northfield".to_owned()), ..request };
        console.invoke(CallApi { connection: console.connection(), request, upload })
    };
    assert!(call(api::GetMe {}.into_request(), None).unwrap().contains("institution_admin"));

    let sign_in = api::SignIn { body: server.credentials(Persona::Registrar) }.into_request();
    for request in [sign_in, Request { endpoint: "/healthz".to_owned(), ..Request::default() }] {
        assert_eq!(call(request.clone(), None).unwrap_err().code, "endpoint_refused");
        let download = SaveDownload { connection: console.connection(), request, file_name: "a".to_owned() };
        assert_eq!(console.invoke(download).unwrap_err().code, "endpoint_refused");
    }
    let import = api::ImportPeople { body: Upload::default() }.into_request();
    assert_eq!(call(import, Some(0)).unwrap_err().code, "unknown_file");
}

#[test]
fn the_page_can_neither_reach_the_network_nor_leave_nor_use_a_plugin() {
    let server = Deployment::start();
    let console = Console::open();
    console.page().heading("CampusCore Console").appears();

    let fetch = format!(
        "return new Promise(done => {{
            addEventListener('securitypolicyviolation', event => done(event.effectiveDirective));
            fetch('{}/healthz', {{ mode: 'no-cors' }}).then(() => done('fetched'), () => {{}});
        }})",
        server.url
    );
    assert_eq!(console.script(&fetch), "connect-src");

    let plugin =
        console.script("return __TAURI_INTERNALS__.invoke('plugin:dialog|open', { options: {} }).catch(String)");
    assert!(plugin.as_str().unwrap().contains("not allowed"), "{plugin}");

    console.script(&format!("location.href = '{}/healthz'", server.url));
    console.page().button("Connect to a deployment").click();
    console.page().dialog("Connect to a deployment").appears();
    assert_eq!(console.script("return location.protocol"), json!("tauri:"));
}

#[test]
fn a_download_is_saved_where_the_user_says() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let path = console.home.path().join("readers.csv");
    console.page().link("Folders").click();
    console.page().button("Access report").click();
    console.choose_file("Save", &path);
    wait_until("the report", || path.exists());
    let report = fs::read_to_string(path).unwrap();
    assert!(report.starts_with("folder,user,reason\n") && report.ends_with('\n'));
    assert!(report.lines().count() > 1000);
}
