//! A real `campuscore-server` process, on loopback.

use std::{
    fs,
    path::Path,
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::Context;
use campuscore_client::Client;
use campuscore_server::sample::Ready;
use tempfile::TempDir;
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

pub struct Server {
    child: Child,
    pub ready: Ready,
    pub start_up: Duration,
    _copy: Option<TempDir>,
}

impl Server {
    async fn start(dir: &Path, size: &str) -> anyhow::Result<Self> {
        let started = Instant::now();
        let mut command = Command::new(std::env::current_exe()?.with_file_name("campuscore-server"));
        command.args(["demo", "--size", size, "--data"]).arg(dir).stdout(Stdio::piped()).kill_on_drop(true);
        let mut child = command.spawn().context("cannot start campuscore-server; run scripts/bench")?;
        let line = BufReader::new(child.stdout.take().context("no output")?).lines().next_line().await?;
        let ready = serde_json::from_str(&line.context("the server ended")?)?;
        Ok(Self { child, ready, start_up: started.elapsed(), _copy: None })
    }

    /// Serves a copy of the large campus, which is built in `data` on first use.
    pub async fn large(data: &Path) -> anyhow::Result<Self> {
        Self::start(data, "large").await?.child.kill().await?;
        let copy = tempfile::tempdir_in(data.parent().context("the data folder has no parent")?)?;
        for file in fs::read_dir(data)? {
            let file = file?;
            fs::copy(file.path(), copy.path().join(file.file_name()))?;
        }
        let server = Self::start(copy.path(), "large").await?;
        Ok(Self { _copy: Some(copy), ..server })
    }

    pub fn client(&self, who: &str) -> anyhow::Result<Client> {
        let token =
            self.ready.tenants.get("northfield").and_then(|tokens| tokens.get(who)).context("no such account")?;
        Ok(Client::new(&self.ready.url, None)?.with_token(token.clone()).in_tenant("northfield"))
    }

    pub fn megabytes(&self) -> anyhow::Result<u64> {
        megabytes(self.child.id().context("the server ended")?, "VmRSS")
    }
}

/// A process's resident memory, now (`VmRSS`) or at its peak (`VmHWM`). Linux only.
pub fn megabytes(process: u32, field: &str) -> anyhow::Result<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)).context("no such figure")?;
    Ok(line.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u64>()? * 1024 / 1_000_000)
}
