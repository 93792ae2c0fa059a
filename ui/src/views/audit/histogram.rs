//! Activity over time. Dragging across it, or Shift with the arrow keys, narrows the log to a stretch.

use campuscore_shared::audit::Bar;
use leptos::ev::{self, KeyboardEvent, MouseEvent};

use crate::prelude::*;

/// From a moment up to, but not including, another.
pub type TimeRange = (Timestamp, Timestamp);

pub fn draw(bars: Memo<Vec<Bar>>, time_range: RwSignal<Option<TimeRange>>) -> AnyView {
    // The bar at which the marking began, and the one that it has reached.
    let marked = RwSignal::new(None::<(usize, usize)>);
    let dragging = StoredValue::new(false);
    let span = Memo::new(move |_| marked.get().map(|(anchor, end)| anchor.min(end)..=anchor.max(end)));
    let under_mark = move || {
        let bars = bars.get();
        let bars = bars.get(span.get()?)?;
        Some((bars.first()?.from, bars.last()?.to, bars.iter().map(|bar| bar.count).sum::<u64>()))
    };
    let apply = move || {
        if let Some((from, to, _)) = untrack(under_mark) {
            time_range.set(Some((from, to)));
        }
        marked.set(None);
    };
    on_window(ev::mouseup, move |_| {
        if dragging.get_value() {
            dragging.set_value(false);
            apply();
        }
    });
    let reach = move |index: usize, extends: bool| {
        marked.update(|marked| *marked = Some((marked.filter(|_| extends).map_or(index, |(anchor, _)| anchor), index)));
    };
    let on_key = move |event: KeyboardEvent| {
        let (last, at) = (bars.read().len().saturating_sub(1), marked.get().map(|(_, end)| end));
        match event.key().as_str() {
            "ArrowLeft" => reach(at.map_or(last, |at| at.saturating_sub(1)), event.shift_key()),
            "ArrowRight" => reach(at.map_or(0, |at| last.min(at + 1)), event.shift_key()),
            "Home" => reach(0, event.shift_key()),
            "End" => reach(last, event.shift_key()),
            "Enter" => apply(),
            "Escape" if at.is_some() => marked.set(None),
            "Escape" => time_range.set(None),
            _ => return,
        }
        event.prevent_default();
    };
    let tallest = Memo::new(move |_| bars.read().iter().map(|bar| bar.count).max().unwrap_or(0).max(1));
    let bar = move |index: usize| {
        let count = move || bars.read().get(index).map_or(0, |bar| bar.count);
        // On a linear scale, one import would flatten every other day.
        let height = move || format!("{}%", (count() as f64).ln_1p() / (tallest.get() as f64).ln_1p() * 100.0);
        let press = move |event: MouseEvent| {
            dragging.set_value(event.button() == 0);
            reach(index, false);
        };
        view! {
            <div class:marked=move || span.get().is_some_and(|span| span.contains(&index))
                on:mousedown=press on:mouseenter=move |_| reach(index, dragging.get_value())>
                <span style:height=height hidden=move || count() == 0></span>
            </div>
        }
    };
    let leave = move || {
        if dragging.try_get_value() == Some(false) {
            marked.set(None);
        }
    };
    let reading = move || match under_mark() {
        Some((from, to, count)) => {
            (strong(count_of(count, "event", "events")), " from ", local_time(from), " to ", local_time(to)).into_any()
        }
        None if bars.read().is_empty() => ().into_any(),
        None => view! {
            <span class="by-mouse">"Drag across the bars to narrow the period"</span>
            <span class="by-keys">"← → move, Shift extends, Enter narrows, Escape widens"</span>
        }
        .into_any(),
    };
    let widen = move |_| {
        time_range.set(None);
        focus::restore_if_lost();
    };
    let ends =
        Memo::new(move |_| time_range.get().or_else(|| Some((bars.read().first()?.from, bars.read().last()?.to))));
    view! {
        <div class="histogram">
            <div class="columns" role="application" aria-label="Activity over time" tabindex="0" on:keydown=on_key
                on:mouseleave=move |_| leave() on:blur=move |_| leave()>
                <For each=move || 0..bars.read().len() key=|index| *index children=bar />
            </div>
            <div class="spread hint">
                <span>{move || ends.get().map(|(from, _)| local_time(from))}</span>
                <span class="clip reading" role="status">{reading}</span>
                <button type="button" class="link" hidden=move || time_range.read().is_none()
                    on:click=widen>"Show all time"</button>
                <span>{move || ends.get().map(|(_, to)| local_time(to))}</span>
            </div>
        </div>
    }
    .into_any()
}
