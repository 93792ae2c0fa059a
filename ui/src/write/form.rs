//! The dialog in which a write is typed, previewed and saved.

use leptos::html;

use super::{
    failure,
    flow::{Activity, WriteFlow},
    impact::preview,
};
use crate::prelude::*;

#[component]
pub fn WriteForm(
    #[prop(into)] title: String,
    /// The label of the button that saves.
    #[prop(default = "Save")]
    verb: &'static str,
    #[prop(into)] write: Callback<(), Result<Write, Problem>>,
    /// The fields. Without any, the write begins at once.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let (flow, closer) = (WriteFlow::start(), DialogCloser::get());
    let files = App::get().files;
    on_cleanup(move || files.cancel_uploads());
    let has_fields = children.is_some();
    if !has_fields {
        flow.advance(write);
    }
    let is_previewing = Memo::new(move |_| flow.preview.read().is_some());
    let saving = Signal::derive(move || flow.activity.get() == Activity::Saving);
    let busy = move || flow.activity.get() != Activity::Idle;
    let changes_nothing = move || flow.preview.read().as_ref().is_some_and(|preview| preview.changes_nothing);
    let destructive = move || {
        !changes_nothing() && flow.preview.read().as_ref().is_some_and(|preview| preview.write.warning.is_some())
    };
    let label = move || match flow.activity.get() {
        Activity::Checking => "Checking…",
        Activity::Saving => "Saving…",
        Activity::Idle if flow.errors.problem.read().as_ref().is_some_and(Problem::is_transient) => "Try again",
        Activity::Idle if changes_nothing() => "Close",
        Activity::Idle if is_previewing.get() && has_fields => "Confirm",
        Activity::Idle => verb,
    };

    // Each step is read from its top, and a second Enter cannot confirm an impact that nobody has seen.
    let body = NodeRef::<html::Div>::new();
    Effect::new(move |before: Option<()>| {
        is_previewing.track();
        let failed = flow.errors.not_shown_by_field().is_some();
        if let Some(body) = body.get_untracked().filter(|_| before.is_some() && (failed || is_previewing.get())) {
            _ = body.focus();
            body.set_scroll_top(0);
        }
    });
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        flow.advance(write);
    };
    // The second half of a double click would land on "Confirm".
    let single_click = |event: leptos::ev::MouseEvent| {
        if event.detail() > 1 {
            event.prevent_default();
        }
    };
    let back = move || {
        let press = move || {
            if !saving.get() {
                flow.preview.set(None);
                focus::restore_if_lost();
            }
        };
        (is_previewing.get() && has_fields).then(|| view! { <Button label="Back" icon=Glyph::Back press /> })
    };
    let offer = move || {
        let is_open = flow.preview.read().as_ref().is_some_and(|preview| preview.impact.keeping_unmapped > 0);
        let press = move || {
            flow.revoke_now();
            focus::restore_if_lost();
        };
        is_open.then(|| view! { <Button label="Take it away now…" press /> })
    };
    view! {
        <Dialog title locked=saving>
            <form on:submit=submit aria-busy=move || busy().to_string()>
                <div class="dialog-body" node_ref=body tabindex=move || (!has_fields || is_previewing.get()).then_some("0")>
                    {move || flow.errors.not_shown_by_field().map(failure)}
                    <fieldset class="fields" hidden=move || is_previewing.get() || !has_fields>
                        {children.map(|children| children())}
                    </fieldset>
                    {move || (!has_fields && busy() && !is_previewing.get()).then(|| view! { <Skeleton /> })}
                    {move || flow.preview.get().map(|pending| untrack(|| preview(pending)))}
                </div>
                {files.progress(true)}
                <div class="dialog-foot">
                    <span class="grow">{back}</span>
                    {offer}
                    <button type="button" class="button" disabled=saving hidden=changes_nothing on:click=move |_| closer.close()>"Cancel"</button>
                    <button type="submit" class="button primary" class:danger=destructive on:click=single_click
                        aria-disabled=move || busy().then_some("true")>
                        {label}
                    </button>
                </div>
            </form>
        </Dialog>
    }
}
