//! Commands for connections and their sign-ins.

use std::path::Path;

use campuscore_client::{Client, SavedConnection, SavedConnections, SignIns};
use campuscore_shared::{api, desktop::*};
use tauri::{State, WebviewWindow};

use crate::{Options, Reply, files, preferences, sample};

#[tauri::command]
pub async fn get_desktop(
    options: State<'_, Options>,
    sign_ins: State<'_, SignIns>,
    sample: State<'_, sample::Host>,
    preferences: State<'_, preferences::File>,
) -> Reply<GetDesktop> {
    let (saved, warning) = match sign_ins.file().load() {
        Ok(saved) => (saved, None),
        Err(problem) => (SavedConnections::default(), Some(problem.detail)),
    };
    let (remembered, warning) = match preferences.load() {
        Ok(remembered) => (remembered, warning),
        Err(problem) => (Default::default(), warning.or(Some(problem.detail))),
    };
    Ok(Desktop {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        connections: saved.connections.into_iter().map(shown).chain(sample.connection().await).collect(),
        last_used: saved.last_used,
        last_place: remembered.place,
        preferences: remembered.preferences,
        start_in_sample: options.demo,
        start_with_file: options.audit_file.is_some(),
        warning,
    })
}

#[tauri::command]
pub async fn save_connection(input: SaveConnection, sign_ins: State<'_, SignIns>) -> Reply<SaveConnection> {
    let new = SavedConnection::new(&input.name, &input.url, ca_file(input.ca_file.as_deref()))?;
    sign_ins.save(input.id.as_deref(), new).await.map(shown)
}

#[tauri::command]
pub async fn test_connection(input: TestConnection) -> Reply<TestConnection> {
    Client::new(&input.url, ca_file(input.ca_file.as_deref()))?.call(api::GetHealth {}).await
}

#[tauri::command]
pub async fn remove_connection(input: RemoveConnection, sign_ins: State<'_, SignIns>) -> Reply<RemoveConnection> {
    sign_ins.remove(&input.connection).await
}

#[tauri::command]
pub async fn use_connection(input: UseConnection, sign_ins: State<'_, SignIns>) -> Reply<UseConnection> {
    sign_ins.prefer(&input.connection)
}

#[tauri::command]
pub async fn sign_in(input: SignIn, sign_ins: State<'_, SignIns>) -> Reply<SignIn> {
    sign_ins.sign_in(&input.connection, input.proof, input.remember).await
}

#[tauri::command]
pub async fn sign_out(input: SignOut, sign_ins: State<'_, SignIns>) -> Reply<SignOut> {
    sign_ins.sign_out(&input.connection).await
}

#[tauri::command]
pub async fn lock(sign_ins: State<'_, SignIns>) -> Reply<Lock> {
    sign_ins.sign_out_everywhere().await
}

#[tauri::command]
pub async fn export_connections(sign_ins: State<'_, SignIns>, window: WebviewWindow) -> Reply<ExportConnections> {
    let path = files::ask_where_to_save(&window, "campuscore-connections.json").await;
    path.map(|path| sign_ins.file().export_to(&path).map(|()| path.display().to_string())).transpose()
}

#[tauri::command]
pub async fn import_connections(sign_ins: State<'_, SignIns>, window: WebviewWindow) -> Reply<ImportConnections> {
    let wanted = PickFile { title: "Import connections".to_owned(), extensions: vec!["json".to_owned()] };
    files::ask_what_to_open(&window, wanted).await.map(|path| sign_ins.file().import_from(&path)).transpose()
}

pub fn shown(saved: SavedConnection) -> Connection {
    let SavedConnection { id, name, url, ca_file, email, .. } = saved;
    Connection { id, name, url, ca_file: ca_file.map(|path| path.display().to_string()), email, persona: None }
}

fn ca_file(typed: Option<&str>) -> Option<&Path> {
    typed.map(str::trim).filter(|path| !path.is_empty()).map(Path::new)
}
