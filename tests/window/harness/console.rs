//! The console under test, with its display.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::Command,
    time::{Duration, Instant},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_client::{Connections, SavedConnection};
use campuscore_shared::{
    Problem,
    auth::Credentials,
    desktop::{self, Persona, Proof},
};
use campuscore_testbed::{Deployment, Home, Process, copy_sample_to, eventually, wait_until};
use serde_json::{Value, json};

use super::{Locator, driver::Driver};

const TITLE: &str = "CampusCore Console";
const RETYPE_AFTER: Duration = Duration::from_secs(8);
const ENTER_AGAIN_AFTER: Duration = Duration::from_millis(400);
const DATA: &str = ".local/share/app.campuscore.console";
/// With no GPU, compositing takes much of a test's time.
const PLAIN_PAINTING: [(&str, &str); 1] = [("WEBKIT_DISABLE_COMPOSITING_MODE", "1")];
/// Without compositing, a screenshot waits for the page's next painting, which a still page never does. This keeps one
/// pixel changing by too little to see.
const KEEP_PAINTING: &str = "const pixel = document.documentElement.appendChild(document.createElement('div'));
    pixel.id = 'keep-painting';
    Object.assign(pixel.style, { position: 'fixed', top: 0, left: 0, width: '1px', height: '1px' });
    const paint = () => {
        pixel.style.background = pixel.style.background ? '' : 'rgba(128, 128, 128, 0.004)';
        if (pixel.isConnected) setTimeout(paint, 50);
    };
    paint();";
const STOP_PAINTING: &str = "document.getElementById('keep-painting')?.remove()";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Theme {
    Light,
    Dark,
}

pub struct Console {
    driver: Option<Driver>,
    arguments: Vec<String>,
    variables: Vec<(String, String)>,
    theme: Theme,
    display: (Process, String),
    pub home: Home,
}

impl Console {
    /// A first launch, on a computer with a keychain.
    pub fn open() -> Self {
        Self::open_in(Home::with_keychain(), &[])
    }

    /// A first launch, with the sample deployment built already, so that exploring it starts at once.
    pub fn open_with_sample(arguments: &[&str]) -> Self {
        Self::open_in(Self::home_with_sample(), arguments)
    }

    pub fn home_with_sample() -> Home {
        let home = Home::with_keychain();
        copy_sample_to(&home.path().join(DATA).join("sample"));
        home
    }

    /// A launch by someone who saved a connection to `server`, and is not signed in to it.
    pub fn connected(home: Home, server: &Deployment) -> Self {
        Self::connected_to(home, &server.url)
    }

    pub fn connected_to(home: Home, url: &str) -> Self {
        let connection = SavedConnection::new("Test deployment", url, None).unwrap();
        let saved = Connections::in_folder(&home.path().join(".config/campuscore")).update(|saved| {
            saved.last_used = Some(connection.id.clone());
            saved.connections.push(connection);
            Ok(())
        });
        saved.unwrap();
        Self::open_in(home, &[])
    }

    /// A launch by someone whose sign-in to `server` is in their keychain.
    pub fn signed_in(server: &Deployment, persona: Persona) -> Self {
        Self::signed_in_at(&server.url, server.credentials(persona))
    }

    /// As [`Console::signed_in`], for a server that the test did not start.
    pub fn signed_in_at(url: &str, credentials: Credentials) -> Self {
        let console = Self::connected_to(Home::with_keychain(), url);
        let proof = Proof::Password(credentials);
        console.invoke(desktop::SignIn { connection: console.connection(), proof, remember: true }).unwrap();
        console.reload();
        console
    }

    /// Signs in to the saved connection as someone else, and loads the page afresh at its first view.
    pub fn sign_in(&self, credentials: Credentials) {
        let mut connections = self.invoke(desktop::GetDesktop {}).unwrap().connections.into_iter();
        let connection = connections.find(|it| it.persona.is_none()).unwrap().id;
        self.script(&format!("history.replaceState(null, '', '#connection={connection}')"));
        self.invoke(desktop::SignIn { connection, proof: Proof::Password(credentials), remember: true }).unwrap();
        self.reload();
    }

    /// Waits for the new page, since a script that is sent to the old one is lost with it. A page that is still starting
    /// may set its route, which cancels a reload, so the old page keeps asking for as long as it lives.
    fn reload(&self) {
        self.script("window.isLeaving = true; setInterval(() => location.reload(), 2000)");
        self.driver().post("/refresh", json!({})).unwrap();
        eventually("the new page", || {
            let state = self.try_script("return window.isLeaving ? 'old' : document.readyState", &[])?;
            (state == "complete").then_some(()).ok_or_else(|| format!("it is {state}"))
        });
    }

    pub fn open_in(home: Home, arguments: &[&str]) -> Self {
        let mut server = home.command("Xvfb");
        server.args(["-displayfd", "1", "-nolisten", "tcp", "-nolisten", "unix", "-noreset"]);
        let display = Process::start_and_read(server.args(["-screen", "0", "1920x1200x24"]));
        let arguments = arguments.iter().map(ToString::to_string).collect();
        let mut console = Self { driver: None, arguments, variables: Vec::new(), theme: Theme::Light, display, home };
        if std::env::var_os("CAMPUSCORE_TEST_COMPOSITING").is_none() {
            console.set_variables(&PLAIN_PAINTING);
        }
        console.restart();
        console
    }

