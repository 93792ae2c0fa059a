//! Deciding a review's items, by key or by button. A decision changes no access, so it is saved at once, unless it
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
const NOT_A_CONTROL: &str = "body, main, h1, .scroller";
/// Starts the selection's key of an item that the caller may not decide.
const REFUSED_KEY_PREFIX: char = '!';

/// The items that one decision is about.
#[derive(Clone, Default)]
pub struct ItemsToDecide {
    ids: Vec<String>,
    title: String,
    /// The decision that a single item has already, with its note.
    before: Option<(Verdict, String)>,
    /// Why some or all of the items are left out.
    refusal: Option<String>,
    selection: Option<Selection>,
}

impl ItemsToDecide {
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
        let (refused, ids): (Vec<_>, Vec<_>) =
            selection.items().into_iter().map(|item| item.key).partition(|key| key.starts_with(REFUSED_KEY_PREFIX));
        let left_out = count_of(refused.len() as u64, "item is", "items are");
        Self {
            title: count_of(ids.len() as u64, "item", "items"),
            ids,
            before: None,
            refusal: (!refused.is_empty()).then(|| format!("{left_out} left for another reviewer. The list says why.")),
            selection: Some(selection),
        }
    }
}

fn title_of(item: &ReviewItem) -> String {
    format!("{} on {}", item.holder.name, item.folder.name)
}

/// Turns the keys and buttons of an open review into saved decisions, and keeps the keyboard's place in its table.
#[derive(Clone, Copy)]
pub struct DecisionControls {
    workspace: Workspace,
    review_id: StoredValue<String>,
    pub selection: Selection,
    /// The item that has the focus. Rows shift as items are decided, and the focus must stay with the item.
    focused_item_id: StoredValue<Option<String>>,
}

impl DecisionControls {
    pub fn start(review_id: String, actions: fn(Selection) -> AnyView) -> Self {
        let identify = |item: ReviewItem| {
            let key = if item.refusal.is_some() { format!("{REFUSED_KEY_PREFIX}{}", item.id) } else { item.id.clone() };
            Named::new(key, title_of(&item))
        };
        let controls = Self {
            workspace: Workspace::get(),
            review_id: StoredValue::new(review_id),
            selection: Selection::new(identify, actions),
            focused_item_id: StoredValue::new(None),
        };
        provide_context(controls);
        on_window(ev::keydown, move |event| controls.on_key(&event));
        on_window(ev::focusin, move |_| {
            if let Some(item) = focused_row().and_then(|row| item_in(&row)) {
                controls.focused_item_id.set_value(Some(item.id));
            }
        });
        // A click on a row's text would otherwise leave the focus with the list, and the keys with no item.
        on_window(ev::click, move |event| {
            let target = event.target().and_then(|target| target.dyn_into::<Element>().ok());
            let plain = target.filter(|target| target.closest("button, input, label").ok().flatten().is_none());
            plain.and_then(|target| target.closest(ROWS).ok()?).iter().for_each(focus);
        });
        controls
    }

