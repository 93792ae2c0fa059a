//! Deciding grants, by key or by button. A decision changes no access, so it is saved at once, unless it
//! replaces someone else's.

use campuscore_shared::{
    ErrorCode, Nothing, Saved, from_word,
    impact::WriteOptions,
    reviews::{Decisions, ItemStatus, ReviewItem, Verdict},
    word_of,
};
use leptos::ev::{self, KeyboardEvent};
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement};

use crate::{bridge::parse, components::focus::first, prelude::*};

const ROWS: &str = ".review .extent .row";
/// Where the focus rests while no control has it.
const ADRIFT: &str = "body, main, h1, .scroller";
/// Starts the selection's key of a grant that the caller may not decide.
const BARRED: char = '!';

/// The grants that one decision is about.
#[derive(Clone, Default)]
pub struct Batch {
    ids: Vec<String>,
    title: String,
    /// The decision that a single grant has already, with its note.
    before: Option<(Verdict, String)>,
    /// Why some or all of the grants are left out.
    refusal: Option<String>,
    selection: Option<Selection>,
}

impl Batch {
    pub fn of(item: &ReviewItem) -> Self {
        let verdict = match item.status {
            ItemStatus::Keep => Some(Verdict::Keep),
            ItemStatus::Revoke => Some(Verdict::Revoke),
            ItemStatus::Open | ItemStatus::Changed => None,
        };
        Self {
            ids: Vec::from_iter(item.refusal.is_none().then(|| item.id.clone())),
            title: title_of(item),
            before: verdict.map(|verdict| (verdict, item.note.clone())),
            refusal: item.refusal.clone(),
            selection: None,
        }
    }

    pub fn ticked(selection: Selection) -> Self {
        let (barred, ids): (Vec<_>, Vec<_>) =
            selection.items().into_iter().map(|item| item.key).partition(|key| key.starts_with(BARRED));
        let left_out = count_of(barred.len() as u64, "grant is", "grants are");
        Self {
            title: count_of(ids.len() as u64, "grant", "grants"),
            ids,
            before: None,
            refusal: (!barred.is_empty()).then(|| format!("{left_out} left for another reviewer. The list says why.")),
            selection: Some(selection),
        }
    }
}

fn title_of(item: &ReviewItem) -> String {
    format!("{} on {}", item.holder.name, item.folder.name)
}

#[derive(Clone, Copy)]
pub struct Desk {
    workspace: Workspace,
    campaign: StoredValue<String>,
    pub selection: Selection,
    /// The grant that has the focus. Rows shift as grants are decided, and the focus must stay with the grant.
    place: StoredValue<Option<String>>,
}

impl Desk {
    pub fn start(campaign: String, actions: fn(Selection) -> AnyView) -> Self {
        let identify = |item: ReviewItem| {
            let key = if item.refusal.is_some() { format!("{BARRED}{}", item.id) } else { item.id.clone() };
            Named::new(key, title_of(&item))
        };
        let desk = Self {
            workspace: Workspace::get(),
            campaign: StoredValue::new(campaign),
            selection: Selection::new(identify, actions),
            place: StoredValue::new(None),
        };
        provide_context(desk);
        on_window(ev::keydown, move |event| desk.on_key(&event));
        on_window(ev::focusin, move |_| {
            if let Some(item) = focused_row().and_then(|row| item_in(&row)) {
                desk.place.set_value(Some(item.id));
            }
        });
        // A click on a row's text would otherwise leave the focus with the list, and the keys with no grant.
        on_window(ev::click, move |event| {
            let target = event.target().and_then(|target| target.dyn_into::<Element>().ok());
            let plain = target.filter(|target| target.closest("button, input, label").ok().flatten().is_none());
            plain.and_then(|target| target.closest(ROWS).ok()?).iter().for_each(focus);
        });
        desk
    }

    /// To call whenever a row is drawn. Until a grant has had the focus, it gives that to the first.
    pub fn keep_place(self) {
        request_animation_frame(move || {
            let Some(place) = self.place.try_get_value() else { return };
            let is_adrift = document().active_element().is_none_or(|focused| focused.matches(ADRIFT) == Ok(true));
            let focused = focused_row().and_then(|row| item_in(&row)).map(|item| item.id);
            if !is_adrift && (focused.is_none() || focused == place) {
                return;
            }
            match place.map_or_else(|| first(ROWS), |id| first(&format!("{ROWS}:has([data-id={id:?}])"))) {
                Some(row) => focus(&row),
                // Another grant has slid under the focus, and nobody chose it.
                None => {
                    _ = first(&format!("{ROWS} :focus")).and_then(|it| it.dyn_into::<HtmlElement>().ok()?.blur().ok())
                }
            }
        });
    }

