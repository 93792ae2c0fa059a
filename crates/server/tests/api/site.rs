//! A place for a deployment, on the database that this run tests, and real server processes on it.

use std::{process::Stdio, sync::LazyLock, time::Duration};

use campuscore_audit::{Event, archive::Archive};
use campuscore_server::{Clock, Place, backup};
use campuscore_shared::{Secret, archive::Trust};
use campuscore_testbed::Postgres;
use serde_json::json;
use tempfile::TempDir;
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, BufReader},
    process::{Child, Command},
    sync::OnceCell,
};

use crate::world::*;

pub const ROOT: &str = "root@example.edu";
pub const IT: &str = "it@example.edu";

static CLUSTER: LazyLock<Postgres> = LazyLock::new(|| Postgres::start(false));

/// `scripts/test` runs these tests twice, the second time with this set.
pub fn on_postgres() -> bool {
    std::env::var_os("CAMPUSCORE_TEST_POSTGRES").is_some()
}

pub struct Site {
    pub place: Place,
    pub dir: TempDir,
}

impl Site {
    pub fn new() -> Self {
        if on_postgres() { Self::postgres() } else { Self::at(None) }
    }

    pub fn postgres() -> Self {
        Self::at(Some(CLUSTER.database()))
    }

    pub fn at(url: Option<String>) -> Self {
        let dir = tempfile::tempdir().unwrap();
        Self { place: Place { dir: dir.path().join("data #1"), database_url: url.map(Secret::new) }, dir }
    }

    /// With a copy of the sample deployment.
    pub async fn sample(on_postgres: bool) -> Self {
        type Files = [(&'static str, Vec<u8>); 2];
        static TEMPLATE: OnceCell<(String, Files)> = OnceCell::const_new();
        let on_sqlite = async || {
            let site = Self::at(None);
            let dir = site.place.dir.clone();
            tokio::task::spawn_blocking(move || campuscore_testbed::copy_sample_to(&dir)).await.unwrap();
            site
        };
        if !on_postgres {
            return on_sqlite().await;
        }
        let make = async || {
            let moved = on_sqlite().await.moved_to(Self::postgres()).await;
            let read = |name| (name, std::fs::read(moved.place.dir.join(name)).unwrap());
            (moved.url().to_owned(), ["keys.json", "sample.json"].map(read))
        };
        let (template, files) = TEMPLATE.get_or_init(make).await;
        let site = Self::at(Some(CLUSTER.copy_of(template)));
        std::fs::create_dir(&site.place.dir).unwrap();
        files.iter().for_each(|(name, bytes)| std::fs::write(site.place.dir.join(name), bytes).unwrap());
        site
    }

    pub async fn moved_to(&self, other: Self) -> Self {
        let file = other.dir.path().join("backup");
        backup::backup(&self.place, &file).await.unwrap();
        backup::restore(&other.place, &file).await.unwrap();
        other
    }

    /// A backup, unpacked.
    pub async fn backup_text(&self) -> String {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("backup");
        backup::backup(&self.place, &file).await.unwrap();
        std::io::read_to_string(flate2::read::GzDecoder::new(std::fs::File::open(file).unwrap())).unwrap()
    }

    /// The first column of a query's rows, read behind the server's back.
    pub async fn texts(&self, query: &str) -> Vec<String> {
        use sqlx::{ConnectOptions, Connection, PgConnection, query_scalar, sqlite::SqliteConnectOptions};
        if self.place.database_url.is_some() {
            return query_scalar(query).fetch_all(&mut PgConnection::connect(self.url()).await.unwrap()).await.unwrap();
        }
        let file = SqliteConnectOptions::new().filename(self.place.dir.join("campuscore.db"));
        query_scalar(query).fetch_all(&mut file.connect().await.unwrap()).await.unwrap()
    }

    pub fn url(&self) -> &str {
        self.place.database_url.as_ref().unwrap().expose()
    }

    /// Runs SQL behind the server's back.
    pub async fn execute(&self, sql: &str) {
        use sqlx::{ConnectOptions, Connection, Executor, sqlite::SqliteConnectOptions};
        if self.place.database_url.is_some() {
            return drop(Postgres::execute(self.url(), sql));
        }
        let file = SqliteConnectOptions::new().filename(self.place.dir.join("campuscore.db"));
        let mut connection = file.connect().await.unwrap();
        connection.execute(sql).await.unwrap();
        connection.close().await.unwrap();
    }

    /// All that the deployment stores, as text.
    pub fn contents(&self) -> String {
        let files = std::fs::read_dir(&self.place.dir).unwrap().flat_map(|entry| std::fs::read(entry.unwrap().path()));
        let rows = self.place.database_url.as_ref().map(|url| Postgres::dump(url.expose()));
        files.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).chain(rows).collect()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_campuscore-server"));
        command.args(args).arg("--data").arg(&self.place.dir);
        command.args(self.place.database_url.iter().flat_map(|url| ["--database-url", url.expose()]));
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
        command
    }

    /// What a command that must succeed printed.
    pub async fn run(&self, args: &[&str]) -> String {
        let output = self.command(args).output().await.unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Why a command that must fail did.
    pub async fn failure(&self, args: &[&str]) -> String {
        let output = self.command(args).output().await.unwrap();
        assert!(!output.status.success());
        String::from_utf8(output.stderr).unwrap()
    }

    pub async fn serve(&self, flags: &[&str]) -> Node {
        let mut child = self.command(&["serve", "--listen", "127.0.0.1:0"]).args(flags).spawn().unwrap();
        let listening = line_with(child.stderr.take().unwrap(), "listening on ").await;
        Node { url: listening.rsplit(' ').next().unwrap().to_owned(), child }
    }

    /// Makes a real deployment, as an operator would, with one small tenant.
    pub async fn found(&self, flags: &[&str]) -> (Node, Cast) {
        let invitation = self.run(&["init", "--email", ROOT]).await;
        let node = self.serve(flags).await;
        let root = node.visitor().accept(&json!(invitation)).await;
        let (authenticator, _) = root.enrol(&Clock::default()).await;
        let admin = found_tenant(&root, "northfield", IT).await;
        let key = admin.ok("POST T/service-keys", json!({"name": "Portal"})).await;
        admin.ok("POST T/users/import", format!("email,roles\n{STUDENT},student").as_str()).await;
        admin.ok("POST T/folders/import", "key,allowed_roles\nhandbook,student").await;
        let host = key["token"].as_str().unwrap().to_owned();
        (node, Cast { root: root.token, admin: admin.token, host, authenticator })
    }
}

/// Answers with the new tenant's admin, who needs no authenticator.
pub async fn found_tenant(root: &Caller, slug: &str, admin: &str) -> Caller {
    let created = root.ok("POST /api/v1/tenants", json!({"slug": slug, "name": slug, "admin_email": admin})).await;
    root.at_tenant(slug).ok("PATCH T", json!({"require_mfa": false})).await;
    root.at_tenant(slug).accept(&created["admin"]["invitation"]).await
}

/// The tokens of a deployment made by [`Site::found`], and its superuser's authenticator key.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Cast {
    pub root: String,
    pub admin: String,
    pub host: String,
    pub authenticator: String,
}

/// A server process.
pub struct Node {
    pub url: String,
    pub child: Child,
}

impl Node {
    pub fn visitor(&self) -> Caller {
        Caller::at(&self.url)
    }

