//! The desktop core: the window, and all that the webview may not do itself.
//!
//! The page has no network, no files and no token. It asks for them with the commands of `campuscore_shared::desktop`.
//! To list folders, for example, it sends `CallApi` with a connection's id and the endpoint's name. `bridge` checks that
//! the page may call that endpoint, takes the connection's token from the keychain, sends the request, and hands back
//! the answer alone.
#![cfg_attr(not(debug_assertions), windows_subsystem = "windows")]

mod archive;
mod bridge;
mod browser;
mod connections;
mod continuity;
mod files;
mod launch;
#[cfg(target_os = "linux")]
mod linux;
mod log;
mod menu;
mod news;
mod preferences;
mod sample;
mod support;
mod transfers;
mod window;

use campuscore_client::{Connections, SignIns};
use campuscore_shared::{Problem, desktop::Command};
use clap::Parser;
use tauri::{Manager, RunEvent};

use crate::launch::Options;

/// What a command answers. Naming it by the command holds each handler to the type that the UI expects.
type Reply<C> = Result<<C as Command>::Reply, Problem>;

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    #[cfg(target_os = "linux")]
    linux::prepare()?;
    let app = tauri::Builder::default()
        .plugin(tauri_plugin_single_instance::init(launch::again))
        .plugin(tauri_plugin_dialog::init())
        .manage(options)
        .manage(SignIns::new(Connections::of_user()?))
        .manage(preferences::File::of_user()?)
        .manage(archive::Desk::default())
        .manage(continuity::Checks::default())
        .manage(browser::Cancel::default())
        .manage(files::Picked::default())
        .manage(news::Following::default())
        .manage(sample::Host::default())
        .manage(transfers::Transfers::default())
        .menu(menu::build)
        .on_menu_event(menu::choose)
        .on_window_event(files::notice_drag)
        .on_window_event(preferences::notice_resize)
        .invoke_handler(tauri::generate_handler![
            archive::ask_archive,
            archive::close_archive,
            archive::open_archive,
            archive::save_answer,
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
            connections::lock,
            connections::remove_connection,
            connections::save_connection,
            connections::sign_in,
            connections::sign_out,
            connections::test_connection,
            connections::use_connection,
            continuity::accept_log,
            continuity::check_log,
            files::pick_file,
            log::report_crash,
            news::follow_news,
            news::stop_news,
            preferences::remember_place,
            preferences::save_preferences,
            sample::explore_sample,
            support::find_deployment,
            transfers::cancel_transfer,
        ])
        .setup(|app| Ok(window::open(app)?))
        .build(tauri::generate_context!())?;
    log::start(&app.path().app_log_dir()?);
    tauri::async_runtime::spawn(support::watch_inboxes(app.handle().clone()));
    #[allow(clippy::single_match, reason = "macOS has a second arm")]
    app.run(|app, event| match event {
        RunEvent::Exit => tauri::async_runtime::block_on(app.state::<sample::Host>().stop()),
        // macOS hands files over as events, and not as arguments.
        #[cfg(target_os = "macos")]
        RunEvent::Opened { urls } => {
            launch::take_over(
                app,
                Options { demo: false, audit_file: urls.first().and_then(|url| url.to_file_path().ok()) },
            );
        }
        _ => {}
    });
    Ok(())
}
