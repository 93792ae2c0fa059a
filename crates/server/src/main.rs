//! The `campuscore-server` command. It prints only through [`Printable`], since files and databases supply its words.
#![deny(clippy::print_stdout, clippy::print_stderr)]

use std::{io::Write, net::SocketAddr, path::PathBuf, process::ExitCode};

use campuscore_server::{
    Deployment, FirstSuperuser, Limits, Options, Place, Server, Tls, backup,
    sample::{Sample, Size},
};
use campuscore_shared::{Secret, auth::Invitation, invitations, thousands};
use campuscore_tabular::Printable;
use clap::{Args, Parser};
use tracing_subscriber::EnvFilter;

/// The CampusCore access service.
#[derive(Parser)]
#[command(name = "campuscore-server", version)]
enum Command {
    /// Create a deployment and its first superuser.
    Init {
        #[command(flatten)]
        place: Place,
        /// The deployment's name, as consoles show it.
        #[arg(long, default_value = "CampusCore")]
        name: String,
        /// The first superuser's email.
        #[arg(long)]
        email: String,
        /// The first superuser's name.
        #[arg(long, default_value = "")]
        superuser_name: String,
        /// Read the superuser's password from standard input, instead of printing an invitation.
        #[arg(long)]
        password_stdin: bool,
        #[command(flatten)]
        address: PublicAddress,
    },
    /// Run a deployment.
    Serve {
        #[command(flatten)]
        place: Place,
        #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8470")]
        listen: SocketAddr,
        /// The certificate chain, in PEM.
        #[arg(long, value_name = "FILE", requires = "tls_key")]
        tls_cert: Option<PathBuf>,
        /// The certificate's key, in PEM.
        #[arg(long, value_name = "FILE", requires = "tls_cert")]
        tls_key: Option<PathBuf>,
        /// A proxy ends TLS in front of this server, and appends the client's address to X-Forwarded-For.
        #[arg(long)]
        behind_proxy: bool,
        /// Lets other hosts read /metrics, with this as their bearer token.
        #[arg(long, value_name = "TOKEN", env = "CAMPUSCORE_METRICS_TOKEN", hide_env_values = true)]
        metrics_token: Option<String>,
        #[command(flatten)]
        limits: Limits,
    },
    /// Copy a deployment and its keys to one file. It may be running.
    Backup {
        #[command(flatten)]
        place: Place,
        /// A new file. Keep it as safe as the server itself.
        file: PathBuf,
    },
    /// Make a deployment from a backup, in a new folder and on either database.
    Restore {
        #[command(flatten)]
        place: Place,
        file: PathBuf,
    },
    /// Invite a superuser, new or locked out. On SQLite, stop the server first.
    Invite {
        #[command(flatten)]
        place: Place,
        #[arg(long)]
        email: String,
        #[command(flatten)]
        address: PublicAddress,
    },
    /// Vouch for this machine's clock after it was corrected, even if time then goes back. The server may be running.
    AcceptClock {
        #[command(flatten)]
        place: Place,
    },
    /// Serve the sample deployment on loopback, and print its URL and tokens as one line of JSON.
    Demo {
        #[command(flatten)]
        place: Place,
        #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
        listen: SocketAddr,
        #[arg(long, value_enum, default_value_t)]
        size: Size,
    },
    /// Print the OpenAPI document.
    Openapi,
}

#[derive(Args)]
struct PublicAddress {
    /// The address at which consoles reach this server. With it, the invitation is all that they need.
    #[arg(long, value_name = "URL", env = "CAMPUSCORE_PUBLIC_URL", value_parser = public_url)]
    public_url: Option<String>,
}

