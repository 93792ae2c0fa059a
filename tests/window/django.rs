//! What an admin does in the window, as the example Django site's next page shows it.

use std::path::Path;

use campuscore_shared::{api, features::Availability};
use campuscore_testbed::Process;
use reqwest::{header, redirect::Policy};
use tokio::runtime::Runtime;

use crate::{harness::*, steps::*};

const FEATURE: &str = "advising_notes_export";

/// The example site, with someone signed in to it.
struct Site {
    http: reqwest::Client,
    runtime: Runtime,
    url: String,
    cookie: String,
    _process: Process,
}

impl Site {
    fn start(server: &Deployment, console: &Console, email: &str) -> Self {
        let mut python = console.home.command(Path::new(env!("CARGO_TARGET_TMPDIR")).join("../python/bin/python"));
        python.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("integrations/django/example/run.py")).arg("--port=0");
        python.env("CAMPUSCORE_URL", &server.url).env("CAMPUSCORE_KEY", server.token(TENANT, "service").expose());
        let (_process, url) = Process::start_and_read(python.env("TMPDIR", console.home.path()));
        let http = reqwest::Client::builder().no_proxy().redirect(Policy::none()).build().unwrap();
        let (runtime, login) = (Runtime::new().unwrap(), http.post(format!("{url}/sample-login/")));
        let answer = runtime.block_on(async { login.form(&[("email", email)]).send().await }).unwrap();
        let cookies = answer.headers().get_all(header::SET_COOKIE).iter();
        let cookies: Vec<_> = cookies.filter_map(|it| it.to_str().unwrap().split(';').next()).collect();
        Self { cookie: cookies.join("; "), http, runtime, url, _process }
    }

    /// Whether the home page offers the export, and the status of the export itself.
    fn export(&self) -> (bool, u16) {
        let get = |path| self.http.get(format!("{}{path}", self.url)).header(header::COOKIE, &self.cookie).send();
        self.runtime.block_on(async {
            let home = get("/").await.unwrap().error_for_status().unwrap().text().await.unwrap();
            (home.contains("Export advising notes"), get("/advising/export/").await.unwrap().status().as_u16())
        })
    }
}

#[test]
fn a_toggle_and_a_rollout_change_the_next_page() {
    let server = Deployment::start();
    let license = api::PutAvailability { slug: FEATURE.to_owned(), body: Availability { is_available: true } };
    let name = server.call(server.superuser(), TENANT, license).unwrap().value.name;
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let (page, site) = (console.page(), Site::start(&server, &console, "sam.tanaka@example.edu"));
    assert_eq!(site.export(), (false, 403));

    go_to(&page, "Features");
    page.role("switch", &format!("{name} enabled")).click();
    let form = page.dialog(&format!("Enable {name}"));
    pick(&form, "Roles", "Student");
    form.button("Enable").click();
    form.button("Confirm").click();
    form.disappears();
    assert_eq!(site.export(), (true, 200));

    page.button(&format!("Edit roles of {name}")).click();
    let form = page.dialog(&format!("Roles for {name}"));
    form.field("Rollout, in percent").fill("101");
    form.button("Save").click();
    form.role_with_text("alert", "from 0 to 100").appears();
    console.screenshot("rollout-form");
    form.field("Rollout, in percent").fill("0");
    form.button("Save").click();
    form.shows("lose");
    console.screenshot("rollout-impact");
    form.button("Confirm").click();
    page.row(&name).shows("0% of their holders");
    console.screenshot("rollout");
    assert_eq!(site.export(), (false, 403));

    go_to(&page, "Audit*");
    page.role("table", "events").link("*refused Sam Tanaka*").click();
    page.dialog("Event *").shows("/advising/export/");
    console.screenshot("host-refusal");
}