    /// To call whenever a row is drawn. Until an item has had the focus, it gives that to the first.
    pub fn restore_focus(self) {
        request_animation_frame(move || {
            let Some(focused_item_id) = self.focused_item_id.try_get_value() else { return };
            let is_focus_lost =
                document().active_element().is_none_or(|focused| focused.matches(NOT_A_CONTROL) == Ok(true));
            let focused = focused_row().and_then(|row| item_in(&row)).map(|item| item.id);
            if !is_focus_lost && (focused.is_none() || focused == focused_item_id) {
                return;
            }
            let wanted_row =
                focused_item_id.map_or_else(|| first(ROWS), |id| first(&format!("{ROWS}:has([data-id={id:?}])")));
            match wanted_row {
                Some(row) => focus(&row),
                // Another item has slid under the focus, and nobody chose it.
                None => {
                    let focused_control = first(&format!("{ROWS} :focus"));
                    _ = focused_control.and_then(|control| control.dyn_into::<HtmlElement>().ok()?.blur().ok());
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
            // A key that is held down would decide items that nobody has read.
            _ if event.repeat() => return,
            "k" => Some(Verdict::Keep),
            "r" => Some(Verdict::Revoke),
            "n" => None,
            _ => return,
        };
        event.prevent_default();
        let is_bulk = !self.selection.items().is_empty();
        let to_decide = match row.as_ref().and_then(item_in) {
            _ if is_bulk => ItemsToDecide::ticked(self.selection),
            Some(item) => ItemsToDecide::of(&item),
            None => return self.workspace.app.toasts.warn("Choose an item first: click its row, or press ↓."),
        };
        let Some(verdict) = verdict else { return self.decide_with_note(to_decide) };
        self.decide(to_decide, verdict);
        row.filter(|_| !is_bulk).and_then(|row| row.next_element_sibling()).iter().for_each(focus);
    }

    pub fn decide(self, to_decide: ItemsToDecide, verdict: Verdict) {
        // A note gives the reason for one verdict, so it does not pass to the other.
        let note = to_decide.before.clone().filter(|(before, _)| *before == verdict).map(|(_, note)| note);
        let (toasts, saving) = (self.workspace.app.toasts, self.save(to_decide, verdict, note.unwrap_or_default()));
        spawn_local(async move { saving.await.unwrap_or_else(|problem| toasts.warn(problem.detail)) });
    }

    fn save(
        self,
        to_decide: ItemsToDecide,
        verdict: Verdict,
        note: String,
    ) -> impl Future<Output = Result<(), Problem>> {
        let Workspace { api, app, .. } = self.workspace;
        let id = self.review_id.try_get_value().unwrap_or_default();
        async move {
            if !to_decide.ids.is_empty() {
                let decide = DecideItems { id, body: Decisions { items: to_decide.ids, verdict, note } };
                let options = WriteOptions { dry_run: Some(true), ..Default::default() };
                let dry_run = decide.clone().into_request().with_options(&options);
                let preview = api.send(dry_run, None).await.and_then(|answer| parse::<Saved<Nothing>>(&answer));
                // The server remarks on one thing only: that someone else has decided.
                if preview.is_ok_and(|preview| !preview.impact.notes.is_empty()) {
                    let clear = move |_| _ = to_decide.selection.inspect(|selection| selection.clear());
                    let write = Write::then(decide, format!("Decided {}.", to_decide.title), clear);
                    let confirm =
                        write.press_handler(self.workspace, "Replace someone else's decision?".to_owned(), "Replace");
                    confirm();
                    return Ok(());
                }
                let saved = api.call(decide).await;
                api.forget();
                api.reload();
                // The ticks of items that have changed can no longer be seen, and would fail every later try.
                let failed_without_conflict = saved.as_ref().is_err_and(|problem| problem.status != 409);
                if !failed_without_conflict {
                    to_decide.selection.inspect(|selection| selection.clear());
                }
                saved?;
            }
            to_decide.refusal.into_iter().for_each(|refusal| app.toasts.warn(refusal));
            Ok(())
        }
    }

    pub fn decide_with_note(self, to_decide: ItemsToDecide) {
        match to_decide.refusal.clone().filter(|_| to_decide.ids.is_empty()) {
            Some(refusal) => self.workspace.app.toasts.warn(refusal),
            None => self.workspace.dialogs.open(move || self.note_form(to_decide.clone())),
        }
    }

    fn note_form(self, to_decide: ItemsToDecide) -> AnyView {
        let (submission, closer, title) = (FormSubmission::new(), DialogCloser::get(), to_decide.title.clone());
        let (verdict, note) =
            to_decide.before.clone().map(|(verdict, note)| (word_of(&verdict), note)).unwrap_or_default();
        let (verdict, note) = (RwSignal::new(verdict), RwSignal::new(note));
        let submit = move || {
            let saving = from_word(&verdict.get()).map(|verdict| self.save(to_decide.clone(), verdict, note.get()));
            submission.run(async move {
                let no_verdict = || Problem::of(ErrorCode::Required, "Choose Keep or Revoke.").in_field("verdict");
                saving.ok_or_else(no_verdict)?.await?;
                closer.close();
                Ok(())
            });
        };
        let options = vec![Named::new("", "Choose…"), Named::new("keep", "Keep"), Named::new("revoke", "Revoke")];
        view! {
            <SubmissionForm title verb="Save" submission submit>
                <TextField label="Note" name="note" value=note optional=true hint="The report shows it beside the decision." />
                <SelectField label="Decision" name="verdict" value=verdict options />
            </SubmissionForm>
        }
        .into_any()
    }
}

fn focused_row() -> Option<Element> {
    document().active_element()?.closest(ROWS).ok()?
}

/// The item that a row shows now, so that a key decides exactly what is on screen.
fn item_in(row: &Element) -> Option<ReviewItem> {
    parse(&row.query_selector("[data-item]").ok()??.get_attribute("data-item")?).ok()
}

fn focus(row: &Element) {
    let tick = row.query_selector("input").ok().flatten().and_then(|tick| tick.dyn_into::<HtmlElement>().ok());
    _ = tick.map(|tick| tick.focus());
}
