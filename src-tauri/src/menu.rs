//! The native menu. An item's id is the [`DesktopAction`] that it sends to the page.

use campuscore_shared::{
    desktop::{DESKTOP_ACTION, DesktopAction},
    from_word, version, word_of,
};
use tauri::{
    AppHandle, Wry,
    menu::{AboutMetadata, Menu, MenuEvent, MenuItem, SubmenuBuilder},
};

use crate::window;

const QUIT: &str = "quit";
const FULL_SCREEN: &str = "full screen";
const MAC: bool = cfg!(target_os = "macos");

pub fn build(app: &AppHandle) -> tauri::Result<Menu<Wry>> {
    let own = |id: &str, label: &str, keys: &str| MenuItem::with_id(app, id, label, true, Some(keys));
    let item = |action: DesktopAction, label, keys| own(&word_of(&action), label, keys);
    let about = AboutMetadata {
        name: Some(app.package_info().name.clone()),
        version: Some(version::CURRENT.to_owned()),
        comments: Some(env!("CARGO_PKG_DESCRIPTION").to_owned()),
        ..AboutMetadata::default()
    };
    let (preferences, quit) =
        (item(DesktopAction::Preferences, "&Preferences…", "CmdOrCtrl+,")?, own(QUIT, "&Quit", "CmdOrCtrl+Q")?);
    let menu = Menu::new(app)?;
    let mut file = SubmenuBuilder::new(app, "&File")
        .item(&item(DesktopAction::ChooseAuditFile, "&Open Audit File…", "CmdOrCtrl+O")?)
        .item(&item(DesktopAction::Connections, "All &Connections", "CmdOrCtrl+Shift+H")?)
        .item(&item(DesktopAction::Lock, "&Lock", "CmdOrCtrl+Shift+L")?);
    if MAC {
        let first = SubmenuBuilder::new(app, &app.package_info().name).about(Some(about.clone())).separator();
        menu.append(
            &first.item(&preferences).separator().services().hide().hide_others().separator().item(&quit).build()?,
        )?;
    } else {
        file = file.separator().item(&preferences).separator().item(&quit);
    }
    let edit = SubmenuBuilder::new(app, "&Edit");
    let edit = if MAC { edit.undo().redo().separator() } else { edit }.cut().copy().paste().select_all();
    let view = SubmenuBuilder::new(app, "&View")
        .item(&item(DesktopAction::JumpTo, "&Jump To…", "CmdOrCtrl+K")?)
        .item(&item(DesktopAction::Back, "&Back", if MAC { "Cmd+[" } else { "Alt+Left" })?)
        .item(&item(DesktopAction::Forward, "&Forward", if MAC { "Cmd+]" } else { "Alt+Right" })?)
        .item(&item(DesktopAction::Reload, "&Reload", "CmdOrCtrl+R")?)
        .separator()
        .item(&item(DesktopAction::ZoomIn, "Zoom &In", "CmdOrCtrl+=")?)
        .item(&item(DesktopAction::ZoomOut, "Zoom &Out", "CmdOrCtrl+-")?)
        .item(&item(DesktopAction::ActualSize, "&Actual Size", "CmdOrCtrl+0")?)
        .item(&own(FULL_SCREEN, "Full &Screen", if MAC { "Ctrl+Cmd+F" } else { "F11" })?);
    let last = match MAC {
        true => SubmenuBuilder::new(app, "Window").minimize().maximize().close_window(),
        false => SubmenuBuilder::new(app, "&Help").about(Some(about)),
    };
    menu.append_items(&[&file.build()?, &edit.build()?, &view.build()?, &last.build()?])?;
    Ok(menu)
}

pub fn choose(app: &AppHandle, event: MenuEvent) {
    let Some(window) = window::of(app) else { return };
    match event.id().as_ref() {
        QUIT => app.exit(0),
        FULL_SCREEN => window.is_fullscreen().and_then(|is| window.set_fullscreen(!is)).unwrap_or_default(),
        id => from_word::<DesktopAction>(id).iter().for_each(|action| window::tell(&window, DESKTOP_ACTION, action)),
    }
}
