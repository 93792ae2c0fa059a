//! Native file dialogs, and files dropped on the window. The webview names no path: it holds handles to files that the
//! user chose or dropped.

use std::path::{Path, PathBuf};

use campuscore_client::read_upload;
use campuscore_shared::{
    ErrorCode, Problem,
    desktop::{FILE_NEWS, FileNews, PickFile, PickedFile},
};
use tauri::{DragDropEvent, Manager, State, WebviewWindow, Window, WindowEvent};
use tauri_plugin_dialog::DialogExt;
use tokio::sync::{Mutex, oneshot};

use crate::Reply;

/// The files chosen in this run. A handle is an index.
#[derive(Default)]
pub struct Picked(Mutex<Vec<PathBuf>>);

impl Picked {
    pub async fn path(&self, handle: u32) -> Result<PathBuf, Problem> {
        let path = self.0.lock().await.get(handle as usize).cloned();
        path.ok_or_else(|| Problem::of(ErrorCode::UnknownFile, "Choose the file again."))
    }

    /// The file's name and its bytes.
    pub async fn read(&self, handle: u32) -> Result<(String, Vec<u8>), Problem> {
        let path = self.path(handle).await?;
        Ok((file_name(&path), tokio::task::block_in_place(|| read_upload(&path))?))
    }

    pub async fn admit(&self, path: PathBuf) -> PickedFile {
        let mut paths = self.0.lock().await;
        let file = PickedFile {
            handle: paths.len() as u32,
            name: file_name(&path),
            path: path.display().to_string(),
            bytes: path.metadata().map_or(0, |found| found.len()),
        };
        paths.push(path);
        file
    }
}

pub fn announce(window: &WebviewWindow, news: &FileNews) {
    crate::window::tell(window, FILE_NEWS, news);
}

/// The paths come from the system's drag and drop, which the page cannot imitate.
pub fn notice_drag(window: &Window, event: &WindowEvent) {
    let WindowEvent::DragDrop(drag) = event else { return };
    let Some(window) = window.get_webview_window(window.label()) else { return };
    match drag {
        DragDropEvent::Enter { paths, .. } => announce(&window, &FileNews::Hovering(!paths.is_empty())),
        DragDropEvent::Leave => announce(&window, &FileNews::Hovering(false)),
        DragDropEvent::Drop { paths, .. } => {
            let paths = paths.clone();
            tauri::async_runtime::spawn(async move {
                let mut files = Vec::new();
                for path in paths {
                    files.push(window.state::<Picked>().admit(path).await);
                }
                announce(&window, &FileNews::Dropped(files));
            });
        }
        _ => {}
    }
}

#[tauri::command]
pub async fn pick_file(input: PickFile, picked: State<'_, Picked>, window: WebviewWindow) -> Reply<PickFile> {
    let Some(path) = ask_what_to_open(&window, input).await else { return Ok(None) };
    Ok(Some(picked.admit(path).await))
}

pub async fn ask_what_to_open(window: &WebviewWindow, input: PickFile) -> Option<PathBuf> {
    let mut dialog = window.dialog().file().set_parent(window).set_title(input.title);
    if !input.extensions.is_empty() {
        // GTK matches by case, and older systems export USERS.CSV.
        let capitals: Vec<String> = input.extensions.iter().map(|extension| extension.to_uppercase()).collect();
        let extensions: Vec<&str> = input.extensions.iter().chain(&capitals).map(String::as_str).collect();
        dialog = dialog.add_filter(input.extensions.join(", "), &extensions).add_filter("All files", &["*"]);
    }
    let (sender, receiver) = oneshot::channel();
    dialog.pick_file(|path| drop(sender.send(path)));
    receiver.await.ok()??.into_path().ok()
}

pub async fn ask_where_to_save(window: &WebviewWindow, suggestion: &str) -> Option<PathBuf> {
    let name = file_name(Path::new(suggestion));
    let mut dialog = window.dialog().file().set_parent(window).set_title("Save").set_file_name(name);
    if let Ok(folder) = window.path().download_dir().or_else(|_| window.path().home_dir()) {
        dialog = dialog.set_directory(folder);
    }
    let (sender, receiver) = oneshot::channel();
    dialog.save_file(|path| drop(sender.send(path)));
    receiver.await.ok()??.into_path().ok()
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
