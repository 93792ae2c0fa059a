//! Forms that wait for something other than a previewed write, such as a sign-in.

use crate::{prelude::*, write::failure};

/// A command to the desktop core that a form waits for.
#[derive(Clone, Copy)]
pub struct FormSubmission {
    pub errors: FormErrors,
    busy: RwSignal<bool>,
}

impl FormSubmission {
    pub fn new() -> Self {
        Self { errors: FormErrors::provide(), busy: RwSignal::new(false) }
    }

    pub fn run(self, work: impl Future<Output = Result<(), Problem>> + 'static) {
        if self.busy.get_untracked() {
            return;
        }
        self.busy.set(true);
        self.errors.problem.set(None);
        spawn_local(async move {
            self.errors.problem.try_set(work.await.err());
            self.busy.try_set(false);
        });
    }

    pub fn failure(self) -> AnyView {
        (move || self.errors.not_shown_by_field().map(failure)).into_any()
    }

    pub fn submit_button(self, label: &'static str) -> AnyView {
        self.button(label, "button primary")
    }

    fn button(self, label: &'static str, class: &'static str) -> AnyView {
        view! {
            <button type="submit" class=class aria-disabled=move || self.busy.get().then_some("true")>
                {move || self.busy.get().then(|| view! { <span class="spinner"></span> })}
                {label}
            </button>
        }
        .into_any()
    }
}

/// A dialog whose form `submit` sends. It shows what `submission` fails with, and stays open until it is closed.
#[component]
pub fn SubmissionForm(
    #[prop(into)] title: String,
    verb: &'static str,
    submission: FormSubmission,
    #[prop(into)] submit: Callback<()>,
    #[prop(optional)] destructive: bool,
    children: Children,
) -> impl IntoView {
    let closer = DialogCloser::get();
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        submit.run(());
    };
    let class = if destructive { "button danger" } else { "button primary" };
    view! {
        <Dialog title>
            <form on:submit=submit>
                <div class="dialog-body">{submission.failure()}{children()}</div>
                <div class="dialog-foot"><Button label="Cancel" press=move || closer.close() />{submission.button(verb, class)}</div>
            </form>
        </Dialog>
    }
}