/// Holds it to what a console will connect to, before an invitation is spent on it.
fn public_url(text: &str) -> Result<String, String> {
    let url = url::Url::parse(text).ok().filter(|url| invitations::is_plain_address(url.as_str()));
    let url = url.ok_or("write it like https://access.example.edu")?;
    let is_loopback = match url.host() {
        Some(url::Host::Ipv4(address)) => address.is_loopback(),
        Some(url::Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(url::Host::Domain("localhost")),
    };
    if url.scheme() == "https" || is_loopback {
        Ok(url.into())
    } else {
        Err("consoles need https://, except for a server on their own computer".to_owned())
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let filter = EnvFilter::try_from_env("CAMPUSCORE_LOG").unwrap_or_else(|_| EnvFilter::new("info,sqlx=error"));
    // A log that cannot be written, as on a full disk, must not stop the server.
    let log = tracing_subscriber::fmt().with_env_filter(filter).log_internal_errors(false);
    log.with_writer(stderr).with_ansi(false).init();
    let command = match Command::try_parse() {
        Ok(command) => command,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            say(error.to_string().trim_end());
            return ExitCode::from(2);
        }
    };
    match run(command).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(format!("campuscore-server: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn stdout() -> impl Write {
    Printable::new(std::io::stdout())
}

fn stderr() -> impl Write {
    Printable::new(std::io::stderr())
}

fn say(line: impl std::fmt::Display) {
    writeln!(stderr(), "{line}").ok();
}

async fn run(command: Command) -> anyhow::Result<()> {
    let mut out = stdout();
    match command {
        Command::Init { place, name, email, superuser_name, password_stdin, address } => {
            let typed = password_stdin.then(|| std::io::read_to_string(std::io::stdin())).transpose()?;
            let password = typed.map(|text| Secret::new(text.trim_end_matches(['\r', '\n'])));
            let superuser = FirstSuperuser { email, name: superuser_name, password };
            let (deployment, invitation) = Deployment::init(&place, Options::default(), &name, &superuser).await?;
            deployment.close().await;
            say(format!("Created “{name}”. {}", how_to_start(&place)));
            invitation.map(|invitation| print_invitation(invitation, address)).transpose()?;
        }
        Command::Serve { place, listen, tls_cert, tls_key, behind_proxy, metrics_token, limits } => {
            let stop = stop_signal()?;
            let metrics_token = metrics_token.map(Secret::new);
            let options = Options { behind_proxy, metrics_token, limits, ..Options::default() };
            let deployment = Deployment::open(&place, options).await?;
            let tls = tls_cert.zip(tls_key).map(|(certificate, key)| Tls { certificate, key });
            let server = Server::start(deployment, listen, tls).await?;
            tracing::info!("listening on {}", server.url());
            stop.await;
            server.stop().await;
        }
        Command::Backup { place, file } => {
            let rows = thousands(backup::backup(&place, &file).await?.rows);
            say(format!("Saved {rows} rows and the keys to {}.", file.display()));
        }
        Command::Restore { place, file } => {
            let backup::Summary { made_at, rows } = backup::restore(&place, &file).await?;
            say(format!(
                "Restored {} rows, as of {made_at}. Whatever was revoked since then is back.",
                thousands(rows)
            ));
            say(how_to_start(&place));
        }
        Command::Invite { place, email, address } => {
            let deployment = Deployment::open(&place, Options::default()).await?;
            let invitation = deployment.invite_superuser(&email).await;
            deployment.close().await;
            print_invitation(invitation?, address)?;
        }
        Command::AcceptClock { place } => {
            let now = Deployment::accept_clock(&place).await?;
            say(format!("The deployment now takes it to be {now}. What had expired only by a later time is back."));
        }
        Command::Demo { place, listen, size } => {
            let sample = Sample::start_sized(&place, listen, size).await?;
            let stop = stop_signal()?;
            writeln!(out, "{}", serde_json::to_string(sample.ready())?)?;
            stop.await;
            sample.stop().await;
        }
        Command::Openapi => writeln!(out, "{:#}", campuscore_server::openapi())?,
    }
    Ok(())
}

fn how_to_start(place: &Place) -> String {
    let url = if place.database_url.is_some() { " --database-url URL" } else { "" };
    format!("Start it with: campuscore-server serve --data {}{url}", place.dir.display())
}

fn print_invitation(
    Invitation { invitation, email, expires_at }: Invitation,
    address: PublicAddress,
) -> std::io::Result<()> {
    let mut invitation = invitation.unwrap_or_default();
    match address.public_url {
        Some(url) => invitation = invitations::with_address(&invitation, &url),
        None => say("Send the server's address with this code. With --public-url, an invitation holds both."),
    }
    say(format!("{email} signs in with this invitation, once, before {}:", expires_at.day()));
    writeln!(stdout(), "{}", invitation.expose())
}

/// Listens from the moment it is called, so that an early signal is not fatal.
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let (mut first, mut second) = {
        use tokio::signal::unix::{SignalKind, signal};
        const SIGXFSZ: i32 = 25;
        // With a handler, passing a limit on file size is a failed write and not the end of the process.
        drop(signal(SignalKind::from_raw(SIGXFSZ))?);
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    #[cfg(windows)]
    let (mut first, mut second) = (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
    Ok(async move {
        tokio::select! { _ = first.recv() => {}, _ = second.recv() => {} }
    })
}
