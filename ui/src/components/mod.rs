//! The small set of parts that every view is made of.

mod badge;
mod button;
mod date_field;
mod dialog;
mod download;
mod drawer;
mod fields;
mod files;
pub mod focus;
mod grid;
mod icon;
mod listen;
mod menu;
mod object_page;
mod opener;
mod page;
mod paths;
mod picker;
mod reach;
mod secret;
mod states;
mod submission;
mod table;
mod time;
mod toast;
mod words;
pub mod zones;

use std::{
    hash::Hash,
    sync::atomic::{AtomicU64, Ordering},
};

use leptos::prelude::*;

pub use self::{
    badge::*, button::*, date_field::*, dialog::*, download::*, drawer::*, fields::*, files::*, grid::*, icon::*,
    listen::*, menu::*, object_page::*, opener::*, page::*, paths::*, picker::*, reach::*, secret::*, states::*,
    submission::*, table::*, time::*, toast::*, words::*,
};

/// Draws afresh, with new elements and new state, whenever `key` changes, and at no other time.
pub fn keyed<K: Clone + Eq + Hash + Send + Sync + 'static>(
    key: impl Fn() -> K + Send + Sync + 'static,
    draw: impl Fn(K) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let key = Memo::new(move |_| key());
    let generation = Memo::new(move |last: Option<&u64>| key.with(|_| last.map_or(0, |generation| generation + 1)));
    draw_each_generation(generation, Callback::new(move |()| draw(key.get_untracked())))
}

/// The part of [`keyed`] that need not be compiled for each caller.
fn draw_each_generation(generation: Memo<u64>, draw: Callback<(), AnyView>) -> AnyView {
    let draw = move |_| {
        focus::restore_if_lost();
        untrack(|| draw.run(()))
    };
    view! { <For each=move || [generation.get()] key=|generation| *generation children=draw /> }.into_any()
}

/// An id for one element to name another by.
pub fn unique_id() -> String {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    format!("e{}", NEXT.fetch_add(1, Ordering::Relaxed))
}
