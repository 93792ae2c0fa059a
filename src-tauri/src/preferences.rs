//! What the console remembers between runs, beside its connections.

use std::time::Duration;

use campuscore_client::{Settings, SettingsFile};
use campuscore_shared::desktop::{Preferences, RememberPlace, SavePreferences, ZOOMS};
use serde::{Deserialize, Serialize};
use tauri::{Manager, State, WebviewWindow, Window, WindowEvent};
use tokio::sync::Semaphore;

use crate::Reply;

const MAX_PLACE_BYTES: usize = 1000;
/// A drag sends hundreds of sizes, and they are saved no more often than this.
const SETTLE: Duration = Duration::from_millis(300);

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Remembered {
    pub preferences: Preferences,
    pub place: Option<String>,
    /// The width and height when it was last not maximised.
    pub size: Option<[f64; 2]>,
    pub maximized: bool,
}

impl Settings for Remembered {
    const NAME: &'static str = "preferences";
    const VERSION: u32 = 1;
}

pub type File = SettingsFile<Remembered>;

fn keep(file: &File, change: impl FnOnce(&mut Remembered)) -> Result<(), campuscore_shared::Problem> {
    let update = |remembered: &mut Remembered| {
        change(remembered);
        Ok(())
    };
    tokio::task::block_in_place(|| file.update(update))
}

pub fn apply(window: &WebviewWindow, preferences: Preferences) {
    let percent = preferences.zoom.clamp(ZOOMS[0], ZOOMS[ZOOMS.len() - 1]);
    if let Err(error) = window.set_zoom(f64::from(percent) / 100.0) {
        tracing::warn!(%error, "the page cannot be zoomed");
    }
}

#[tauri::command]
pub async fn save_preferences(
    input: SavePreferences,
    file: State<'_, File>,
    window: WebviewWindow,
) -> Reply<SavePreferences> {
    apply(&window, input.preferences);
    keep(&file, |remembered| remembered.preferences = input.preferences)
}

#[tauri::command]
pub async fn remember_place(input: RememberPlace, file: State<'_, File>) -> Reply<RememberPlace> {
    keep(&file, |remembered| remembered.place = Some(input.place).filter(|place| place.len() <= MAX_PLACE_BYTES))
}

/// Saves the size soon after it changes, and not on quitting, which a crash would skip.
pub fn notice_resize(window: &Window, event: &WindowEvent) {
    static WAITING: Semaphore = Semaphore::const_new(1);
    let (WindowEvent::Resized(_), Ok(waiting)) = (event, WAITING.try_acquire()) else { return };
    let window = window.clone();
    tauri::async_runtime::spawn(async move {
        tokio::time::sleep(SETTLE).await;
        drop(waiting);
        let (Ok(size), Ok(scale), Ok(maximized), Ok(false), Ok(false)) = (
            window.inner_size(),
            window.scale_factor(),
            window.is_maximized(),
            window.is_minimized(),
            window.is_fullscreen(),
        ) else {
            return;
        };
        let size = size.to_logical::<f64>(scale);
        let saved = keep(&window.state::<File>(), |remembered| {
            remembered.maximized = maximized;
            remembered.size = if maximized { remembered.size } else { Some([size.width, size.height]) };
        });
        if let Err(problem) = saved {
            tracing::warn!(problem.code, "the window's size cannot be saved");
        }
    });
}
