//! The one window: opening it, and telling its page what happened outside.

use anyhow::Context;
use serde::Serialize;
use tauri::{App, AppHandle, Manager, Url, WebviewWindow, WebviewWindowBuilder, webview::NewWindowResponse};

use crate::preferences;

pub fn open(app: &App) -> anyhow::Result<()> {
    let mut config = app.config().app.windows.first().context("tauri.conf.json declares no window")?.clone();
    // A file that cannot be read is reported in the page.
    let remembered = app.state::<preferences::File>().load().unwrap_or_default();
    if let Some([width, height]) = remembered.size {
        config.width = width.max(config.min_width.unwrap_or(1.0));
        config.height = height.max(config.min_height.unwrap_or(1.0));
    }
    let window = WebviewWindowBuilder::from_config(app, &config)?
        .maximized(remembered.maximized)
        .prevent_overflow()
        .on_navigation(is_own_page)
        .on_new_window(|_, _| NewWindowResponse::Deny)
        .build()?;
    preferences::apply(&window, remembered.preferences);
    Ok(())
}

pub fn of(app: &AppHandle) -> Option<WebviewWindow> {
    app.webview_windows().into_values().next()
}

fn is_own_page(url: &Url) -> bool {
    let origin = if cfg!(windows) { ("http", "tauri.localhost") } else { ("tauri", "localhost") };
    (url.scheme(), url.authority()) == origin
}

/// Tells the page by a DOM event, since it is not allowed Tauri's own.
pub fn tell(window: &WebviewWindow, event: &'static str, news: &impl Serialize) {
    // Encoded twice, a file's name can only ever be part of a string literal.
    let detail = serde_json::Value::String(serde_json::to_string(news).unwrap_or_default());
    if let Err(error) = window.eval(format!("dispatchEvent(new CustomEvent('{event}', {{ detail: {detail} }}))")) {
        tracing::warn!(%error, event, "the page cannot be told");
    }
}