    pub fn with(&self, token: &str) -> Caller {
        self.visitor().with_token(token)
    }

    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }

    /// Asks it to stop, as a service manager would.
    pub async fn terminate(&self) {
        let script = format!("kill -TERM {}", self.child.id().unwrap());
        assert!(Command::new("sh").args(["-c", &script]).status().await.unwrap().success());
    }

    pub async fn metric(&self, series: &str) -> f64 {
        let text = http().get(format!("{}/metrics", self.url)).send().await.unwrap().text().await.unwrap();
        let value =
            text.lines().find_map(|line| line.strip_prefix("campuscore_")?.strip_prefix(series)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }
}

/// For requests that the real client would never make.
pub fn http() -> reqwest::Client {
    reqwest::Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap()
}

/// The first line that holds `marker`. The rest is read and dropped, so that the server never blocks on a full pipe.
pub async fn line_with(output: impl AsyncRead + Unpin + Send + 'static, marker: &str) -> String {
    let (mut lines, mut before) = (BufReader::new(output).lines(), String::new());
    loop {
        let line = lines.next_line().await.unwrap().unwrap_or_else(|| panic!("the server ended: {before}"));
        if line.contains(marker) {
            tokio::spawn(async move { while let Ok(Some(_)) = lines.next_line().await {} });
            return line;
        }
        before = line;
    }
}

/// Tries until `attempt` answers true. Only a failing test waits long.
pub async fn until(what: &str, mut attempt: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !attempt().await {
            tokio::time::sleep(Duration::from_millis(25)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(90), wait).await.unwrap_or_else(|_| panic!("gave up on {what}"));
}

/// A tenant's whole log, from an export that verifies under its key.
pub async fn verified_log(admin: &Caller) -> Vec<Event> {
    let (export, file) = (admin.get("T/audit/export").await, tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, export.as_str().unwrap()).unwrap();
    let mut archive = Archive::open(file.path(), |_, _| true).unwrap();
    assert!(archive.trust(&admin.get("T/audit/key").await["key"].as_str().unwrap().parse().unwrap()));
    assert_eq!(archive.info.trust, Trust::Verified);
    let events: Vec<_> = export.as_str().unwrap().lines().flat_map(Event::from_line).collect();
    assert!(events.iter().map(|event| event.seq).eq(1..=events.len() as u64));
    events
}
