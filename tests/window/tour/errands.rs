//! The stops that the walker cannot find by itself, since they take a file, a code or someone else's approval.

use campuscore_server::Clock;
use campuscore_shared::{api, support::SupportRequest, tenants::TenantPatch};
use campuscore_testbed::totp_code;

use super::{Tour, scene};
use crate::{harness::*, steps::*};

const PEOPLE: &str =
    "email,name,roles,Shoe size\nmei@example.edu,林美玲 Wolfeschlegelsteinhausenbergerdorff,faculty|advisor,38\n";
const FAULTY_PEOPLE: &str = "email,roles\nnot an address,faculty\nben@example.edu,no_such_role\n";
const CONFIG: &str = include_str!("../../../examples/config/forums.toml");
const REGISTRY: &str = include_str!("../../../examples/sample-registry.toml");

impl Tour<'_> {
    pub(super) fn import_files(&mut self) {
        self.open("People");
        self.preview_file("Import", "CSV or Excel file", "people.csv", PEOPLE);
        self.preview_file("Import", "CSV or Excel file", "faulty.csv", FAULTY_PEOPLE);
        self.open("Settings");
        self.console.page().link("Configuration").press(key::ENTER);
        self.preview_file("Plan from a file", "TOML file", "forums.toml", CONFIG);
    }

    pub(super) fn sync_registry(&mut self) {
        self.open("Feature registry");
        self.preview_file("Sync from file", "Registry file", "registry.toml", REGISTRY);
    }

    fn preview_file(&mut self, opener: &str, field: &str, name: &str, contents: &str) {
        let (page, form) = (self.console.page(), self.console.page().dialog("*"));
        page.button(opener).press(key::ENTER);
        form.button("Choose file…").press(key::ENTER);
        self.console.choose_file(field, &self.console.home.file(name, contents));
        self.console.focus_window();
        form.shows(name);
        form.css("[type=submit]").press(key::ENTER);
        form.css(".facts, .plan, .row-errors").appears();
        self.stop(&format!("file {name}"));
        self.console.press(&[key::ESCAPE]);
        form.disappears();
    }

    pub(super) fn recover_an_admin(&mut self, server: &Deployment) {
        let page = self.console.page();
        let body = SupportRequest { hours: 1, reason: scene::REASON.to_owned(), read_only: false, is_emergency: true };
        let id = server.call(server.superuser(), "lakeside", api::RequestSupport { body }).unwrap().value.id;
        self.sign_in(server.credentials(Persona::Superuser));
        page.role("table", "tenants").link("Lakeside*").press(key::ENTER);
        page.button("Withdraw").appears();
        self.stop("emergency asked");

        server.admin("lakeside", api::ApproveSupport { id: id.to_string() });
        page.link("Folders").appears();
        self.open("Support access");
        page.button("Recover an admin").press(key::ENTER);
        page.field("Email").fill("lee.fontaine@lakeside.example.edu");
        self.stop("recovery");
        page.button("Recover").press(key::ENTER);
        page.button("Confirm").appears();
        self.stop("recovery preview");
        page.button("Confirm").press(key::ENTER);
        page.dialog("Invitation ready").appears();
        self.stop("recovery invitation");
    }

    pub(super) fn set_up_an_authenticator(&mut self, server: &Deployment) {
        let (page, credentials) = (self.console.page(), scene::new_admin(server));
        let body = TenantPatch { require_mfa: Some(true), ..TenantPatch::default() };
        server.call(server.superuser(), TENANT, api::UpdateTenant { body }).unwrap();
        self.console.sign_in(credentials.clone());
        let secret = page.css(".key").text().replace(' ', "");
        self.stop("authenticator");
        page.field("Code").press(&format!("{}{}", totp_code(&secret, Clock::default().now()), key::ENTER));
        page.role("list", "Recovery codes").appears();
        self.stop("authenticator recovery codes");
        page.button("I have saved them").press(key::ENTER);
        page.heading("Overview").appears();

        self.lock();
        page.field("Password").press(&format!("{}{}", credentials.password.expose(), key::ENTER));
        page.field("Code").appears();
        self.stop("authenticator code");
    }

    pub(super) fn crash(&mut self) {
        self.console.script("dispatchEvent(new ErrorEvent('error', { message: 'for the tour' }))");
        self.console.page().dialog("The console has hit a fault").appears();
        self.stop("crash");
        wait_until("the log", || self.console.log().contains("for the tour"));
        assert_eq!(self.console.take_crashes().len(), 1);
    }
}
