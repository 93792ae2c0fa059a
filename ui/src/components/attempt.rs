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
        view! {
            <button type="submit" class="button primary" aria-disabled=move || self.busy.get().then_some("true")>
                {move || self.busy.get().then(|| view! { <span class="spinner"></span> })}
                {label}
            </button>
        }
        .into_any()
    }
}
