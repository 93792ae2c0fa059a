//! Audit logs: saving one from the server, and verifying and questioning it offline.

use std::{
    io::{BufWriter, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use campuscore_audit::{archive::Archive, checkpoint::VerifierKey};
use campuscore_policy::folders;
use campuscore_shared::{
    ErrorCode, Problem, Timestamp, api,
    archive::{ArchiveInfo, Period, Trust},
    audit::{AuditEntry, AuditFilter},
    thousands,
};
use clap::{Args, Subcommand};
use serde_json::json;

use crate::{
    Outcome,
    exports::Export,
    options::{ListArguments, Options, time},
    output::{self, Lines},
    server::Server,
};

const ALTERED: u8 = 1;

/// Where a period ends. A date alone lasts through its day, so the period ends with the next midnight.
fn period_end(text: &str) -> Result<Timestamp, String> {
    let start = time(text)?;
    let last_moment_of_day = campuscore_tabular::expiry(text)?.filter(|last| *last != start);
    Ok(last_moment_of_day.map_or(start, |last| last + 1))
}

#[derive(Args)]
pub struct PeriodArguments {
    /// From this time on. A date alone begins with its day, in UTC
    #[arg(long, value_parser = time)]
    from: Option<Timestamp>,
    /// Up to, and not including, this time. A date alone lasts through its day, in UTC
    #[arg(long, value_parser = period_end)]
    to: Option<Timestamp>,
}

#[derive(Args)]
pub struct ExportArguments {
    file: PathBuf,
    /// The key that must have signed it
    #[arg(long, value_name = "VERIFIER_KEY")]
    key: Option<VerifierKey>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Save the tenant's signed log, or a period of it
    #[command(name = "export")]
    Save {
        #[command(flatten)]
        output: Export,
        #[command(flatten)]
        period: PeriodArguments,
    },
    /// List the live log, newest first
    List {
        #[arg(long)]
        action: Option<String>,
        /// The platform's log, not a tenant's (superusers)
        #[arg(long)]
        platform: bool,
        #[command(flatten)]
        listing: ListArguments,
    },
    /// Undo the write that an event belongs to
    Undo { seq: String },
    /// Print the key that signs the tenant's log
    Key,
    /// Offline: check an export. Exits 0 when intact, 1 when altered or signed by another key, 2 when not an export
    Verify(ExportArguments),
    /// Offline: print the events that fit, oldest first, one a line
    Query {
        #[command(flatten)]
        source: ExportArguments,
        #[arg(long)]
        action: Option<String>,
        /// An email, or an actor as events write it
        #[arg(long)]
        actor: Option<String>,
        #[command(flatten)]
        period: PeriodArguments,
        #[arg(long, value_name = "WORDS")]
        search: Option<String>,
    },
    /// Offline: who could read a folder at a moment
    Access {
        #[command(flatten)]
        source: ExportArguments,
        #[arg(long, value_name = "KEY")]
        folder: String,
        /// A date alone is the first moment of its day, in UTC
        #[arg(long, value_parser = time)]
        at: Timestamp,
    },
}

impl Command {
    pub async fn run(self, options: &Options) -> Outcome<ExitCode> {
        let server = async || Server::connect(options).await;
        let online = |outcome: Outcome| outcome.map(|()| ExitCode::SUCCESS);
        match self {
            Self::Save { output, period: PeriodArguments { from, to } } => {
                online(output.run_verbatim(&server().await?, api::ExportAudit { query: Period { from, to } }).await)
            }
            Self::List { action, platform, listing } => {
                let list = Default::default();
                let query = AuditFilter { action, names: Some(true), ..AuditFilter::default() };
                let header = ["seq", "time", "event"];
                let row = |entry: &AuditEntry| [entry.seq.to_string(), entry.at.to_string(), entry.summary.clone()];
                online(match platform {
                    true => server().await?.list(api::ListPlatformAudit { list, query }, listing, header, row).await,
                    false => server().await?.list(api::ListAudit { list, query }, listing, header, row).await,
                })
            }
            Self::Undo { seq } => online(server().await?.change_showing_impact(api::UndoEvent { seq }).await),
            Self::Key => online(server().await?.show(api::GetLogKey {}, |it| Lines::of(&it.key)).await),
            Self::Verify(ExportArguments { file, key }) => verify(&file, key, options),
            Self::Query { source, action, actor, period: PeriodArguments { from, to }, search } => {
                let filter = AuditFilter { action, actor, from, to, ..AuditFilter::default() };
                with_checked_archive(source, |archive| query(archive, &filter, search.as_deref(), options))
            }
            Self::Access { source, folder, at } => {
                with_checked_archive(source, |archive| access(archive, &folder, at, options))
            }
        }
    }
}

fn faults(info: &ArchiveInfo) -> Lines {
    let told = info.faults.iter().map(|fault| match fault.line {
        Some(line) => format!("  Line {line}: {}", fault.message),
        None => format!("  {}", fault.message),
    });
    told.fold(Lines::default(), Lines::and)
}

fn require_export(archive: &Archive, file: &Path) -> Outcome {
    if archive.info.trust != Trust::Unsigned {
        return Ok(());
    }
    let detail = format!("{} is not a CampusCore export. Save one with `campusctl audit export`.", file.display());
    Err(Problem::of(ErrorCode::NotAnExport, detail))
}

fn verdict(info: &ArchiveInfo, is_other_key: bool) -> &'static str {
    match info.trust {
        Trust::Altered | Trust::Unsigned => "ALTERED: this is not the file that was signed.",
        _ if is_other_key => "WRONG KEY: the file is intact, but another key signed it.",
        Trust::Verified => "Intact, and signed by the key that you gave.",
        Trust::UnknownKey => {
            "Intact, but its key is unconfirmed. Compare the fingerprint with the institution's, or give --key."
        }
    }
}

fn verify(file: &Path, key: Option<VerifierKey>, options: &Options) -> Outcome<ExitCode> {
    let mut archive = Archive::open(file, |_, _| true)?;
    require_export(&archive, file)?;
    let is_other_key = key.is_some_and(|key| !archive.trust(&key));
    output::print(options, &archive.info, |info| {
        let verdict = verdict(info, is_other_key);
        let lines = info.notes.iter().fold(Lines::of(verdict).then(faults(info)), Lines::and);
        lines.then(Lines::facts([
            ("Tenant", info.tenant.clone().unwrap_or_default().name),
            ("Period", info.period.as_ref().map_or("the whole log".to_owned(), |it| format!("only {}", it.in_words()))),
            ("Exported", info.exported_at.map(|at| at.to_string()).unwrap_or_default()),
            ("Events", thousands(info.events)),
            ("Fingerprint", info.fingerprint.clone().unwrap_or_default()),
        ]))
    })?;
    Ok(ExitCode::from(if is_other_key || archive.info.trust == Trust::Altered { ALTERED } else { 0 }))
}

/// With a key, only a file that it verifies answers. Without one an altered file does too, under a warning. The exit
/// codes are those of `verify`.
fn with_checked_archive(
    ExportArguments { file, key }: ExportArguments,
    ask: impl FnOnce(&Archive) -> Outcome,
) -> Outcome<ExitCode> {
    let mut archive = Archive::open(&file, |_, _| true)?;
    if let Some(key) = key {
        require_export(&archive, &file)?;
        archive.trust(&key);
        if archive.info.trust != Trust::Verified {
            let verdict = verdict(&archive.info, true);
            output::warn(
                Lines::of(verdict).then(faults(&archive.info)).and("Nothing was read from it. Ask for a new export."),
            );
            return Ok(ExitCode::from(ALTERED));
        }
    }
    let info = &archive.info;
    match info.trust {
        Trust::Altered => {
            output::warn(Lines::of("Warning: this file was altered. Do not rely on it.").then(faults(info)))
        }
        Trust::Unsigned => {
            let warning = format!("Warning: this log is unsigned. Unreadable lines: {}.", info.fault_count);
            output::warn(Lines::of(warning).then(faults(info)));
        }
        Trust::Verified | Trust::UnknownKey => {}
    }
    ask(&archive)?;
    Ok(ExitCode::from(if info.trust == Trust::Altered { ALTERED } else { 0 }))
}

fn query(archive: &Archive, filter: &AuditFilter, search: Option<&str>, options: &Options) -> Outcome {
    let (mut out, export) = (BufWriter::new(output::stdout()), archive.export_covering(&[]).ok());
    let found = archive.find(filter, search)?;
    if let Some(caveat) = archive.caveat(filter) {
        output::warn(Lines::of(format!("Warning: {caveat}")));
    }
    for place in found.into_iter().rev() {
        let written = match export {
            Some(export) if options.json => writeln!(out, "{}", export.line(place as usize)?),
            None if options.json => writeln!(out, "{}", output::json(&archive.entry(place)?)),
            _ => archive
                .entry(place)
                .map(|entry| write!(out, "{}", Lines::of(format!("{}  {}", entry.at, entry.summary))))?,
        };
        if written.is_err() {
            return output::check_written(written);
        }
    }
    output::check_written(out.flush())
}

fn access(archive: &Archive, key: &str, at: Timestamp, options: &Options) -> Outcome {
    let export = archive.export_covering(&[at])?;
    let state = export.state_at(at)?;
    if let Some(made) = archive.info.exported_at.filter(|made| *made < at) {
        output::warn(Lines::of(format!("Warning: the export was made at {made}, and knows of no later change.")));
    }
    let mut readers = Vec::new();
    match state.folders.by_key(key) {
        Some(folder) => readers.extend(folders::readers(&state, folder, at).iter().filter_map(|user| {
            let email =
                state.people.get(user).map_or_else(|| format!("user:{}", user.0), |person| person.email.clone());
            Some([email, folders::path(&state, user, folder.id, at)?.code().to_owned()])
        })),
        None if export.ever_had_folder(key)? => output::warn(Lines::of("The folder did not exist at that time.")),
        None => {
            return Err(Problem::not_found(format!(
                "This export has no folder “{key}”. Give the folder's key, not its name."
            )));
        }
    }
    let listed: Vec<_> = readers.iter().map(|[user, reason]| json!({"user": user, "reason": reason})).collect();
    output::print(options, &json!({"readers": listed}), |_| Lines::table(["user", "reason"], readers.iter().cloned()))
}
