//! How long the window takes to answer, and to start. These print figures, and assert no times.
//!
//! `CAMPUSCORE_BENCH_READY` is the line that `campuscore-server demo --size uneven` printed, and `CAMPUSCORE_BENCH_DATA`
//! its data folder. Without them, the normal sample is served.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use campuscore_server::sample::Ready;
use campuscore_shared::{Secret, auth::Credentials};
use serde_json::{Value, json};

use crate::{harness::*, steps::TENANT};

const ROUNDS: usize = 5;
const STARTS: usize = 7;
const INSTANT_MS: f64 = 100.0;
const ROWS: &str = "main .extent .row";
const ROWS_OF_PAGE: &str = ".object .extent .row";

/// The console of the institution's admin, and the server if it had to be started here.
fn console() -> (Console, Option<Deployment>) {
    let Ok(ready) = env::var("CAMPUSCORE_BENCH_READY") else {
        println!("CAMPUSCORE_BENCH_READY is not set, so these figures are of the normal sample.");
        let server = Deployment::start();
        let console = Console::signed_in_at(&server.url, server.credentials(Persona::InstitutionAdmin));
        return (console, Some(server));
    };
    let Ready { url, tenants, .. } = serde_json::from_str(&ready).unwrap();
    let data = PathBuf::from(env::var_os("CAMPUSCORE_BENCH_DATA").expect("CAMPUSCORE_BENCH_DATA is not set"));
    let marker: Value = serde_json::from_slice(&fs::read(data.join("sample.json")).unwrap()).unwrap();
    let client = campuscore_client::Client::new(&url, None).unwrap().with_token(tenants[TENANT]["admin"].clone());
    let me = tokio::runtime::Runtime::new().unwrap().block_on(client.call(campuscore_shared::api::GetMe {})).unwrap();
    let password = Secret::new(marker["password"].as_str().unwrap());
    (Console::signed_in_at(&url, Credentials { email: me.email, password, tenant: None, code: None }), None)
}

fn report(what: &str, figure: impl std::fmt::Display) {
    println!("{what:<64} {figure}");
}

fn percentile(times: &[f64], percent: usize) -> f64 {
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    times[times.len() * percent / 100]
}

/// The times of each action, in the order in which they first came.
struct Stopwatch<'a> {
    console: &'a Console,
    times: Vec<(String, Vec<f64>)>,
}

