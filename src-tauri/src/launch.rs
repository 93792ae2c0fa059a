//! The command line, of this launch and of later ones, which hand theirs to the running window.

use std::path::{Path, PathBuf};

use campuscore_shared::desktop::{DESKTOP_ACTION, DesktopAction};
use clap::Parser;
use tauri::{AppHandle, Manager};

use crate::{files::Picked, window};

/// Decide, and prove, who can reach what at a university.
#[derive(Parser)]
#[command(name = "campuscore-console", version)]
pub struct Options {
    /// Open the sample deployment, served from inside the console.
    #[arg(long)]
    pub demo: bool,
    /// An audit file to open. It needs no sign-in and no network.
    pub audit_file: Option<PathBuf>,
}

pub fn again(app: &AppHandle, arguments: Vec<String>, folder: String) {
    // The other process has read the same arguments already, and told its user of any fault.
    let Ok(Options { demo, audit_file }) = Options::try_parse_from(arguments) else { return };
    take_over(app, Options { demo, audit_file: audit_file.map(|file| Path::new(&folder).join(file)) });
}

pub fn take_over(app: &AppHandle, options: Options) {
    let Some(window) = window::of(app) else { return };
    window.unminimize().and_then(|()| window.set_focus()).unwrap_or_default();
    tauri::async_runtime::spawn(async move {
        let action = match options.audit_file {
            Some(path) => DesktopAction::OpenAuditFile(window.state::<Picked>().admit(path).await.handle),
            None if options.demo => DesktopAction::ExploreSample,
            None => return,
        };
        window::tell(&window, DESKTOP_ACTION, &action);
    });
}
