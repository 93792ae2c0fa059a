//! The small set of parts that every view is made of.

mod attempt;
mod badge;
mod button;
mod dialog;
mod download;
mod drawer;
mod fields;
mod files;
pub mod focus;
mod grid;
mod icon;
mod listen;
mod opener;
mod page;
mod picker;
mod reach;
mod secret;
mod states;
mod table;
mod time;
mod toast;

use std::{
    hash::Hash,
    sync::atomic::{AtomicU64, Ordering},
};

use leptos::prelude::*;

pub use self::{
    attempt::*, badge::*, button::*, dialog::*, download::*, drawer::*, fields::*, files::*, grid::*, icon::*,
    listen::*, opener::*, page::*, picker::*, reach::*, secret::*, states::*, table::*, time::*, toast::*,
};

/// Draws afresh, with new elements and new state, whenever `key` changes, and at no other time.
pub fn keyed<K: Clone + Eq + Hash + Send + Sync + 'static>(
    key: impl Fn() -> K + Send + Sync + 'static,
    draw: impl Fn(K) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let key = Memo::new(move |_| key());
    let turn = Memo::new(move |last: Option<&u64>| key.with(|_| last.map_or(0, |turn| turn + 1)));
    each_turn(turn, Callback::new(move |()| draw(key.get_untracked())))
}

/// The part of [`keyed`] that need not be compiled for each caller.
fn each_turn(turn: Memo<u64>, draw: Callback<(), AnyView>) -> AnyView {
    let draw = move |_| {
        focus::keep();
        untrack(|| draw.run(()))
    };
    view! { <For each=move || [turn.get()] key=|turn| *turn children=draw /> }.into_any()
}

/// An id for one element to name another by.
pub fn unique_id() -> String {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    format!("e{}", NEXT.fetch_add(1, Ordering::Relaxed))
}