    /// Quits the console and opens it again, with the same home folder and keychain.
    pub fn restart(&mut self) {
        self.quit();
        let mut command = self.command("WebKitWebDriver");
        command
            .env("GTK_THEME", if self.theme == Theme::Dark { "Adwaita:dark" } else { "Adwaita" })
            .env("CAMPUSCORE_LOG", "trace")
            .env("NO_AT_BRIDGE", "1")
            .envs(self.variables.clone());
        let output = File::options().create(true).append(true).open(self.home.path().join("output.txt")).unwrap();
        self.driver = Some(Driver::start(command, &self.arguments, output));
        wait_until("the console's page", || self.try_script("return location.protocol", &[]) == Ok(json!("tauri:")));
    }

    pub fn quit(&mut self) {
        if let Some(driver) = self.driver.take() {
            driver.end_session();
            wait_until("the window to close", || self.window(TITLE).is_err());
            // Until then, a new launch would hand over to the old one.
            wait_until("the console to leave the bus", || !self.home.bus_names().contains("SingleInstance"));
        }
    }

    /// Sets the desktop's theme, and restarts the console in it.
    pub fn set_theme(&mut self, theme: Theme) {
        self.theme = theme;
        self.restart();
    }

    /// Gives the page this size, at 100% zoom. The window is higher by its menu bar.
    pub fn resize(&self, width: u32, height: u32) {
        let window = eventually("the window", || self.window(TITLE));
        let bar = eventually("the menu bar", || {
            let bar = self.size()[1] - self.script("return innerHeight").as_i64().unwrap();
            (1..60).contains(&bar).then_some(bar).ok_or_else(|| format!("it is {bar} high"))
        });
        let size = [width.to_string(), (i64::from(height) + bar).to_string()];
        self.xdotool(&["windowmove", &window, "0", "0", "windowsize", &window, &size[0], &size[1]]);
        wait_until("the new size", || self.script("return [innerWidth, innerHeight]") == json!([width, height]));
    }

    /// The window's width and height.
    pub fn size(&self) -> [i64; 2] {
        let window = eventually("the window", || self.window(TITLE));
        let output = self.command("xdotool").args(["getwindowgeometry", "--shell", &window]).output().unwrap();
        let output = String::from_utf8(output.stdout).unwrap();
        ["WIDTH=", "HEIGHT="].map(|name| output.lines().find_map(|line| line.strip_prefix(name)?.parse().ok()).unwrap())
    }

    /// Presses keys as the keyboard does, so that the menu gets them first: `shortcut("ctrl+o")`.
    pub fn shortcut(&self, keys: &str) {
        self.focus_window();
        self.xdotool(&["key", keys]);
    }

    /// The display has no window manager to do this when a native dialog closes.
    pub fn focus_window(&self) {
        self.xdotool(&["windowfocus", "--sync", &eventually("the window", || self.window(TITLE))]);
    }

    /// Launches the console a second time, and waits for that process to end.
    pub fn launch_again(&self, arguments: &[&str]) {
        assert!(self.command(super::console_program()).args(arguments).status().unwrap().success());
    }

