//! The rotating log.

use std::path::Path;

use campuscore_shared::desktop::ReportCrash;
use tracing::Level;
use tracing_appender::rolling::{RollingFileAppender, Rotation};
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

use crate::Reply;

const DAYS_KEPT: usize = 7;

/// A log that cannot be written does not keep the console from opening.
pub fn start(folder: &Path) {
    std::fs::create_dir_all(folder).ok();
    let appender = RollingFileAppender::builder()
        .rotation(Rotation::DAILY)
        .filename_prefix("console")
        .filename_suffix("log")
        .max_log_files(DAYS_KEPT)
        .build(folder);
    let appender = match appender {
        Ok(appender) => appender,
        Err(error) => return eprintln!("No log is kept in {}: {error}", folder.display()),
    };
    // Libraries log URLs, and those hold emails and search words, so no level lets their lines in.
    let level = std::env::var("CAMPUSCORE_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(Level::INFO);
    let own = Targets::new().with_target("campuscore", level);
    tracing_subscriber::registry().with(fmt::layer().with_ansi(false).with_writer(appender)).with(own).init();
    tracing::info!(version = env!("CARGO_PKG_VERSION"), "console started");
}

#[tauri::command]
pub fn report_crash(input: ReportCrash) -> Reply<ReportCrash> {
    tracing::error!(cause = ?input.cause, "the page crashed");
    Ok(())
}
