//! Brief messages, also announced to screen readers.

use std::time::Duration;

use crate::prelude::*;

const MOST_SHOWN: usize = 3;

#[derive(Clone)]
struct Toast {
    id: String,
    tone: Tone,
    message: String,
}

#[derive(Clone, Copy, Default)]
pub struct Toasts(RwSignal<Vec<Toast>>);

impl Toasts {
    pub fn tell(self, message: impl Into<String>) {
        self.show(Tone::Good, message.into(), Duration::from_secs(5));
    }

    pub fn warn(self, message: impl Into<String>) {
        self.show(Tone::Warning, message.into(), Duration::from_secs(15));
    }

    fn show(self, tone: Tone, message: String, time: Duration) {
        let id = unique_id();
        self.0.update(|toasts| {
            toasts.retain(|toast| toast.message != message);
            toasts.push(Toast { id: id.clone(), tone, message });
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
    }
}

#[component]
pub fn ToastRegion(toasts: Toasts) -> impl IntoView {
    let draw = move |Toast { id, tone, message }| {
        let icon = if tone == Tone::Good { Glyph::Check } else { Glyph::Alert };
        view! {
            <div class=format!("toast {}", tone.class())>
                <Icon icon />
                <p>{message}</p>
                {row_action(Glyph::Close, "Dismiss".to_owned(), None, move || toasts.dismiss(&id))}
            </div>
        }
    };
    view! {
        <div class="toasts" role="status" aria-live="polite" aria-atomic="false">
            <For each=move || toasts.0.get() key=|toast| toast.id.clone() children=draw />
        </div>
    }
}
