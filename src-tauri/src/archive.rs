//! The audit file that is open. Reading it takes no sign-in, keychain or network.

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, RwLock,
        atomic::{AtomicU32, Ordering},
    },
};

use campuscore_audit::{archive::Archive, checkpoint::VerifierKey, extract, index::Narrowing};
use campuscore_client::{SignIns, draft_beside};
use campuscore_shared::{
    ErrorCode, ListQuery, Problem, Timestamp,
    api::{ExportAudit, ExtractAudit},
    desktop::*,
    endpoint::{Endpoint, Request, WithQuery, parse_query},
};
use tauri::{Manager, State, WebviewWindow};

use crate::{Options, Reply, bridge, files, transfers::FileTransfer};

/// Holds one file at a time, since each keeps its index in memory.
#[derive(Default)]
pub struct Desk {
    next_id: AtomicU32,
    open: Mutex<Option<Arc<Open>>>,
}

struct Open {
    id: u32,
    name: String,
    archive: RwLock<Archive>,
}

impl Desk {
    fn slot(&self) -> MutexGuard<'_, Option<Arc<Open>>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn get(&self, id: u32) -> Result<Arc<Open>, Problem> {
        let closed = || Problem::of(ErrorCode::FileClosed, "The file is no longer open. Open it again.");
        self.slot().clone().filter(|open| open.id == id).ok_or_else(closed)
    }

    async fn read<T: Send + 'static>(
        &self,
        id: u32,
        work: impl FnOnce(&Archive) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let open = self.get(id)?;
        blocking(move || work(&open.archive.read().unwrap_or_else(PoisonError::into_inner))).await
    }

    async fn change(
        &self,
        id: u32,
        work: impl FnOnce(&mut Archive) -> Result<(), Problem> + Send + 'static,
    ) -> Result<OpenedArchive, Problem> {
        let open = self.get(id)?;
        blocking(move || {
            let mut archive = open.archive.write().unwrap_or_else(PoisonError::into_inner);
            work(&mut archive)?;
            Ok(OpenedArchive { id, name: open.name.clone(), info: archive.info.clone() })
        })
        .await
    }
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T, Problem> + Send + 'static) -> Result<T, Problem> {
    tokio::task::spawn_blocking(work).await.map_err(internal)?
}

fn internal(error: impl std::fmt::Display) -> Problem {
    Problem::of(ErrorCode::InternalError, format!("The file could not be worked through: {error}. Open it again."))
        .with_status(0)
}

/// As [`blocking`]. A thread cannot be dropped, so `work` gets a test of whether its outcome is still wanted.
async fn stoppable<T: Send + 'static>(
    work: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    let waiting = Arc::new(());
    let waiter = Arc::downgrade(&waiting);
    blocking(move || work(&|| waiter.strong_count() > 0)).await
}

#[tauri::command]
pub async fn open_archive(
    input: OpenArchive,
    desk: State<'_, Desk>,
    sign_ins: State<'_, SignIns>,
    window: WebviewWindow,
) -> Reply<OpenArchive> {
    let (name, mut archive) = match input.source {
        ArchiveSource::Picked(handle) => load(&window, window.state::<files::Picked>().path(handle).await?).await?,
        ArchiveSource::Argument => {
            let path = window.state::<Options>().audit_file.clone();
            load(
                &window,
                path.ok_or_else(|| {
                    Problem::of(ErrorCode::UnknownFile, "No file was given. Choose one with File, Open Audit File.")
                })?,
            )
            .await?
        }
        ArchiveSource::Live { connection, tenant } => {
            // The archive keeps its file open, so the name can go as soon as it is loaded.
            let scratch = tempfile::tempdir().map_err(internal)?;
            let (path, client) = (scratch.path().join("a copy of the log"), sign_ins.client(&connection).await?);
            let request = Request { tenant: Some(tenant), ..ExportAudit { query: Default::default() }.into_request() };
            sign_ins.observe(&connection, &client, bridge::download(&window, &client, request, &path).await).await?;
            ("Copy of the live log".to_owned(), load(&window, path).await?.1)
        }
    };
    for key in sign_ins.known_keys().iter().filter_map(|key| key.parse().ok()) {
        archive.trust(&key);
    }
    let (id, info) = (desk.next_id.fetch_add(1, Ordering::Relaxed), archive.info.clone());
    *desk.slot() = Some(Arc::new(Open { id, name: name.clone(), archive: RwLock::new(archive) }));
    Ok(OpenedArchive { id, name, info })
}

async fn load(window: &WebviewWindow, path: PathBuf) -> Result<(String, Archive), Problem> {
    let (name, size) = (files::file_name(&path), path.metadata().map_or(0, |found| found.len()));
    let transfer = FileTransfer { name: name.clone(), total: Some(size), opens: true, ..FileTransfer::default() };
    let meter = transfer.meter.clone();
    let work = stoppable(move |is_wanted| {
        Archive::open(&path, |done, total| {
            // A packed file is longer once unpacked, and the user knows it by its size on disk.
            meter.store((done as f64 / total.max(1) as f64 * size as f64) as u64, Ordering::Relaxed);
            is_wanted()
        })
    });
    Ok((name, transfer.run(window, work).await?))
}