impl Stopwatch<'_> {
    /// An action with no `what` only leads to the next, and is not counted.
    fn time(&mut self, what: &str, action: Value) {
        let answer = self.console.script(&format!("return timed({}, {action}).catch(String)", json!(what)));
        let time = answer.as_f64().unwrap_or_else(|| panic!("{what} {action}: {answer}"));
        match self.times.iter_mut().find(|(known, _)| known == what) {
            Some((_, times)) => times.push(time),
            None if what.is_empty() => {}
            None => self.times.push((what.to_owned(), vec![time])),
        }
    }

    /// Clicks the last match of `css` whose name starts with `name`. `shows` must match afterwards.
    fn click(&mut self, what: &str, css: &str, name: &str, shows: &str) {
        self.time(what, json!({ "css": css, "name": name, "text": null, "shows": shows }));
    }

    fn type_in(&mut self, what: &str, css: &str, text: &str, shows: &str) {
        self.time(what, json!({ "css": css, "text": text, "shows": shows }));
    }

    fn view(&mut self, name: &str, shows: &str) {
        self.click(&format!("View: {name}"), "nav[aria-label=Views] a", name, shows);
    }

    fn tab(&mut self, view: &str, name: &str, shows: &str) {
        self.click(&format!("View: {view}, {name}"), ".tabs a", name, shows);
    }

    fn search(&mut self, what: &str, text: &str, shows: &str) {
        self.type_in(&format!("Search: {what}"), "main input[type=search]", text, shows);
    }

    fn open_first_row(&mut self, what: &str, shows: &str) {
        self.click(&format!("View: {what}"), ".page [aria-rowindex='2'] .row-link", "", shows);
    }

    /// Presses a button that leads to a preview, and leaves without saving.
    fn preview(&mut self, what: &str, css: &str, name: &str) {
        self.click(&format!("Preview: {what}"), css, name, ".dialog form[aria-busy=false] fieldset[hidden]");
        self.click("", ".dialog button", "Cancel", "main");
    }

    fn preview_from_menu(&mut self, what: &str, name: &str) {
        self.click("", "[aria-haspopup=menu]", "", "[role=menu]");
        self.preview(what, "[role=menuitem]", name);
    }

    /// The median time of putting this view's finished HTML on the page.
    fn painting_of(&self, what: &str) -> f64 {
        let paint = |_| self.console.script(&format!("return paintedAlone({})", json!(what))).as_f64().unwrap();
        percentile(&Vec::from_iter((0..ROUNDS).map(paint)), 50)
    }

    fn round(&mut self) {
        self.view("Role mapping", ROWS);
        self.search("mappings", "st", ROWS);
        self.tab("Role mapping", "Diagram", ".diagram .node");
        self.search("the diagram", "st", ".diagram .node");
        self.tab("Role mapping", "Workbench", "main textarea");
        self.view("Identity providers", ROWS);
        self.view("Roles", ROWS);
        self.open_first_row("a role", ROWS_OF_PAGE);
        self.click("View: a role's folders", ".object button", "Folders that", "main .sheet");

        self.view("People", ROWS);
        self.search("people, by one letter", "k", ROWS);
        self.search("people, by name", "sam tanaka", ROWS);
        self.open_first_row("a person", ROWS_OF_PAGE);
        self.preview_from_menu("deactivating a person", "Deactivate");
        self.click("View: a person's history", ".object button", "History", ROWS_OF_PAGE);

        self.view("Features", ROWS);
        self.search("features", "al", ROWS);
        self.preview("turning a feature off", "main [role=switch][aria-checked=true]", "");
        self.tab("Features", "By role", ".grid .mark");

        self.view("Folders", ROWS);
        self.search("folders, by one letter", "r", ROWS);
        self.search("folders, by name", "disciplinary records", ROWS);
        self.open_first_row("a folder and its readers", ROWS_OF_PAGE);
        self.search("a folder's readers", "ruth", ROWS_OF_PAGE);
        self.click("Dialog: why someone can read a folder", ".object .row-link", "", ".rules li");
        self.click("", ".dialog button", "Close", "main");
        self.click("Dialog: the form for a folder's access", ".object button", "Change access", ".dialog .picker");
        self.type_in("Search: a picker of people", ".dialog [role=combobox]", "sam", "[role=option]");
        self.click("Preview: how many a public folder adds", ".dialog [type=checkbox]", "", ".dialog .notice");
        self.preview("opening a folder to everyone", ".dialog [type=submit]", "Save");
        self.preview_from_menu("deleting a folder", "Delete");
        self.click("View: back to the folders", "a.back", "", ROWS);
        self.tab("Folders", "By role", ".grid .mark");
        self.search("folders by role", "records", ".grid .mark");

        self.view("App permissions", ROWS);
        self.tab("App permissions", "Resource types", "main .sheet");
        self.tab("App permissions", "Try a decision", "main .picker");
        self.tab("App permissions", "Same as a colleague", "main .picker");
        self.view("Reviews", ROWS);
        self.open_first_row("a review", "main h1");
        self.view("Support access", "main .sheet");
        self.tab("Support access", "Webhook", "main h1");

        self.view("Audit", ROWS);
        self.search("the audit log", "folder", ROWS);
        self.open_first_row("an event", ".drawer .facts");
        self.view("Settings", "main .facts");
        self.tab("Settings", "Campuses", ROWS);
        self.tab("Settings", "Service keys", ROWS);
        self.tab("Settings", "Configuration", ".config");
        self.view("My access", ROWS);
        self.view("Account", ROWS);

        self.click("Dialog: Jump to", "button.jump", "", ".palette");
        self.type_in("Search: everything", ".palette input", "tanaka", "#hit-0");
        self.console.press(&[key::ESCAPE]);
        self.console.page().css(".palette").disappears();
        self.view("Overview", ".findings li");
    }
}

