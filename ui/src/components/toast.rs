//! Brief messages, also announced to screen readers.

use std::{sync::Arc, time::Duration};

use crate::prelude::*;

const MOST_SHOWN: usize = 3;

#[derive(Clone)]
struct Toast {
    id: String,
    tone: Tone,
    message: String,
    undo: Option<Undo>,
    outlives_view: bool,
}

type Undo = Arc<dyn Fn() + Send + Sync>;

#[derive(Clone, Copy, Default)]
pub struct Toasts(RwSignal<Vec<Toast>>);

impl Toasts {
    pub fn tell(self, message: impl Into<String>) {
        self.show(Tone::Good, message.into(), Duration::from_secs(5), None);
    }

    pub fn warn(self, message: impl Into<String>) {
        self.show(Tone::Warning, message.into(), Duration::from_secs(15), None);
    }

    /// For what concerns the console itself, and no one view.
    pub fn warn_across_views(self, message: String) {
        self.warn(message);
        self.0.update(|toasts| toasts.last_mut().into_iter().for_each(|toast| toast.outlives_view = true));
    }

    /// For when another view, or another person, takes the screen.
    pub fn leave_view(self) {
        if self.0.read_untracked().iter().any(|toast| !toast.outlives_view) {
            self.0.update(|toasts| toasts.retain(|toast| toast.outlives_view));
        }
    }

    pub fn offer_undo(self, message: String, undo: impl Fn() + Send + Sync + 'static) {
        self.show(Tone::Good, message, Duration::from_secs(15), Some(Arc::new(undo)));
    }

    /// For when the sign-in that could undo them has left the screen.
    pub fn withdraw_undos(self) {
        self.0.try_update(|toasts| toasts.retain(|toast| toast.undo.is_none()));
    }

    fn show(self, tone: Tone, message: String, time: Duration, undo: Option<Undo>) {
        let id = unique_id();
        self.0.update(|toasts| {
            toasts.retain(|toast| toast.message != message && (undo.is_none() || toast.undo.is_none()));
            toasts.push(Toast { id: id.clone(), tone, message, undo, outlives_view: false });
            toasts.drain(..toasts.len().saturating_sub(MOST_SHOWN));
        });
        set_timeout(move || self.dismiss(&id), time);
    }

    /// For when what they mention may no longer be shown.
    pub fn clear(self) {
        self.0.set(Vec::new());
    }

    fn dismiss(self, id: &str) {
        self.0.update(|toasts| toasts.retain(|toast| toast.id != id));
        focus::restore_if_lost();
    }
}

#[component]
pub fn ToastRegion(toasts: Toasts) -> impl IntoView {
    let draw = move |Toast { id, tone, message, undo, .. }| {
        let own = id.clone();
        let undo = undo.map(|undo| {
            let press = move |_| {
                undo();
                toasts.dismiss(&own);
            };
            view! { <button type="button" class="link strong" on:click=press>"Undo"</button> }
        });
        let icon = if tone == Tone::Good { Glyph::Check } else { Glyph::Alert };
        view! {
            <div class=format!("toast {}", tone.class())>
                <Icon icon />
                <p>{message}</p>
                {undo}
                {row_action(Glyph::Close, "Dismiss".to_owned(), None, move || toasts.dismiss(&id))}
            </div>
        }
    };
    view! {
        <div class="toasts" role="status" aria-live="polite" aria-atomic="false">
            {App::get().files.progress(false)}
            <For each=move || toasts.0.get() key=|toast| toast.id.clone() children=draw />
        </div>
    }
}
