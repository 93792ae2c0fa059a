//! Files that are dropped on the window, and files on their way to or from the server.

use campuscore_shared::desktop::{CancelTransfer, FILE_NEWS, FileNews, PickedFile, Transfer};

use crate::{bridge::call_desktop, prelude::*};

#[derive(Clone)]
struct DropTarget {
    id: String,
    invitation: &'static str,
    take: Callback<PickedFile>,
}

#[derive(Clone, Copy, Default)]
pub struct Files {
    /// The last one takes a drop, so a dialog comes before the view beneath it.
    targets: RwSignal<Vec<DropTarget>>,
    pub hovering: RwSignal<bool>,
    transfers: RwSignal<Vec<Transfer>>,
}

impl Files {
    pub fn listen(self, toasts: Toasts) {
        on_desktop_event(FILE_NEWS, move |news| match news {
            FileNews::Hovering(hovering) => self.hovering.set(hovering),
            FileNews::Dropped(files) => self.deliver(files, toasts),
            FileNews::Progress(now) => self.transfers.update(|all| {
                all.retain(|other| other.id != now.id);
                all.push(now);
                all.sort_by_key(|transfer| transfer.id);
            }),
            FileNews::Ended(id) => self.transfers.update(|all| all.retain(|other| other.id != id)),
        });
    }

    fn deliver(self, files: Vec<PickedFile>, toasts: Toasts) {
        self.hovering.set(false);
        match (self.targets.get_untracked().pop(), files.as_slice()) {
            (_, []) => {}
            (None, _) => toasts.warn("This view takes no file. Open an import, or Audit, and drop it there."),
            (Some(target), [file]) => target.take.run(file.clone()),
            (Some(_), _) => toasts.warn("Drop one file at a time."),
        }
    }

    /// Takes dropped files for as long as the calling view is on screen. `invitation` shows while one is held over it.
    pub fn accept(self, invitation: &'static str, take: impl Fn(PickedFile) + Send + Sync + 'static) {
        let id = unique_id();
        self.targets
            .update(|targets| targets.push(DropTarget { id: id.clone(), invitation, take: Callback::new(take) }));
        on_cleanup(move || _ = self.targets.try_update(|targets| targets.retain(|target| target.id != id)));
    }

    pub fn invitation(self) -> AnyView {
        let draw = move || {
            let target = self.targets.get().pop().filter(|_| self.hovering.get())?;
            Some(view! { <div class="drop"><p><Icon icon=Glyph::Upload />{target.invitation}</p></div> })
        };
        draw.into_any()
    }

    /// A line for each upload, or for each other transfer, that is under way.
    pub fn progress(self, of_uploads: bool) -> AnyView {
        let ids = move || self.ids(of_uploads);
        view! { <For each=ids key=|id| *id children=move |id| self.line(id) /> }.into_any()
    }

    pub fn cancel_uploads(self) {
        untrack(|| self.ids(true)).into_iter().for_each(cancel);
    }

    fn ids(self, of_uploads: bool) -> Vec<u32> {
        let is_upload = |transfer: &Transfer| transfer.total.is_some() && !transfer.opens;
        self.transfers.read().iter().filter(|it| is_upload(it) == of_uploads).map(|it| it.id).collect()
    }

    fn line(self, id: u32) -> AnyView {
        let transfer = Memo::new(move |_| self.transfers.read().iter().find(|it| it.id == id).cloned());
        let share = move || {
            let Transfer { bytes, total, .. } = transfer.get()?;
            let unfinished_total = total.filter(|total| *total > bytes)?;
            Some(bytes as f64 / unfinished_total as f64)
        };
        let words = move || {
            transfer.get().map(|Transfer { name, bytes, total, opens, .. }| match total {
                Some(total) if opens => format!("Verifying {name}: {} of {}", size(bytes), size(total)),
                None => format!("Saving {name}: {}", size(bytes)),
                Some(total) if bytes < total => format!("Sending {name}: {} of {}", size(bytes), size(total)),
                Some(_) => format!("The server is working through {name}"),
            })
        };
        view! {
            <div class="transfer" aria-live="off">
                <div class="grow"><p class="clip">{words}</p><progress aria-label="Progress" value=share></progress></div>
                <button type="button" class="button" on:click=move |_| cancel(id)
                    disabled=move || !transfer.get().is_some_and(|it| it.can_cancel)>"Stop"</button>
            </div>
        }
        .into_any()
    }
}

fn cancel(id: u32) {
    // The transfer's own command reports how it ended.
    spawn_local(async move { _ = call_desktop(CancelTransfer { id }).await });
}

fn size(bytes: u64) -> String {
    if bytes < 1_000_000 { format!("{} kB", bytes.div_ceil(1000)) } else { format!("{:.1} MB", bytes as f64 / 1e6) }
}
