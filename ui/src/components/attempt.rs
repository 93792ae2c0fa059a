//! Forms that wait for something other than a previewed write, such as a sign-in.

use crate::{prelude::*, write::failure};

/// A command to the desktop core that a form waits for.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub faults: Faults,
    busy: RwSignal<bool>,
}

impl Attempt {
    pub fn new() -> Self {
        Self { faults: Faults::provide(), busy: RwSignal::new(false) }
    }

    pub fn run(self, work: impl Future<Output = Result<(), Problem>> + 'static) {
        if self.busy.get_untracked() {
            return;
        }
        self.busy.set(true);
        self.faults.problem.set(None);
        spawn_local(async move {
            self.faults.problem.try_set(work.await.err());
            self.busy.try_set(false);
        });
    }

    pub fn failure(self) -> AnyView {
        (move || self.faults.unclaimed().map(failure)).into_any()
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

/// A dialog whose form `submit` sends. It shows what `attempt` fails with, and stays open until it is closed.
#[component]
pub fn AttemptForm(
    #[prop(into)] title: String,
    verb: &'static str,
    attempt: Attempt,
    #[prop(into)] submit: Callback<()>,
    #[prop(optional)] destructive: bool,
    children: Children,
) -> impl IntoView {
    let closer = Closer::get();
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        submit.run(());
    };
    let class = if destructive { "button danger" } else { "button primary" };
    view! {
        <Dialog title>
            <form on:submit=submit>
                <div class="dialog-body">{attempt.failure()}{children()}</div>
                <div class="dialog-foot"><Button label="Cancel" press=move || closer.close() />{attempt.button(verb, class)}</div>
            </form>
        </Dialog>
    }
}
