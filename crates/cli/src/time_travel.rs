//! Asking an export who had access, and saving the answer.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use campuscore_audit::archive::Archive;
use campuscore_client::draft_beside;
use campuscore_policy::{State, features, folders, ids::UserId};
use campuscore_shared::{
    ErrorCode, Problem, Timestamp, archive::HistoryQuestion, reviews::ReportFormat, time::WrittenTime,
};
use clap::Args;
use serde_json::json;

use crate::{
    Outcome, exports,
    options::{Options, time, word},
    output::{self, Lines},
};

/// From one moment to another, both included.
#[derive(Args)]
pub struct Span {
    /// A date alone begins with its day, in the tenant's time zone [default: the file's start]
    #[arg(long, value_parser = time)]
    from: Option<WrittenTime>,
    /// A date alone lasts through its day [default: the file's end]
    #[arg(long, value_parser = time)]
    to: Option<WrittenTime>,
}

impl Span {
    pub fn of(&self, archive: &Archive) -> Outcome<[Timestamp; 2]> {
        let zone = archive.zone()?;
        let from = self.from.map(|time| time.as_start(&zone)).or(archive.info.covers.from);
        let to = self.to.map(|time| time.as_expiry(&zone)).or(archive.info.last_moment());
        Ok([from, to].map(Option::unwrap_or_default))
    }
}

#[derive(Args)]
pub struct Report {
    /// csv, or html for a page to print. Both name the file's checkpoint and trust [default: by --output, else csv]
    #[arg(long, value_parser = word::<ReportFormat>)]
    format: Option<ReportFormat>,
    /// Save it here; the file appears whole or not at all [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Report {
    pub fn is_asked_for(&self) -> bool {
        self.format.is_some() || self.output.is_some()
    }

    fn format(&self) -> Outcome<ReportFormat> {
        let extension = self.output.as_deref().and_then(Path::extension).map(|it| it.to_string_lossy().to_lowercase());
        match (self.format, extension.as_deref()) {
            (Some(format), _) => Ok(format),
            (None, None | Some("csv")) => Ok(ReportFormat::Csv),
            (None, Some("html" | "htm")) => Ok(ReportFormat::Html),
            (None, Some(other)) => {
                let detail =
                    format!("An answer cannot be saved as .{other}. Name a .csv or an .html file, or give --format.");
                Err(Problem::of(ErrorCode::UnwritableFile, detail))
            }
        }
    }

    /// `file` is the archive's.
    pub fn write(self, archive: &Archive, file: &Path, question: &HistoryQuestion, options: &Options) -> Outcome {
        let replaced = self.output.as_ref().and_then(|path| path.canonicalize().ok());
        if replaced.is_some() && replaced == file.canonicalize().ok() {
            let detail = "The answer would replace the export that it comes from. Give --output another name.";
            return Err(Problem::of(ErrorCode::UnwritableFile, detail));
        }
        let (format, name) = (self.format()?, file.file_name().unwrap_or_default().to_string_lossy());
        let bytes = archive.report(&name, question, format, &|| true)?;
        let Some(path) = self.output else {
            return output::check_written(exports::print(&bytes[..], options.json && format == ReportFormat::Csv));
        };
        save(&path, &bytes).map_err(|error| {
            Problem::of(
                ErrorCode::UnwritableFile,
                format!("Cannot save {}: {error}. Choose another folder.", path.display()),
            )
        })?;
        exports::tell_saved(options, &path, bytes.len() as u64)
    }
}

fn save(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut draft = draft_beside(path)?;
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    Ok(draft.persist(path).map(drop)?)
}

/// A day is many moments, and the console takes its last, so this says which one was taken.
pub fn moment(archive: &Archive, written: WrittenTime, options: &Options) -> Outcome<Timestamp> {
    let at = written.as_start(&archive.zone()?);
    if matches!(written, WrittenTime::Date(_)) && !options.json {
        output::warn(Lines::of(format!(
            "As things stood at the start of that day, {at}. Add a time for a later moment."
        )));
    }
    Ok(at)
}

fn warn_if_later(archive: &Archive, at: Timestamp) {
    if let Some(made) = archive.info.exported_at.filter(|made| *made < at) {
        output::warn(Lines::of(format!("Warning: the export was made at {made}, and knows of no later change.")));
    }
}

fn email_of(state: &State, user: UserId) -> String {
    state.people.get(user).map_or_else(|| format!("user:{}", user.0), |person| person.email.clone())
}

pub fn feature_users(archive: &Archive, slug: &str, at: Timestamp, options: &Options) -> Outcome {
    let state = archive.export_covering(&[at])?.state_at(at)?;
    warn_if_later(archive, at);
    let missing = || Problem::not_found(format!("There was no feature “{slug}” at that time. Give its slug."));
    let users = features::users(&state, state.features.by_key(slug).ok_or_else(missing)?, at);
    let users: Vec<_> = users.iter().map(|user| email_of(&state, user)).collect();
    output::print(options, &json!({"users": users}), |_| Lines::table(["user"], users.iter().map(|it| [it.clone()])))
}

pub fn access(archive: &Archive, key: &str, at: Timestamp, options: &Options) -> Outcome {
    let export = archive.export_covering(&[at])?;
    let state = export.state_at(at)?;
    warn_if_later(archive, at);
    let mut readers = Vec::new();
    match state.folders.by_key(key) {
        Some(folder) => readers.extend(folders::readers(&state, folder, at).iter().filter_map(|user| {
            Some([email_of(&state, user), folders::path(&state, user, folder.id, at)?.code().to_owned()])
        })),
        None if export.ever_had_folder(key)? => {
            let start = archive.info.covers.from.filter(|start| at < *start);
            let why = start.map(|start| format!(" That is before the file begins, at {start}.")).unwrap_or_default();
            output::warn(Lines::of(format!("The folder did not exist at that time.{why}")));
        }
        None => {
            return Err(Problem::not_found(format!(
                "This export has no folder “{key}”. Give the folder's key, not its name."
            )));
        }
    }
    let listed: Vec<_> = readers.iter().map(|[user, reason]| json!({"user": user, "reason": reason})).collect();
    output::print(options, &json!({"readers": listed}), |_| Lines::table(["user", "reason"], readers.iter().cloned()))
}
