//! The webview's way to a server. The token is added here, and never crosses back.

use std::path::Path;

use campuscore_client::{Client, SignIns};
use campuscore_shared::{
    ErrorCode, Problem, api,
    desktop::{CallApi, SaveDownload},
    endpoint::{Content, Effect, Policy, Request},
};
use tauri::{State, WebviewWindow};

use crate::{Reply, files, transfers::FileTransfer};

#[tauri::command]
pub async fn call_api(
    input: CallApi,
    sign_ins: State<'_, SignIns>,
    picked: State<'_, files::Picked>,
    window: WebviewWindow,
) -> Reply<CallApi> {
    let CallApi { connection, mut request, upload } = input;
    let client = match admit(&request)? {
        Policy::Public => sign_ins.connection(&connection)?.client()?,
        _ => sign_ins.client(&connection).await?,
    };
    let outcome = match upload {
        Some(handle) => {
            let (name, bytes) = picked.read(handle).await?;
            let writes = api::ALL.iter().any(|meta| meta.name == request.endpoint && meta.effect == Effect::Writes);
            let (total, commits) = (Some(bytes.len() as u64), writes && !request.is_dry_run());
            let transfer = FileTransfer { name, total, commits, ..FileTransfer::default() };
            request.content = Content::File(bytes);
            let metered = client.with_meter(transfer.meter.clone());
            transfer.run(&window, metered.send(request)).await
        }
        None => client.send(request).await,
    };
    sign_ins.observe(&connection, &client, outcome).await
}

#[tauri::command]
pub async fn save_download(
    input: SaveDownload,
    sign_ins: State<'_, SignIns>,
    window: WebviewWindow,
) -> Reply<SaveDownload> {
    admit(&input.request)?;
    let client = sign_ins.client(&input.connection).await?;
    let Some(path) = files::ask_where_to_save(&window, &input.file_name).await else { return Ok(None) };
    let outcome = download(&window, &client, input.request, &path).await;
    sign_ins.observe(&input.connection, &client, outcome).await?;
    Ok(Some(path.display().to_string()))
}

/// Downloads with progress, until it is done or the user stops it.
pub async fn download(window: &WebviewWindow, client: &Client, request: Request, path: &Path) -> Result<u64, Problem> {
    let transfer = FileTransfer { name: files::file_name(path), ..FileTransfer::default() };
    let metered = client.with_meter(transfer.meter.clone());
    transfer.run(window, metered.download_to(request, path)).await
}

fn admit(request: &Request) -> Result<Policy, Problem> {
    api::find(&request.endpoint)
        .map(|meta| meta.policy)
        .filter(|policy| *policy != Policy::SignsIn)
        .ok_or_else(|| Problem::of(ErrorCode::EndpointRefused, "The window may not call this endpoint."))
}
