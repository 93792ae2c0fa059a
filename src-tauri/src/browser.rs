//! The wait for a sign-in in the system's browser.

use campuscore_client::SignIns;
use campuscore_shared::desktop::{CancelBrowser, OpenBrowser};
use tauri::State;
use tokio::sync::Notify;

use crate::Reply;

/// Ends the wait that is under way, if there is one.
#[derive(Default)]
pub struct Cancel(Notify);

#[tauri::command]
pub async fn open_browser(
    input: OpenBrowser,
    sign_ins: State<'_, SignIns>,
    cancel: State<'_, Cancel>,
    window: tauri::WebviewWindow,
) -> Reply<OpenBrowser> {
    cancel.0.notify_waiters();
    let cancelled = cancel.0.notified();
    let client = sign_ins.connection(&input.connection)?.client()?;
    tokio::select! {
        () = cancelled => Ok(None),
        proof = client.sign_in_in_browser(input.tenant, input.provider) => {
            window.set_focus().ok();
            proof.map(Some)
        }
    }
}

#[tauri::command]
pub async fn cancel_browser(cancel: State<'_, Cancel>) -> Reply<CancelBrowser> {
    cancel.0.notify_waiters();
    Ok(())
}