    fn on_key(self, event: &KeyboardEvent) {
        let is_typing = first("input:not([type=checkbox]):focus, select:focus").is_some();
        if is_typing || event.ctrl_key() || event.meta_key() || event.alt_key() || self.workspace.dialogs.any_open() {
            return;
        }
        let row = focused_row();
        let verdict = match event.key().to_lowercase().as_str() {
            "arrowdown" | "arrowup" if row.is_none() => return first(ROWS).iter().for_each(focus),
            // A key that is held down would decide grants that nobody has read.
            _ if event.repeat() => return,
            "k" => Some(Verdict::Keep),
            "r" => Some(Verdict::Revoke),
            "n" => None,
            _ => return,
        };
        event.prevent_default();
        let is_bulk = !self.selection.items().is_empty();
        let batch = match row.as_ref().and_then(item_in) {
            _ if is_bulk => Batch::ticked(self.selection),
            Some(item) => Batch::of(&item),
            None => return self.workspace.app.toasts.warn("Choose a grant first: click its row, or press ↓."),
        };
        let Some(verdict) = verdict else { return self.annotate(batch) };
        self.decide(batch, verdict);
        row.filter(|_| !is_bulk).and_then(|row| row.next_element_sibling()).iter().for_each(focus);
    }

    pub fn decide(self, batch: Batch, verdict: Verdict) {
        // A note gives the reason for one verdict, so it does not pass to the other.
        let note = batch.before.clone().filter(|(before, _)| *before == verdict).map(|(_, note)| note);
        let (toasts, saving) = (self.workspace.app.toasts, self.save(batch, verdict, note.unwrap_or_default()));
        spawn_local(async move { saving.await.unwrap_or_else(|problem| toasts.warn(problem.detail)) });
    }

    fn save(self, batch: Batch, verdict: Verdict, note: String) -> impl Future<Output = Result<(), Problem>> {
        let Workspace { api, app, .. } = self.workspace;
        let id = self.campaign.try_get_value().unwrap_or_default();
        async move {
            if !batch.ids.is_empty() {
                let decide = DecideItems { id, body: Decisions { items: batch.ids, verdict, note } };
                let trial = decide
                    .clone()
                    .into_request()
                    .with_options(&WriteOptions { dry_run: Some(true), ..Default::default() });
                let tried = api.send(trial, None).await.and_then(|answer| parse::<Saved<Nothing>>(&answer));
                // The server remarks on one thing only: that someone else has decided.
                if tried.is_ok_and(|tried| !tried.impact.notes.is_empty()) {
                    let clear = move |_| _ = batch.selection.inspect(|selection| selection.clear());
                    let write = Write::then(decide, format!("Decided {}.", batch.title), clear);
                    write.press(self.workspace, "Replace someone else's decision?".to_owned(), "Replace")();
                    return Ok(());
                }
                let saved = api.call(decide).await;
                api.reload();
                // The ticks of grants that have changed can no longer be seen, and would fail every later try.
                if !saved.as_ref().is_err_and(|problem| problem.status != 409) {
                    batch.selection.inspect(|selection| selection.clear());
                }
                saved?;
            }
            batch.refusal.into_iter().for_each(|refusal| app.toasts.warn(refusal));
            Ok(())
        }
    }

    pub fn annotate(self, batch: Batch) {
        match batch.refusal.clone().filter(|_| batch.ids.is_empty()) {
            Some(refusal) => self.workspace.app.toasts.warn(refusal),
            None => self.workspace.dialogs.open(move || self.note_form(batch.clone())),
        }
    }

    fn note_form(self, batch: Batch) -> AnyView {
        let (attempt, closer, title) = (Attempt::new(), Closer::get(), batch.title.clone());
        let (verdict, note) = batch.before.clone().map(|(verdict, note)| (word_of(&verdict), note)).unwrap_or_default();
        let (verdict, note) = (RwSignal::new(verdict), RwSignal::new(note));
        let submit = move || {
            let saving = from_word(&verdict.get()).map(|verdict| self.save(batch.clone(), verdict, note.get()));
            attempt.run(async move {
                saving
                    .ok_or_else(|| Problem::of(ErrorCode::Required, "Choose Keep or Revoke.").in_field("verdict"))?
                    .await?;
                closer.close();
                Ok(())
            });
        };
        let options = vec![Named::new("", "Choose…"), Named::new("keep", "Keep"), Named::new("revoke", "Revoke")];
        view! {
            <AttemptForm title verb="Save" attempt submit>
                <TextField label="Note" name="note" value=note optional=true hint="The report shows it beside the decision." />
                <SelectField label="Decision" name="verdict" value=verdict options />
            </AttemptForm>
        }
        .into_any()
    }
}

fn focused_row() -> Option<Element> {
    document().active_element()?.closest(ROWS).ok()?
}

/// The grant that a row shows now, so that a key decides exactly what is on screen.
fn item_in(row: &Element) -> Option<ReviewItem> {
    parse(&row.query_selector("[data-item]").ok()??.get_attribute("data-item")?).ok()
}

fn focus(row: &Element) {
    let tick = row.query_selector("input").ok().flatten().and_then(|tick| tick.dyn_into::<HtmlElement>().ok());
    _ = tick.map(|tick| tick.focus());
}