#[tauri::command]
pub async fn close_archive(desk: State<'_, Desk>) -> Reply<CloseArchive> {
    desk.slot().take();
    Ok(())
}

#[tauri::command]
pub async fn ask_archive(input: AskArchive, desk: State<'_, Desk>) -> Reply<AskArchive> {
    desk.read(input.archive, move |archive| answer(archive, &input.request, input.moment)).await
}

fn answer(archive: &Archive, request: &Request, moment: Option<Timestamp>) -> Result<String, Problem> {
    if ![LIST_MOVEMENTS, LIST_SPELLS].contains(&request.endpoint.as_str()) {
        return archive.answer(request, moment);
    }
    let (Span { from, to }, list) = (parse_query(&request.query)?, parse_query::<ListQuery>(&request.query)?);
    let export = archive.export_covering(&[from, to])?;
    let text = match request.endpoint.as_str() {
        LIST_SPELLS => serde_json::to_string(&export.spells(&request.params.concat(), from, to, &list)?),
        _ => serde_json::to_string(&export.compare_some([from, to], &parse_query(&request.query)?, &list)?),
    };
    text.map_err(internal)
}

#[tauri::command]
pub async fn trust_key(input: TrustKey, desk: State<'_, Desk>) -> Reply<TrustKey> {
    let key: VerifierKey = input.key.parse().map_err(|why| Problem::of(ErrorCode::InvalidKey, why).in_field("key"))?;
    let detail = format!(
        "This key did not sign the file: its fingerprint is {}. If it is the institution's key, do not rely on the file.",
        key.fingerprint()
    );
    let other = Problem::of(ErrorCode::OtherKey, detail).in_field("key");
    desk.change(input.archive, move |archive| archive.trust(&key).then_some(()).ok_or(other)).await
}

#[tauri::command]
pub async fn use_columns(input: UseColumns, desk: State<'_, Desk>) -> Reply<UseColumns> {
    let correct = move |archive: &mut Archive| {
        archive.use_columns(input.columns);
        Ok(())
    };
    desk.change(input.archive, correct).await
}

#[tauri::command]
pub async fn save_extract(input: SaveExtract, desk: State<'_, Desk>, window: WebviewWindow) -> Reply<SaveExtract> {
    let WithQuery(ExtractAudit { list, query }, campus) =
        WithQuery::from_parts(Vec::new(), &input.request.query, Vec::new())?;
    save(&window, desk.get(input.archive)?, &input.file_name, move |archive, _, is_wanted, send| {
        send(&extract::start())?;
        for place in archive.find(&query, Narrowing::of(&list, &campus))?.into_iter().take_while(|_| is_wanted()) {
            let mut row = Vec::new();
            extract::row(&mut row, &archive.entry(place)?);
            send(&row)?;
        }
        Ok(())
    })
    .await
}

#[tauri::command]
pub async fn save_answer(input: SaveAnswer, desk: State<'_, Desk>, window: WebviewWindow) -> Reply<SaveAnswer> {
    let SaveAnswer { archive, question, format, file_name } = input;
    save(&window, desk.get(archive)?, &file_name, move |archive, name, is_wanted, send| {
        send(&archive.report(name, &question, format, is_wanted)?)
    })
    .await
}

type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Problem>;

/// Asks where to save what `write` makes of the open file, and saves it whole or not at all. `write` also gets that
/// file's name, and a test of whether its work is still wanted.
async fn save(
    window: &WebviewWindow,
    open: Arc<Open>,
    file_name: &str,
    write: impl FnOnce(&Archive, &str, &dyn Fn() -> bool, Sink) -> Result<(), Problem> + Send + 'static,
) -> Result<Option<String>, Problem> {
    let Some(path) = files::ask_where_to_save(window, file_name).await else { return Ok(None) };
    let shown = path.display().to_string();
    let cannot = format!("Cannot save {shown}");
    let unwritable = move |error: io::Error| {
        Problem::of(ErrorCode::UnwritableFile, format!("{cannot}: {error}. Choose another folder."))
    };
    let draft = draft_beside(&path).map_err(&unwritable)?;
    // The draft's name stays on this side, so that it goes the moment that the user stops.
    let (file, draft) = draft.into_parts();
    let transfer = FileTransfer { name: files::file_name(&path), ..FileTransfer::default() };
    let (meter, failed) = (transfer.meter.clone(), unwritable.clone());
    let work = stoppable(move |is_wanted| {
        let (archive, mut out) = (open.archive.read().unwrap_or_else(PoisonError::into_inner), BufWriter::new(&file));
        write(&archive, &open.name, is_wanted, &mut |chunk| {
            meter.fetch_add(chunk.len() as u64, Ordering::Relaxed);
            out.write_all(chunk).map_err(&failed)
        })?;
        out.flush().and_then(|()| file.sync_all()).map_err(failed)
    });
    transfer.run(window, work).await?;
    draft.persist(&path).map_err(|failure| unwritable(failure.error))?;
    Ok(Some(shown))
}
