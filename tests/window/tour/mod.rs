//! A tour of the whole console, as each kind of user, that stops wherever there is something to look at.

mod errands;
mod scene;

use std::collections::BTreeMap;

use campuscore_shared::{
    api,
    auth::Credentials,
    desktop::{self, DESKTOP_ACTION, Preferences},
    support::SupportRequest,
};

use crate::{harness::*, steps::*};

const WALKER: &str = include_str!("walker.js");
const EXPORT: &str = include_str!("../../fixtures/0.1.0/export.jsonl");
const UNSIGNED_LOG: &str = "time,user,action\n2026-03-03T09:00:00Z,ana,login\nyesterday-ish,bo,login\n";

#[derive(Clone, Copy)]
pub struct Plan {
    pub theme: Theme,
    pub size: (u32, u32),
    pub zoom: u32,
    /// Whether it presses buttons and opens dialogs, besides following links.
    pub presses: bool,
    /// Whether it walks the views again as those who see a part of what the institution's admin sees.
    pub lesser_roles: bool,
    /// Whether screenshots are taken on the way.
    pub pictures: bool,
}

/// How many stops there were of each kind: `view`, `detail`, `dialog`, `preview` and so on.
pub type Counts = BTreeMap<String, usize>;

struct Tour<'a> {
    console: &'a Console,
    look: &'a mut dyn FnMut(&Console, &str),
    counts: Counts,
}

/// Calls `look` at each stop, with its name.
pub fn take(plan: Plan, mut look: impl FnMut(&Console, &str)) -> Counts {
    let mut server = Deployment::start();
    scene::set(&server);
    let mut console = Console::connected(Console::home_with_sample(), &server);
    // With no GPU, compositing doubles the tour's time. Without it, a screenshot may wait for ever.
    if !plan.pictures {
        console.set_variables(&[("WEBKIT_DISABLE_COMPOSITING_MODE", "1")]);
    }
    console.set_theme(plan.theme);
    console.resize(plan.size.0, plan.size.1);
    let preferences = Preferences { zoom: plan.zoom, ..Preferences::default() };
    console.invoke(desktop::SavePreferences { preferences }).unwrap();
    wait_until("the zoom", || console.script("return innerWidth") == plan.size.0 * 100 / plan.zoom);

    let mut tour = Tour { console: &console, look: &mut look, counts: Counts::new() };
    tour.before_signing_in(plan);
    tour.as_institution(&server, plan);
    tour.as_vendor(&server, plan);
    if plan.presses {
        tour.recover_an_admin(&server);
        tour.set_up_an_authenticator(&server);
    }
    tour.as_auditor(plan);
    tour.in_trouble(&mut server);
    tour.crash();
    tour.counts
}

/// It goes by keys, since WebDriver's clicks miss in a zoomed page.
impl Tour<'_> {
    fn before_signing_in(&mut self, plan: Plan) {
        let page = self.console.page();
        page.field("Email").fill("nobody@example.edu");
        self.stop("sign-in");
        page.field("Password").press(&format!("not the password{}", key::ENTER));
        page.css("[role=alert]").appears();
        self.stop("sign-in refused");
        page.button("Use an invitation").press(key::ENTER);
        self.stop("sign-in invitation");
        page.link("All connections").press(key::ENTER);
        page.heading("CampusCore Console").appears();
        self.walk("welcome", plan.presses);
        page.button("Explore as Registrar *").press(key::ENTER);
        page.heading("Overview").appears();
        self.stop("sample");
    }

    fn as_institution(&mut self, server: &Deployment, plan: Plan) {
        let admin = || server.credentials(Persona::InstitutionAdmin);
        self.sign_in(Credentials { email: "admin@sandbox.example.edu".to_owned(), ..admin() });
        self.stop("new tenant");
        for persona in [Persona::CampusAdmin, Persona::Registrar].into_iter().filter(|_| plan.lesser_roles) {
            self.sign_in(server.credentials(persona));
            self.walk(&format!("{persona:?}"), false);
        }
        self.sign_in(admin());
        self.walk("admin", plan.presses);
        if plan.presses {
            self.import_files();
        }
    }

    fn as_vendor(&mut self, server: &Deployment, plan: Plan) {
        let page = self.console.page();
        self.sign_in(server.credentials(Persona::Superuser));
        page.link("Northfield*").press(key::ENTER);
        page.shows("needs a support grant");
        self.walk("no grant", plan.presses);
        page.link("All tenants").press(key::ENTER);
        page.heading("Tenants").appears();
        self.walk("vendor", plan.presses);
        if plan.presses {
            self.sync_registry();
        }

        scene::let_support_in(server);
        self.open("Tenants");
        page.link("Northfield*").press(key::ENTER);
        page.link("Folders").appears();
        match plan.lesser_roles {
            true => self.walk("grant", false),
            false => self.stop("grant"),
        }
        let body = SupportRequest { hours: 1, reason: scene::REASON.to_owned(), read_only: false, is_emergency: true };
        server.call(server.second_superuser(), TENANT, api::RequestSupport { body }).unwrap();
        self.sign_in(server.credentials(Persona::InstitutionAdmin));
        page.button("Approve").appears();
        self.stop("banners");
        page.button("Approve").press(key::ENTER);
        self.stop("approval");
        page.dialog("*").button("Cancel").press(key::ENTER);
    }

    fn as_auditor(&mut self, plan: Plan) {
        for (name, contents) in [("export.jsonl", EXPORT), ("unsigned.csv", UNSIGNED_LOG)] {
            self.console.home.file(name, contents);
            self.console.launch_again(&[name]);
            self.console.page().css(".header").shows(name);
            self.walk(name, plan.presses);
        }
    }

    fn in_trouble(&mut self, server: &mut Deployment) {
        let page = self.console.page();
        self.sign_in(server.credentials(Persona::Registrar));
        self.open("Folders");
        self.settle();
        page.button("New folder").press(key::ENTER);
        page.css(".toast").appears();
        (self.look)(self.console, "toast");
        self.lock();
        self.stop("locked");

        self.sign_in(server.credentials(Persona::Registrar));
        server.stop();
        self.open("Folders");
        page.css(".banner.offline").appears();
        self.stop("offline");
    }

    fn lock(&self) {
        self.console.script(&format!("dispatchEvent(new CustomEvent('{DESKTOP_ACTION}', {{ detail: '\"Lock\"' }}))"));
        self.console.page().dialog("Sign in again").appears();
        self.settle();
    }

    fn open(&self, view: &str) {
        self.console.page().role("navigation", "Views").link(view).press(key::ENTER);
        self.console.page().heading(view).appears();
    }

    fn sign_in(&self, credentials: Credentials) {
        self.console.sign_in(credentials);
        self.console.page().css(".page h1").appears();
    }

    fn settle(&self) {
        self.console.script(&format!("if (!window.walker) {{ {WALKER} }} return walker.settle()"));
    }

    fn stop(&mut self, name: &str) {
        self.settle();
        (self.look)(self.console, name);
    }

    fn walk(&mut self, who: &str, presses: bool) {
        self.settle();
        self.console.script(&format!("walker.start({presses})"));
        let next = || serde_json::from_value::<Option<(String, String)>>(self.console.script("return walker.next()"));
        while let Some((kind, name)) = next().unwrap() {
            *self.counts.entry(kind).or_default() += 1;
            (self.look)(self.console, &format!("{who} {name}"));
        }
    }
}
