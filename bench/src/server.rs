//! A real `campuscore-server` process, on loopback.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::Context;
use campuscore_client::Client;
use campuscore_server::sample::Ready;
use campuscore_shared::Secret;
use tempfile::TempDir;
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

/// Which generated campus the suites use, and where it is kept between runs. Each suite works on a copy.
#[derive(clap::Args)]
pub struct Data {
    /// The folder for the generated campuses.
    #[arg(long = "data", value_name = "DIR")]
    pub dir: PathBuf,
    #[arg(long, default_value = "uneven", value_parser = ["uneven", "large"])]
    pub size: String,
}

impl Data {
    pub fn campus(&self) -> PathBuf {
        self.dir.join(&self.size)
    }
}

pub struct Server {
    child: Child,
    pub ready: Ready,
    pub start_up: Duration,
    _copy: Option<TempDir>,
}

fn command(args: &[&str], dir: &Path, database_url: Option<&str>) -> anyhow::Result<Command> {
    let mut command = Command::new(std::env::current_exe()?.with_file_name("campuscore-server"));
    command.args(args).arg("--data").arg(dir).args(database_url.iter().flat_map(|url| ["--database-url", url]));
    command.stdout(Stdio::piped()).kill_on_drop(true);
    Ok(command)
}

pub fn free_address() -> anyhow::Result<String> {
    Ok(std::net::TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

/// Waits for up to a minute until something listens there.
pub async fn wait_for(address: &str) -> anyhow::Result<()> {
    for _ in 0..600 {
        if tokio::net::TcpStream::connect(address).await.is_ok() {
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    anyhow::bail!("nothing listens on {address}")
}

impl Server {
    async fn spawn(mut command: Command) -> anyhow::Result<Self> {
        let started = Instant::now();
        let mut child = command.spawn().context("cannot start campuscore-server; run scripts/bench")?;
        let line = BufReader::new(child.stdout.take().context("no output")?).lines().next_line().await?;
        let ready = serde_json::from_str(&line.context("the server ended")?)?;
        Ok(Self { child, ready, start_up: started.elapsed(), _copy: None })
    }

    /// Serves the sample in this folder, building one of the ordinary size if there is none.
    pub async fn start(dir: &Path, database_url: Option<&str>) -> anyhow::Result<Self> {
        Self::spawn(command(&["demo"], dir, database_url)?).await
    }

    pub async fn stop(mut self) -> anyhow::Result<()> {
        Ok(self.child.kill().await?)
    }

    /// Times a command that takes a file.
    pub async fn run(args: &[&str], dir: &Path, database_url: Option<&str>, file: &Path) -> anyhow::Result<Duration> {
        let started = Instant::now();
        let output = command(args, dir, database_url)?.arg(file).output().await?;
        anyhow::ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(started.elapsed())
    }

    /// Builds the campus, unless it is there.
    pub async fn build_large(data: &Data) -> anyhow::Result<()> {
        Self::spawn(command(&["demo", "--size", &data.size], &data.campus(), None)?).await?.stop().await
    }

    pub async fn copy_of_large(data: &Data) -> anyhow::Result<TempDir> {
        Self::build_large(data).await?;
        let copy = tempfile::tempdir_in(&data.dir)?;
        for file in fs::read_dir(data.campus())? {
            let (from, to) = file.map(|file| (file.path(), copy.path().join(file.file_name())))?;
            fs::copy(from, &to)?;
            // Else the first commit would wait for the whole copy to reach the disk.
            fs::File::open(to)?.sync_all()?;
        }
        Ok(copy)
    }

    /// Serves a copy of the campus.
    pub async fn large(data: &Data) -> anyhow::Result<Self> {
        let copy = Self::copy_of_large(data).await?;
        let server = Self::start(copy.path(), None).await?;
        Ok(Self { _copy: Some(copy), ..server })
    }

    /// Serves the same data as a real deployment does, with its rate limits. The sample's keys stay valid.
    pub async fn into_deployed(mut self) -> anyhow::Result<Self> {
        self.child.kill().await?;
        let (dir, address) = (self._copy.as_ref().context("no copy")?.path(), free_address()?);
        self.child = command(&["serve", "--listen", &address], dir, None)?.spawn()?;
        self.ready.url = format!("http://{address}");
        wait_for(&address).await.map(|()| self)
    }

    pub fn token(&self, tenant: &str, who: &str) -> anyhow::Result<Secret> {
        self.ready.tenants.get(tenant).and_then(|tokens| tokens.get(who)).cloned().context("no such account")
    }

    pub fn client(&self, who: &str) -> anyhow::Result<Client> {
        Ok(Client::new(&self.ready.url, None)?.with_token(self.token("northfield", who)?).in_tenant("northfield"))
    }

    /// Waits until the server has used next to no processor time for two seconds, and so has its lists prepared.
    pub async fn wait_until_idle(&self) -> anyhow::Result<()> {
        let path = format!("/proc/{}/stat", self.child.id().context("the server ended")?);
        // Its time in user mode and in the kernel, in hundredths of a second.
        let ticks = || -> anyhow::Result<u64> {
            fs::read_to_string(&path)?.split(' ').skip(13).take(2).map(|it| Ok(it.parse::<u64>()?)).sum()
        };
        loop {
            let before = ticks()?;
            tokio::time::sleep(Duration::from_secs(2)).await;
            if ticks()? - before < 5 {
                return Ok(());
            }
        }
    }

    /// Makes `VmHWM` start again from the memory now in use.
    pub fn reset_peak(&self) -> anyhow::Result<()> {
        Ok(fs::write(format!("/proc/{}/clear_refs", self.child.id().context("the server ended")?), "5")?)
    }

    pub fn megabytes(&self, field: &str) -> anyhow::Result<u64> {
        megabytes(self.child.id().context("the server ended")?, field)
    }
}

/// A process's resident memory, now (`VmRSS`) or at its peak (`VmHWM`). Linux only.
pub fn megabytes(process: u32, field: &str) -> anyhow::Result<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)).context("no such figure")?;
    Ok(line.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u64>()? * 1024 / 1_000_000)
}
