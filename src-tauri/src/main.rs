//! The desktop core: the window, and all that the webview may not do itself.
#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod archive;
mod bridge;
mod browser;
mod connections;
mod continuity;
mod files;
mod log;
mod sample;
mod support;
mod transfers;

use anyhow::Context;
use campuscore_client::{Connections, SignIns};
use campuscore_shared::{Problem, desktop::Command};
use clap::Parser;
use tauri::{App, Manager, RunEvent, Url, WebviewWindowBuilder, webview::NewWindowResponse};

/// What a command answers. Naming it by the command holds each handler to the type that the UI expects.
type Reply<C> = Result<<C as Command>::Reply, Problem>;

/// Decide, and prove, who can reach what at a university.
#[derive(Parser)]
#[command(version)]
struct Options {
    /// Open the sample deployment, served from inside the console.
    #[arg(long)]
    demo: bool,
    /// An audit file to open. It needs no sign-in and no network.
    audit_file: Option<std::path::PathBuf>,
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    #[cfg(target_os = "linux")]
    anyhow::ensure!(
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some()),
        "The console needs a desktop, and DISPLAY is not set. From a shell alone, use campusctl."
    );
    let app = tauri::Builder::default()
        .plugin(tauri_plugin_dialog::init())
        .manage(options)
        .manage(SignIns::new(Connections::of_user()?))
        .manage(archive::Desk::default())
        .manage(continuity::Checks::default())
        .manage(browser::Cancel::default())
        .manage(files::Picked::default())
        .manage(sample::Host::default())
        .manage(transfers::Transfers::default())
        .on_window_event(files::notice_drag)
        .invoke_handler(tauri::generate_handler![
            archive::ask_archive,
            archive::close_archive,
            archive::open_archive,
            archive::save_extract,
            archive::trust_key,
            archive::use_columns,
            bridge::call_api,
            bridge::save_download,
            browser::cancel_browser,
            browser::open_browser,
            connections::export_connections,
            connections::get_desktop,
            connections::import_connections,
            connections::remove_connection,
            connections::save_connection,
            connections::sign_in,
            connections::sign_out,
            connections::test_connection,
            connections::use_connection,
            continuity::accept_log,
            continuity::check_log,
            files::pick_file,
            sample::explore_sample,
            support::find_deployment,
            transfers::cancel_transfer,
        ])
        .setup(|app| Ok(open_window(app)?))
        .build(tauri::generate_context!())?;
    log::start(&app.path().app_log_dir()?);
    tauri::async_runtime::spawn(support::watch_inboxes(app.handle().clone()));
    app.run(|app, event| {
        if let RunEvent::Exit = event {
            tauri::async_runtime::block_on(app.state::<sample::Host>().stop());
        }
    });
    Ok(())
}

fn open_window(app: &App) -> anyhow::Result<()> {
    let config = app.config().app.windows.first().context("tauri.conf.json declares no window")?;
    WebviewWindowBuilder::from_config(app, config)?
        .on_navigation(is_own_page)
        .on_new_window(|_, _| NewWindowResponse::Deny)
        .build()?;
    Ok(())
}

fn is_own_page(url: &Url) -> bool {
    let origin = if cfg!(windows) { ("http", "tauri.localhost") } else { ("tauri", "localhost") };
    (url.scheme(), url.authority()) == origin
}
