//! One user's computer: an empty home folder, a session bus and, if asked for, a real Secret Service.

use std::{
    ffi::OsStr,
    fs,
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use tempfile::TempDir;

use crate::{Process, wait_until};

/// It lists no services, so that nothing starts unless a test starts it.
const BUS: &str = r#"<busconfig><type>session</type><listen>unix:runtime=yes</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
</busconfig>"#;

pub struct Home {
    daemons: Vec<Process>,
    bus: String,
    folder: TempDir,
    runtime: TempDir,
}

impl Home {
    pub fn without_keychain() -> Self {
        let temporary = || tempfile::tempdir().unwrap();
        let mut home = Self { daemons: Vec::new(), bus: String::new(), folder: temporary(), runtime: temporary() };
        let config = home.runtime.path().join("bus.conf");
        fs::write(&config, BUS).unwrap();
        let (daemon, bus) = Process::start_and_read(
            home.command("dbus-daemon").arg("--print-address").arg("--config-file").arg(config),
        );
        home.daemons.push(daemon);
        home.bus = bus;
        home
    }

    pub fn with_keychain() -> Self {
        let mut home = Self::without_keychain();
        let mut command = home.command("gnome-keyring-daemon");
        command.args(["--foreground", "--unlock", "--components=secrets"]);
        let mut daemon = Process::start(command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()));
        daemon.0.stdin.take().unwrap().write_all(b"password").unwrap();
        home.daemons.push(daemon);
        wait_until("the keychain", || home.secrets_call("ReadAlias", "string:default").contains("collection/login"));
        home
    }

    /// With no prompter on the bus, it cannot be unlocked again.
    pub fn lock_keychain(&self) {
        let answer = self.secrets_call("Lock", "array:objpath:/org/freedesktop/secrets/collection/login");
        assert!(answer.contains("collection/login"), "the keychain did not lock: {answer}");
    }

    /// The tokens in the keychain, as another program reads them.
    pub fn keychain_tokens(&self) -> Vec<String> {
        let found = self.command("secret-tool").args(["search", "--all", "service", "campuscore-console"]).output();
        let found = String::from_utf8(found.unwrap().stdout).unwrap();
        found.lines().filter_map(|line| line.strip_prefix("secret = ")).map(str::to_owned).collect()
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Writes a file into the home folder.
    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    /// The files that hold `text`, in UTF-8 or, as webviews store it, in UTF-16.
    pub fn files_holding(&self, text: &str) -> Vec<PathBuf> {
        let forms = [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()];
        let (mut pending, mut found) = (vec![self.path().to_owned(), self.runtime.path().to_owned()], Vec::new());
        while let Some(path) = pending.pop() {
            if let Ok(entries) = fs::read_dir(&path) {
                pending.extend(entries.flatten().map(|entry| entry.path()));
            } else if path.is_file()
                && let Ok(bytes) = fs::read(&path)
                && forms.iter().any(|form| bytes.windows(form.len()).any(|window| window == form))
            {
                found.push(path);
            }
        }
        found
    }

    /// A command run by this user, with nothing of the developer's environment but `PATH`.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .env_clear()
            .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
            .env("LANG", "C.UTF-8")
            .env("BROWSER", crate::provider::script("browser.js"))
            .env("TZ", "UTC")
            .env("HOME", self.path())
            .env("XDG_RUNTIME_DIR", self.runtime.path())
            .env("TMPDIR", self.runtime.path())
            .env("DBUS_SESSION_BUS_ADDRESS", &self.bus)
            .current_dir(self.path())
            .stdin(Stdio::null());
        command
    }

    /// The names on the session bus, as text.
    pub fn bus_names(&self) -> String {
        let list = ["--print-reply", "--dest=org.freedesktop.DBus", "/", "org.freedesktop.DBus.ListNames"];
        crate::process::output_of(self.command("dbus-send").args(list))
    }

    fn secrets_call(&self, method: &str, argument: &str) -> String {
        let mut command = self.command("dbus-send");
        command.args(["--print-reply", "--dest=org.freedesktop.secrets", "/org/freedesktop/secrets"]);
        let output = command.arg(format!("org.freedesktop.Secret.Service.{method}")).arg(argument).output().unwrap();
        String::from_utf8_lossy(&output.stdout).into_owned()
    }
}
