//! Ticking rows, to act on many at once. The ticks outlast a search, so a selection can be gathered from several.

use std::collections::BTreeMap;

use campuscore_shared::endpoint::Request;
use leptos::{ev::KeyboardEvent, html};
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use wasm_bindgen::JsCast;

use crate::{bridge::parse, prelude::*};

/// More than this is a job for an import.
const MOST_AT_ONCE: u64 = 10_000;

#[derive(Clone, Copy)]
pub struct Selection {
    /// Names, by key.
    chosen: RwSignal<BTreeMap<String, String>>,
    /// The request whose rows were all ticked together, until one is unticked.
    all_selected_for: RwSignal<Option<Request>>,
    /// Rises whenever a "select all" that is under way has been overtaken.
    generation: StoredValue<u64>,
    identify: Callback<String, Option<Named>>,
    actions: fn(Selection) -> AnyView,
    bar: NodeRef<html::Div>,
}

impl Selection {
    /// `identify` gives a row's key and name. `actions` draws the buttons that show while anything is ticked.
    pub fn new<T: DeserializeOwned + 'static>(identify: fn(T) -> Named, actions: fn(Selection) -> AnyView) -> Self {
        Self::of_some(move |row| Some(identify(row)), actions)
    }

    /// A row for which `identify` gives `None` has no checkbox.
    pub fn of_some<T: DeserializeOwned + 'static>(
        identify: impl Fn(T) -> Option<Named> + Send + Sync + 'static,
        actions: fn(Selection) -> AnyView,
    ) -> Self {
        Self {
            chosen: RwSignal::default(),
            all_selected_for: RwSignal::new(None),
            generation: StoredValue::new(0),
            identify: Callback::new(move |json: String| parse(&json).ok().and_then(&identify)),
            actions,
            bar: NodeRef::new(),
        }
    }

    /// In order of name.
    pub fn items(self) -> Vec<Named> {
        let mut items: Vec<_> =
            self.chosen.get_untracked().into_iter().map(|(key, name)| Named { key, name }).collect();
        sort_by_name(&mut items, |item| &item.name);
        items
    }

    /// A dialog may call this after the table has gone.
    pub fn clear(self) {
        self.generation.try_update_value(|generation| *generation += 1);
        self.chosen.try_update(BTreeMap::clear);
        self.all_selected_for.try_set(None);
        focus::restore_if_lost();
    }

    pub(super) fn is_empty(self) -> bool {
        self.chosen.read().is_empty()
    }

    /// Enter goes on to the actions, which Tab would reach only after every row.
    fn on_key(self, event: KeyboardEvent) {
        match event.key().as_str() {
            "Escape" => self.clear(),
            "Enter" => {
                let first = self.bar.get_untracked().and_then(|bar| bar.query_selector("button").ok()?);
                _ = first.and_then(|first| first.dyn_into::<web_sys::HtmlElement>().ok()).map(|first| first.focus());
            }
            _ => return,
        }
        event.prevent_default();
    }

    pub(super) fn row_box(self, json: Option<&str>) -> AnyView {
        let tick = json.and_then(|json| self.identify.run(json.to_owned())).map(|Named { key, name }| {
            let (label, own) = (format!("Select {name}"), key.clone());
            let toggle = move |event| match event_target_checked(&event) {
                true => self.chosen.update(|chosen| _ = chosen.insert(key.clone(), name.clone())),
                false => {
                    self.chosen.update(|chosen| _ = chosen.remove(&key));
                    self.all_selected_for.set(None);
                }
            };
            view! {
                <label>
                    <input type="checkbox" aria-label=label prop:checked=move || self.chosen.read().contains_key(&own)
                        on:change=toggle on:keydown=move |event| self.on_key(event) />
                </label>
            }
        });
        view! { <div class="cell tick" role="cell" on:click=|event| event.stop_propagation()>{tick}</div> }.into_any()
    }

    /// Ticks every row that answers `list_request`, on screen or not.
    pub(super) fn head_box(
        self,
        nouns: &'static str,
        list_request: Memo<Request>,
        total: Memo<Option<u64>>,
        local: Option<super::local::LocalRowSource>,
    ) -> AnyView {
        let Workspace { api, app, .. } = Workspace::get();
        let is_all_selected = move || self.all_selected_for.read().as_ref() == Some(&*list_request.read());
        let toggle = move |event: web_sys::Event| {
            // The box shows what is selected, which changes only once the rows have come.
            event_target::<web_sys::HtmlInputElement>(&event).set_checked(false);
            match total.get().unwrap_or(0) {
                _ if is_all_selected() => self.clear(),
                0 => {}
                1..=MOST_AT_ONCE => {
                    let (list_request, generation) = (list_request.get(), self.generation.get_value());
                    if let Some(local) = local {
                        return self.select_all(list_request.clone(), local.run(list_request).iter().map(|row| &**row));
                    }
                    spawn_local(async move {
                        match api.all::<Box<RawValue>>(list_request.clone()).await {
                            Ok(rows) if self.generation.try_get_value() == Some(generation) => {
                                self.select_all(list_request, rows.iter().map(|row| row.get()))
                            }
                            Ok(_) => {}
                            Err(problem) => app.toasts.warn(problem.detail),
                        }
                    });
                }
                _ => {
                    app.toasts.warn(format!("Narrow the list to {} {nouns} to select all.", thousands(MOST_AT_ONCE)));
                }
            }
        };
        view! {
            <div class="cell tick" role="columnheader">
                <label>
                    <input type="checkbox" aria-label=format!("Select all {nouns} in the list") prop:checked=is_all_selected
                        prop:indeterminate=move || !is_all_selected() && !self.is_empty()
                        on:change=toggle on:keydown=move |event| self.on_key(event) />
                </label>
            </div>
        }
        .into_any()
    }

    fn select_all<'a>(self, list_request: Request, rows: impl Iterator<Item = &'a str>) {
        let items: Vec<_> = rows.filter_map(|row| self.identify.run(row.to_owned())).collect();
        self.chosen.update(|chosen| chosen.extend(items.into_iter().map(|item| (item.key, item.name))));
        self.all_selected_for.set(Some(list_request));
    }

    pub(super) fn bar(self, (one, many): (&'static str, &'static str)) -> AnyView {
        let count = move || format!("{} selected", count_of(self.chosen.read().len() as u64, one, many));
        view! {
            <div class="selection" role="group" aria-label="Selection" node_ref=self.bar hidden=move || self.is_empty()>
                <p class="strong clip grow" role="status">{count}</p>
                {(self.actions)(self)}
                {row_action(Glyph::Close, "Clear selection".to_owned(), None, move || self.clear())}
            </div>
        }
        .into_any()
    }
}
