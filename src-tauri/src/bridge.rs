//! The webview's way to a server. The token is added here, and never crosses back.

use campuscore_client::SignIns;
use campuscore_shared::{
    Problem, api,
    desktop::{CallApi, SaveDownload},
    endpoint::{Content, Policy, Request},
};
use tauri::{State, WebviewWindow};

use crate::{Reply, files};

#[tauri::command]
pub async fn call_api(
    input: CallApi,
    sign_ins: State<'_, SignIns>,
    picked: State<'_, files::Picked>,
) -> Reply<CallApi> {
    let CallApi { connection, mut request, upload } = input;
    let client = match admit(&request)? {
        Policy::Public => sign_ins.connection(&connection)?.client()?,
        _ => sign_ins.client(&connection).await?,
    };
    if let Some(handle) = upload {
        request.content = Content::File(picked.read(handle).await?);
    }
    sign_ins.observe(&connection, &client, client.send(request).await).await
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
    sign_ins.observe(&input.connection, &client, client.download_to(input.request, &path).await).await?;
    Ok(Some(path.display().to_string()))
}

fn admit(request: &Request) -> Result<Policy, Problem> {
    api::find(&request.endpoint)
        .map(|meta| meta.policy)
        .filter(|policy| *policy != Policy::SignsIn)
        .ok_or_else(|| Problem::local("endpoint_refused", "The window may not call this endpoint."))
}
