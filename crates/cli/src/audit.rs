//! Audit logs: saving one from the server, and verifying and questioning it offline.

use std::{
    io::{BufWriter, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use campuscore_audit::{archive::Archive, checkpoint::VerifierKey, index::Narrowing};
use campuscore_shared::{
    ErrorCode, Problem, api,
    archive::{ArchiveInfo, ComparisonFilter, HistoryQuestion, Period, Trust},
    audit::{AuditEntry, AuditFilter},
    campuses::CampusChoice,
    endpoint::WithQuery,
    thousands,
    time::{NamedZone, WrittenTime},
};
use clap::{Args, Subcommand};

use crate::{
    Outcome,
    exports::Export,
    options::{ListArguments, Options, time},
    output::{self, Lines},
    server::Server,
    time_travel,
};

const ALTERED: u8 = 1;

#[derive(Args)]
pub struct PeriodArguments {
    /// From this time on. A date alone begins with its day, in the tenant's time zone
    #[arg(long, value_parser = time)]
    from: Option<WrittenTime>,
    /// Up to, and not including, this time. A date alone lasts through its day, in the tenant's time zone
    #[arg(long, value_parser = time)]
    to: Option<WrittenTime>,
}

impl PeriodArguments {
    fn in_zone(&self, zone: &NamedZone) -> Period {
        Period { from: self.from.map(|it| it.as_start(zone)), to: self.to.map(|it| it.as_end_of_period(zone)) }
    }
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
        /// Only events about this campus, and about its folders, people, mappings and reviews
        #[arg(long, value_name = "SLUG", conflicts_with = "platform")]
        campus: Option<String>,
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
        /// Only events about this campus, and about its folders, people, mappings and reviews
        #[arg(long, value_name = "SLUG")]
        campus: Option<String>,
        #[command(flatten)]
        period: PeriodArguments,
        #[arg(long, value_name = "WORDS")]
        search: Option<String>,
    },
    /// Offline: who could read a folder, or had a feature, at a moment
    Access {
        #[command(flatten)]
        source: ExportArguments,
        #[arg(long, value_name = "KEY", required_unless_present = "feature")]
        folder: Option<String>,
        #[arg(long, value_name = "SLUG", conflicts_with_all = ["folder", "format", "output"])]
        feature: Option<String>,
        /// A date alone is the first moment of its day, in the tenant's time zone
        #[arg(long, value_parser = time)]
        at: WrittenTime,
        #[command(flatten)]
        report: time_travel::Report,
    },
    /// Offline: everyone who could read a folder at any time in a period, and who let them
    Readers {
        #[command(flatten)]
        source: ExportArguments,
        #[arg(long, value_name = "KEY")]
        folder: String,
        #[command(flatten)]
        span: time_travel::Span,
        #[command(flatten)]
        report: time_travel::Report,
    },
    /// Offline: who gained and lost what between two moments
    Compare {
        #[command(flatten)]
        source: ExportArguments,
        #[command(flatten)]
        span: time_travel::Span,
        /// Only who gained or lost this folder
        #[arg(long, value_name = "KEY")]
        folder: Option<String>,
        /// Only people who held this role at either moment
        #[arg(long, value_name = "SLUG")]
        role: Option<String>,
        /// Only this person
        #[arg(long, value_name = "EMAIL")]
        person: Option<String>,
        #[command(flatten)]
        report: time_travel::Report,
    },
}

impl Command {
    pub async fn run(self, options: &Options) -> Outcome<ExitCode> {
        let server = async || Server::connect(options).await;
        let online = |outcome: Outcome| outcome.map(|()| ExitCode::SUCCESS);
        match self {
            Self::Save { output, period } => {
                let server = server().await?;
                let query = period.in_zone(&server.zone_for(&[period.from, period.to]).await?);
                online(output.run_verbatim(&server, api::ExportAudit { query }).await)
            }
            Self::List { action, campus, platform, listing } => {
                let list = Default::default();
                let query = AuditFilter { action, names: Some(true), ..AuditFilter::default() };
                let header = ["seq", "time", "event"];
                let row = |entry: &AuditEntry| [entry.seq.to_string(), entry.at.to_string(), entry.summary.clone()];
                online(match platform {
                    true => server().await?.list(api::ListPlatformAudit { list, query }, listing, header, row).await,
                    false => {
                        server()
                            .await?
                            .list(
                                WithQuery(api::ListAudit { list, query }, CampusChoice { campus }),
                                listing,
                                header,
                                row,
                            )
                            .await
                    }
                })
            }
            Self::Undo { seq } => online(server().await?.change_showing_impact(api::UndoEvent { seq }).await),
            Self::Key => online(server().await?.show(api::GetLogKey {}, |it| Lines::of(&it.key)).await),
            Self::Verify(ExportArguments { file, key }) => verify(&file, key, options),
            Self::Query { source, action, actor, campus, period, search } => {
                with_checked_archive(source, |archive, _| {
                    let zone = if period.from.or(period.to).is_some() { archive.zone()? } else { NamedZone::UTC };
                    let Period { from, to } = period.in_zone(&zone);
                    let filter = AuditFilter { action, actor, from, to, ..AuditFilter::default() };
                    query(archive, &filter, Narrowing { words: search.as_deref(), campus: campus.as_deref() }, options)
                })
            }
            Self::Access { source, folder, feature, at, report } => with_checked_archive(source, |archive, file| {
                let at = time_travel::moment(archive, at, options)?;
                let Some(folder) = folder else {
                    return time_travel::feature_users(archive, &feature.unwrap_or_default(), at, options);
                };
                match report.is_asked_for() {
                    true => report.write(
                        archive,
                        file,
                        &HistoryQuestion::ReadersAt { folder, at, via: None, words: None },
                        options,
                    ),
                    false => time_travel::access(archive, &folder, at, options),
                }
            }),
            Self::Readers { source, folder, span, report } => with_checked_archive(source, |archive, file| {
                let [from, to] = span.of(archive)?;
                report.write(archive, file, &HistoryQuestion::ReadersDuring { folder, from, to, words: None }, options)
            }),
            Self::Compare { source, span, folder, role, person, report } => {
                with_checked_archive(source, |archive, file| {
                    let ([from, to], filter) = (span.of(archive)?, ComparisonFilter { folder, role, person });
                    report.write(archive, file, &HistoryQuestion::Comparison { from, to, filter, words: None }, options)
                })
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
    ask: impl FnOnce(&Archive, &Path) -> Outcome,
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
    ask(&archive, &file)?;
    Ok(ExitCode::from(if info.trust == Trust::Altered { ALTERED } else { 0 }))
}

fn query(archive: &Archive, filter: &AuditFilter, search: Narrowing, options: &Options) -> Outcome {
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