    /// The variables that the console starts with from its next restart on. They replace the one that turns
    /// compositing off.
    pub fn set_variables(&mut self, variables: &[(&str, &str)]) {
        self.variables = variables.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned())).collect();
    }

    pub fn page(&self) -> Locator<'_> {
        Locator::page(self.driver())
    }

    /// Presses keys together, wherever the focus is: `press(&[key::SHIFT, key::TAB])`.
    pub fn press(&self, keys: &[&str]) {
        self.driver().press(keys);
    }

    /// Types into whatever has the focus.
    pub fn type_text(&self, text: &str) {
        self.page().css(":focus").press(text);
    }

    /// Drags the mouse from the middle of one element to that of another. Both are CSS selectors.
    pub fn drag(&self, from: &str, to: &str) {
        let move_to = |css| {
            let origin = self.try_script("return document.querySelector(arguments[0])", &[css]).unwrap();
            json!({ "type": "pointerMove", "origin": origin, "x": 0, "y": 0 })
        };
        let button = |action| json!({ "type": action, "button": 0 });
        let steps = [move_to(from), button("pointerDown"), move_to(to), button("pointerUp")];
        let mouse = json!({ "type": "pointer", "id": "mouse", "actions": steps });
        self.driver().post("/actions", json!({ "actions": [mouse] })).unwrap();
    }

    /// Answers the native dialog, for opening or saving, that has this title.
    pub fn choose_file(&self, title: &str, path: &Path) {
        eventually("the file dialog", || self.window(title));
        let (mut typed, mut entered_at) = (None::<(String, Instant)>, None::<Instant>);
        // GTK drops keys while the dialog is still coming up, and ignores Enter until it has looked the path up. An Enter
        // that comes as the dialog closes goes to the page, and can open another, which is then answered in turn.
        wait_until("the file dialog to close", || {
            let Ok(dialog) = self.window(title) else { return true };
            let send =
                |keys: &[&str]| self.command("xdotool").args(["windowfocus", &dialog]).args(keys).output().unwrap();
            if typed.as_ref().is_none_or(|(into, at)| *into != dialog || at.elapsed() > RETYPE_AFTER) {
                send(&["key", "ctrl+l", "ctrl+a", "type", path.to_str().unwrap()]);
                typed = Some((dialog.clone(), Instant::now()));
            }
            if entered_at.is_none_or(|at| at.elapsed() > ENTER_AGAIN_AFTER) {
                send(&["key", "Return"]);
                entered_at = Some(Instant::now());
            }
            false
        });
    }

    /// Saves `target/tmp/screenshots/NAME.png`.
    pub fn screenshot(&self, name: &str) -> PathBuf {
        self.try_screenshot(name).unwrap()
    }

    /// Runs the body of a JavaScript function in the page.
    pub fn script(&self, body: &str) -> Value {
        self.try_script(body, &[]).unwrap()
    }

    /// Sends a command to the desktop core from inside the page, as the UI does.
    pub fn invoke<C: desktop::Command>(&self, input: C) -> Result<C::Reply, Problem> {
        let script = "return __TAURI_INTERNALS__.invoke(arguments[0], { input: JSON.parse(arguments[1]) })
            .then(Ok => JSON.stringify({ Ok }), Err => JSON.stringify({ Err }));";
        let answer = self.try_script(script, &[C::NAME, &serde_json::to_string(&input).unwrap()]).unwrap();
        serde_json::from_str(answer.as_str().unwrap()).unwrap_or_else(|error| panic!("{error}: {answer}"))
    }

    /// The id of the first connection.
    pub fn connection(&self) -> String {
        self.invoke(desktop::GetDesktop {}).unwrap().connections.remove(0).id
    }

    /// All that the console has logged.
    pub fn log(&self) -> String {
        self.log_files().filter_map(|file| fs::read_to_string(file).ok()).collect()
    }

    /// Empties the log, and answers with its lines on crashes of the page. Any that a test leaves there fail it.
    pub fn take_crashes(&self) -> Vec<String> {
        let crashes = self.log().lines().filter(|line| line.contains("the page crashed")).map(str::to_owned).collect();
        self.log_files().for_each(|file| fs::write(file, "").unwrap());
        crashes
    }

    fn log_files(&self) -> impl Iterator<Item = PathBuf> {
        fs::read_dir(self.home.path().join(DATA).join("logs")).into_iter().flatten().flatten().map(|file| file.path())
    }

    fn driver(&self) -> &Driver {
        self.driver.as_ref().expect("the console has quit")
    }

    fn try_script(&self, script: &str, arguments: &[&str]) -> Result<Value, String> {
        self.driver().post("/execute/sync", json!({ "script": script, "args": arguments }))
    }

    fn try_screenshot(&self, name: &str) -> anyhow::Result<PathBuf> {
        self.try_script(KEEP_PAINTING, &[]).ok();
        let encoded = self.driver().get("/screenshot").map_err(anyhow::Error::msg)?;
        self.try_script(STOP_PAINTING, &[]).ok();
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("screenshots");
        fs::create_dir_all(&folder)?;
        let path = folder.join(format!("{name}.png"));
        fs::write(&path, BASE64_STANDARD.decode(encoded.as_str().unwrap_or_default())?)?;
        Ok(path)
    }

    fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = self.home.command(program);
        command.env("DISPLAY", format!(":{}", self.display.1));
        command
    }

    fn xdotool(&self, arguments: &[&str]) {
        assert!(self.command("xdotool").args(arguments).status().unwrap().success(), "xdotool {arguments:?}");
    }

    fn window(&self, title: &str) -> Result<String, String> {
        let found = self.command("xdotool").args(["search", "--onlyvisible", "--name", &format!("^{title}$")]).output();
        let found = String::from_utf8(found.unwrap().stdout).unwrap();
        found.lines().next().map(str::to_owned).ok_or_else(|| format!("no window is titled “{title}”"))
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let crashes = self.take_crashes();
            return assert!(crashes.is_empty(), "{crashes:#?}");
        }
        eprintln!(
            "The console printed:\n{}",
            fs::read_to_string(self.home.path().join("output.txt")).unwrap_or_default()
        );
        eprintln!("It logged:\n{}", self.log());
        if self.driver.is_some() {
            let test = std::thread::current().name().unwrap_or("test").replace("::", "-");
            eprintln!("Screenshot: {:?}", self.try_screenshot(&format!("failed-{test}")));
            let main = "return document.querySelector('main')?.innerHTML.slice(0, 6000)";
            eprintln!("Its view holds: {}", self.try_script(main, &[]).unwrap_or_default());
            eprintln!("It shows: {}", self.try_script("return document.body.innerText", &[]).unwrap_or_default());
        }
    }
}
