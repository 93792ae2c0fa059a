//! The sample deployment: the real server, inside the console, on loopback.

use std::net::{Ipv4Addr, SocketAddr};

use campuscore_client::{SavedConnection, SignIns};
use campuscore_server::sample::Sample;
use campuscore_shared::{
    ErrorCode, Problem,
    desktop::{Connection, ExploreSample},
};
use tauri::{AppHandle, Manager, State};
use tempfile::TempDir;
use tokio::sync::Mutex;

use crate::{Reply, connections::shown};

const ID: &str = "sample";

#[derive(Default)]
pub struct Host(Mutex<Option<Running>>);

struct Running {
    sample: Sample,
    /// Set by the first sign-in.
    connection: Option<Connection>,
    _scratch: Option<TempDir>,
}

impl Host {
    pub async fn connection(&self) -> Option<Connection> {
        self.0.lock().await.as_ref()?.connection.clone()
    }

    /// Closing the window does not wait for a sample that is still being built.
    pub async fn stop(&self) {
        if let Some(running) = self.0.try_lock().ok().and_then(|mut running| running.take()) {
            running.sample.stop().await;
        }
    }
}

#[tauri::command]
pub async fn explore_sample(
    input: ExploreSample,
    host: State<'_, Host>,
    sign_ins: State<'_, SignIns>,
    app: AppHandle,
) -> Reply<ExploreSample> {
    let mut slot = host.0.lock().await;
    let running = match slot.take() {
        Some(running) => running,
        None => start(&app).await.map_err(|error| {
            Problem::of(
                ErrorCode::SampleUnavailable,
                format!(
                    "The sample deployment could not start: {error:#}. Check that the disk has room, and try again."
                ),
            )
        })?,
    };
    let running = slot.insert(running);
    let credentials = running.sample.credentials(input.persona);
    let connection = SavedConnection {
        id: ID.to_owned(),
        email: Some(credentials.email),
        logs: sign_ins.connection(ID).map(|earlier| earlier.logs).unwrap_or_default(),
        ..SavedConnection::new("Sample deployment", &running.sample.url(), None)?
    };
    sign_ins.add_unsaved(connection.clone());
    let token = running.sample.enter(input.persona).await?;
    sign_ins.sign_out(ID).await.ok();
    sign_ins.adopt(ID, token)?;
    Ok(running.connection.insert(Connection { persona: Some(input.persona), ..shown(connection) }).clone())
}

async fn start(app: &AppHandle) -> anyhow::Result<Running> {
    let listen = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
    match Sample::start(&app.path().app_local_data_dir()?.join("sample"), listen).await {
        Ok(sample) => Ok(Running { sample, connection: None, _scratch: None }),
        // Most often, another console has it open.
        Err(error) => {
            tracing::warn!(%error, "the kept sample cannot be opened, so a temporary one is built");
            let scratch = tempfile::tempdir()?;
            let sample = Sample::start(scratch.path(), listen).await?;
            Ok(Running { sample, connection: None, _scratch: Some(scratch) })
        }
    }
}
