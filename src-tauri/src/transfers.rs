//! Uploads and downloads under way: their progress, and cancelling them.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU32, AtomicU64, Ordering},
    },
    time::Duration,
};

use campuscore_shared::{
    ErrorCode, Problem,
    desktop::{CancelTransfer, FileNews, Transfer},
};
use tauri::{Manager, State, WebviewWindow};
use tokio::{
    sync::broadcast,
    time::{Instant, interval_at},
};

use crate::{Reply, files::announce};

const REPORT_EVERY: Duration = Duration::from_millis(200);

pub struct Transfers {
    next_id: AtomicU32,
    cancellations: broadcast::Sender<u32>,
}

impl Default for Transfers {
    fn default() -> Self {
        Self { next_id: AtomicU32::new(0), cancellations: broadcast::Sender::new(16) }
    }
}

/// A file on its way.
#[derive(Default)]
pub struct FileTransfer {
    pub name: String,
    /// The size of an upload.
    pub total: Option<u64>,
    /// Whether the server saves the upload once it has all of it.
    pub commits: bool,
    /// See [`Transfer::opens`].
    pub opens: bool,
    pub meter: Arc<AtomicU64>,
}

impl FileTransfer {
    fn report(&self, id: u32) -> Transfer {
        let bytes = self.meter.load(Ordering::Relaxed);
        let can_cancel = !self.commits || self.total.is_some_and(|total| bytes < total);
        Transfer { id, name: self.name.clone(), bytes, total: self.total, can_cancel, opens: self.opens }
    }

    /// Runs `work`, which must count its bytes on the meter, and drops it if the user cancels.
    pub async fn run<T>(
        self,
        window: &WebviewWindow,
        work: impl Future<Output = Result<T, Problem>>,
    ) -> Result<T, Problem> {
        let transfers = window.state::<Transfers>();
        let id = transfers.next_id.fetch_add(1, Ordering::Relaxed);
        let mut cancellations = transfers.cancellations.subscribe();
        let mut reports = interval_at(Instant::now() + REPORT_EVERY, REPORT_EVERY);
        tokio::pin!(work);
        let outcome = loop {
            tokio::select! {
                outcome = &mut work => break outcome,
                _ = reports.tick() => announce(window, &FileNews::Progress(self.report(id))),
                cancelled = cancellations.recv() => if cancelled == Ok(id) && self.report(id).can_cancel {
                    let undone = if self.opens { "It was not opened" } else { "Nothing was saved" };
                    break Err(Problem::of(ErrorCode::Cancelled, format!("Cancelled {}. {undone}.", self.name)));
                },
            }
        };
        announce(window, &FileNews::Ended(id));
        outcome
    }
}

#[tauri::command]
pub fn cancel_transfer(input: CancelTransfer, transfers: State<'_, Transfers>) -> Reply<CancelTransfer> {
    // With no listener, the transfer is over already.
    _ = transfers.cancellations.send(input.id);
    Ok(())
}
