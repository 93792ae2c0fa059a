use campuscore_shared::{Secret, account::Confirmation, api, desktop::Persona};
use campuscore_testbed::{Deployment, Home, IdentityProvider, totp_code};

use crate::shell::{Run, Shell};

fn login(shell: &Shell, server: &Deployment, more: &str) -> Run {
    let credentials = server.credentials(Persona::Registrar);
    let line = format!("login --url {} --email {}{more}", server.url, credentials.email);
    shell.feed(&line, &format!("{}\r\n", credentials.password.expose()))
}

#[test]
fn login_keeps_the_token_in_the_keychain_alone_and_logout_ends_it() {
    let server = Deployment::start();
    let shell = Shell { home: Home::with_keychain(), environment: Vec::new() };
    shell.run("whoami").fails(3, "campusctl login");
    shell.feed(&format!("login --url {} --email nobody@example.edu", server.url), "wrong").fails(3, "bad_credentials");
    assert_eq!(shell.json("connections")["connections"], serde_json::json!([]));

    login(&shell, &server, "").ok();
    let first = shell.home.keychain_tokens().remove(0);
    login(&shell, &server, "").ok();
    let [token] = &shell.home.keychain_tokens()[..] else { panic!("one connection has one token") };
    assert_eq!(shell.json("whoami")["capacity"], "registrar");
    assert!(shell.home.files_holding(token).is_empty());

    shell.ok("logout");
    assert!(shell.home.keychain_tokens().is_empty());
    for ended in [&first, token] {
        assert_eq!(server.call(Secret::new(ended), "", api::GetMe {}).unwrap_err().status, 401);
    }
}

#[test]
fn a_token_is_sent_only_to_the_address_that_it_came_from() {
    let server = Deployment::start();
    let mut shell = Shell { home: Home::with_keychain(), environment: Vec::new() };
    login(&shell, &server, "").ok();
    shell.environment.push(("CAMPUSCORE_TOKEN", "of-another-server".to_owned()));
    shell.run("whoami").fails(2, "set CAMPUSCORE_URL too");

    shell.environment.clear();
    let file = shell.home.path().join(".config/campuscore/connections.json");
    std::fs::write(&file, std::fs::read_to_string(&file).unwrap().replace("127.0.0.1", "localhost")).unwrap();
    shell.run("whoami").fails(3, "not signed in");
}

#[test]
fn without_a_keychain_login_saves_nothing_and_can_print_the_token() {
    let mut server = Deployment::start();
    let shell = Shell { home: Home::without_keychain(), environment: Vec::new() };
    login(&shell, &server, "").fails(7, "--print-token");
    let shell = Shell::with_token(&server, &Secret::new(login(&shell, &server, " --print-token").ok()));
    assert!(shell.ok("whoami").contains("Registrar"));
    shell.ok("logout");
    shell.run("whoami").fails(3, "signed_out");
    server.stop();
    shell.run("whoami").fails(7, "Cannot reach");
}

#[test]
fn an_empty_tenant_variable_names_no_tenant() {
    let server = Deployment::start();
    let shell = Shell { home: Home::without_keychain(), environment: vec![("CAMPUSCORE_TENANT", String::new())] };
    assert!(login(&shell, &server, " --print-token").ok().starts_with("ccs_"));
}

#[test]
fn a_new_tenants_admin_signs_in_with_an_invitation_that_a_missing_keychain_does_not_spend() {
    let server = Deployment::start();
    let vendor = Shell::with_token(&server, &server.superuser());
    let created = vendor.json("tenants create hillcrest --name Hillcrest --admin-email it@hillcrest.example.edu");
    assert!(vendor.ok("tenants list").contains("hillcrest"));
    let input = format!(" {} \nseven quiet owls at dusk\n", created["admin"]["invitation"].as_str().unwrap());
    let line = format!("login --url {} --invitation", server.url);

    Shell { home: Home::without_keychain(), environment: Vec::new() }.feed(&line, &input).fails(7, "keychain");
    let shell = Shell { home: Home::with_keychain(), environment: Vec::new() };
    shell.feed(&line, &input).ok();
    assert_eq!(shell.json("users list")["items"][0]["email"], "it@hillcrest.example.edu");
}

#[test]
fn login_asks_for_the_code_of_an_authenticator() {
    let server = Deployment::start();
    let token = server.token("northfield", "registrar");
    let offer = server.call(token.clone(), "", api::StartEnrolment {}).unwrap();
    let now = server.call(token.clone(), "", api::GetMe {}).unwrap().now;
    let code = |at| totp_code(offer.secret.expose(), at);
    let body = Confirmation { ticket: offer.ticket.clone(), code: Secret::new(code(now)), current_code: None };
    server.call(token, "", api::ConfirmEnrolment { body }).unwrap();

    let shell = Shell { home: Home::with_keychain(), environment: Vec::new() };
    let refused = login(&shell, &server, "");
    assert!(refused.code != 0 && refused.err.contains("Authenticator or recovery code"), "{refused:?}");
    let credentials = server.credentials(Persona::Registrar);
    let line = format!("login --url {} --email {}", server.url, credentials.email);
    shell.feed(&line, &format!("{}\n{}\n", credentials.password.expose(), code(now + 30_000))).ok();
    assert_eq!(shell.json("whoami")["capacity"], "registrar");
}

#[test]
fn login_goes_through_the_browser_to_a_provider() {
    let server = Deployment::start();
    let idp = IdentityProvider::start(serde_json::json!({"sub": "u-1", "email": "noor.example@example.edu"}));
    server.admin("lakeside", api::PutOidcClient { slug: "campus-idp".into(), body: idp.settings() });
    let shell = Shell { home: Home::with_keychain(), environment: Vec::new() };
    shell.ok(&format!("login --url {} --tenant lakeside --sso campus-idp", server.url));
    assert_eq!(shell.json("whoami")["email"], "noor.example@example.edu");
}