#[test]
#[ignore = "a benchmark"]
fn benchmark_of_views_searches_and_previews() {
    let (console, _server) = console();
    console.page().css(".stats").appears();
    console.script(include_str!("speed.js"));
    let mut watch = Stopwatch { console: &console, times: Vec::new() };
    // The first round counts too: people also open a view for the first time.
    (0..ROUNDS).for_each(|_| watch.round());
    let (mut ratios, mut first_ratios) = (Vec::new(), Vec::new());
    for (what, times) in &watch.times {
        let (first, median) = (times[0], percentile(times, 50));
        let mut figures =
            format!("{median:.0} ms median, {first:.0} ms the first time, {:.0} ms at most", percentile(times, 99));
        if what.starts_with("View") {
            let painting = watch.painting_of(what);
            figures += &format!(", {painting:.0} ms to paint");
            ratios.push(median / painting);
            first_ratios.push(first / painting);
        }
        report(what, figures);
    }
    let [ratio, first_ratio] = [&ratios, &first_ratios].map(|ratios| percentile(ratios, 50));
    report("A view, against painting its HTML", format!("{ratio:.2} times median, {first_ratio:.2} the first time"));

    let firsts: Vec<f64> = watch.times.iter().map(|(_, times)| times[0]).collect();
    let all: Vec<f64> = watch.times.into_iter().flat_map(|(_, times)| times).collect();
    for (which, times) in [("All", all), ("The first", firsts)] {
        let within = times.iter().filter(|time| **time <= INSTANT_MS).count() as f64 * 100.0 / times.len() as f64;
        let (median, p95) = (percentile(&times, 50), percentile(&times, 95));
        let figures = format!("{median:.0} ms median, {p95:.0} ms p95, {within:.1}% within {INSTANT_MS} ms");
        report(&format!("{which} {} actions", times.len()), figures);
    }
}

#[test]
#[ignore = "a benchmark"]
fn benchmark_of_starting() {
    let program = &console_program();
    let empty = program.with_file_name("examples").join("empty-window");
    assert!(empty.exists(), "first run `cargo build --example empty-window`, with this test's profile");
    let (mut console, _server) = console();
    for part in [".stats", ".findings", ".activity"] {
        console.page().css(part).appears();
    }
    console.quit();

    let (screen, newcomer) = (Screen::start(&console.home), Home::with_keychain());
    let starts = [
        ("An empty Tauri window", &newcomer, empty.as_path()),
        ("The console, to its welcome screen", &newcomer, program),
        ("The console, signed in, to its whole overview", &console.home, program),
    ];
    let start = |(_, home, program): (_, &Home, &Path)| {
        let mut command = home.command(program);
        screen.time_to_last_picture(command.env("NO_AT_BRIDGE", "1").env("CAMPUSCORE_LOG", "debug")).as_secs_f64() * 1e3
    };
    // The first start of each fills the caches of fonts and files. Then they take turns.
    _ = starts.map(start);
    let overviews = || console.log().lines().filter(|line| line.contains("GetOverview")).count();
    let before = overviews();
    let rounds: Vec<_> = (0..STARTS).map(|_| starts.map(start)).collect();
    assert!(overviews() >= before + STARTS, "the console did not get as far as its overview:\n{}", console.log());

    let median = |place: usize| percentile(&Vec::from_iter(rounds.iter().map(|round| round[place])), 50);
    report(starts[0].0, format!("{:.0} ms median", median(0)));
    for (place, (what, ..)) in starts.iter().enumerate().skip(1) {
        report(what, format!("{:.0} ms median, {:.2} times", median(place), median(place) / median(0)));
    }
}
