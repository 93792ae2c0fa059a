//! Signing in through a real OpenID provider, authenticators, and the Account screen.

use campuscore_server::Clock;
use campuscore_shared::{
    Reach, api,
    mappings::{MappingRule, Match},
    tenants::TenantPatch,
};
use campuscore_testbed::{IdentityProvider, totp_code};
use serde_json::json;

use crate::{harness::*, steps::*};

const EMAIL: &str = "noor.example@example.edu";

fn provider() -> IdentityProvider {
    IdentityProvider::start(json!({"sub": "u-1", "email": EMAIL, "name": "Noor Example", "groups": ["sso-records"]}))
}

fn open_browser(page: &Locator) {
    page.field("Institution's short name").fill(TENANT);
    page.button("Sign in with Campus IdP").click();
}

fn sign_out_and_return(page: &Locator) {
    page.button("Sign out").click();
    page.button("Open Test deployment *").click();
}

/// Answers with the authenticator's key.
fn enrol(console: &Console, within: &Locator, picture: &str) -> String {
    let key = within.css(".key").text().replace(' ', "");
    console.screenshot(picture);
    within.field("Code").fill(&totp_code(&key, Clock::default().now()));
    within.button("Turn on").click();
    within.shows("Keep these recovery codes");
    console.screenshot(&format!("{picture}-recovery"));
    within.button("I have saved them").click();
    key
}

#[test]
fn roles_follow_the_groups_at_the_provider_and_a_new_admin_enrols() {
    let (server, idp) = (Deployment::start(), provider());
    server.admin(TENANT, api::PutOidcClient { slug: "campus-idp".into(), body: idp.settings() });
    let body = TenantPatch { require_mfa: Some(true), ..TenantPatch::default() };
    server.call(server.superuser(), TENANT, api::UpdateTenant { body }).unwrap();
    for (group, role) in [("sso-records", "registrar"), ("sso-it", "institution_admin")] {
        let (provider, reach) = ("campus-idp".into(), Reach::Campuses(vec!["north".into()]));
        let body = MappingRule { provider, group: group.into(), matching: Match::Exact, role: role.into(), reach };
        server.admin(TENANT, api::CreateMapping { body });
    }
    let console = Console::connected(Home::with_keychain(), &server);
    let page = console.page();

    let idle = console.home.file("browser-idle", "");
    open_browser(&page);
    page.shows("Finish signing in in your browser");
    page.field("Email").disappears();
    console.screenshot("sso-waiting");
    page.button("Cancel").click();
    page.button("Sign in with Campus IdP").appears();
    console.screenshot("sso-offer");
    std::fs::remove_file(idle).unwrap();
    open_browser(&page);
    page.css(".header").shows("Registrar");

    idp.set("/claims/groups", json!(["sso-it"]));
    sign_out_and_return(&page);
    open_browser(&page);
    page.heading("Set up an authenticator").appears();
    let key = enrol(&console, &page, "enrolment");
    page.css(".header").shows("Campus admin");
    let roles = server.admin(TENANT, api::GetPerson { user: EMAIL.into() }).roles;
    assert_eq!(roles.iter().map(|held| held.role.as_str()).collect::<Vec<_>>(), ["institution_admin"]);

    sign_out_and_return(&page);
    open_browser(&page);
    page.field("Code").fill("guess");
    page.button("Sign in").click();
    page.shows("This code is wrong");
    console.screenshot("sign-in-code");
    page.field("Code").fill(&totp_code(&key, Clock::default().now() + 30_000));
    page.button("Sign in").click();
    go_to(&page, "Account");
    page.row("Through your institution").shows("This one");
    for private in [EMAIL, "sso-it", &key, "ccf_"] {
        assert!(!console.log().contains(private), "{private} is in the log");
    }
}

#[test]
fn an_admin_sets_up_single_sign_on_and_looks_after_their_own_account() {
    let (server, idp) = (Deployment::start(), provider());
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Identity providers");
    page.row("Campus IdP").button("Configure…").click();
    let form = page.dialog("Console sign-in through Campus IdP");
    form.shows("http://127.0.0.1:47615/callback");
    form.field("Issuer").fill(&format!("{}/mistyped", idp.issuer));
    form.field("Client ID").fill("console");
    form.field("Client secret").fill(IdentityProvider::CLIENT_SECRET);
    form.button("Save").click();
    form.shows("discovery document cannot be used");
    console.screenshot("oidc-client");
    form.field("Issuer").fill(&idp.issuer);
    form.button("Save").click();
    form.shows("each once a login from this issuer has that person's email");
    form.button("Confirm").click();
    page.shows("People can sign in with Campus IdP.");
    assert!(server.admin(TENANT, api::GetOidcClient { slug: "campus-idp".into() }).has_secret);

    go_to(&page, "Account");
    let other = server.token(TENANT, "admin");
    page.button("Change password").appears();
    page.row("This one").appears();
    console.screenshot("account");
    page.button("Change password").click();
    let form = page.dialog("Change password");
    form.field("Current password").fill(server.credentials(Persona::InstitutionAdmin).password.expose());
    form.field("New password").fill("another long password");
    form.field("Repeat password").fill("another long password");
    form.button("Save").click();
    page.shows("Password changed.");
    assert_eq!(server.call(other, TENANT, api::GetMe {}).unwrap_err().status, 401);

    page.button("Set up authenticator").click();
    enrol(&console, &page.dialog("Set up an authenticator"), "account-enrolment");
    page.shows("10 codes left");
}
