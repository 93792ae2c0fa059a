//! The console's window with one line in it: what the console's start is measured against.

use std::borrow::Cow;

use tauri::{
    Assets, WebviewWindowBuilder, Wry,
    utils::assets::{AssetKey, AssetsIter, CspHash},
};

/// In place of the console's assets. Two targets that embed those at once can read each other's half-written files.
struct OneLine;

impl Assets<Wry> for OneLine {
    fn get(&self, _: &AssetKey) -> Option<Cow<'_, [u8]>> {
        Some(Cow::Borrowed(b"<!doctype html><h1>Ready</h1>"))
    }

    fn iter(&self) -> Box<AssetsIter<'_>> {
        Box::new(std::iter::empty())
    }

    fn csp_hashes(&self, _: &AssetKey) -> Box<dyn Iterator<Item = CspHash<'_>> + '_> {
        Box::new(std::iter::empty())
    }
}

fn main() -> tauri::Result<()> {
    let app = tauri::Builder::default().setup(|app| {
        for window in &app.config().app.windows {
            WebviewWindowBuilder::from_config(app, window)?.build()?;
        }
        Ok(())
    });
    app.run(tauri::generate_context!(assets = OneLine))
}
