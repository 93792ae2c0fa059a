//! Modal dialogs. They live in a stack of their own, so that a list that reloads never disturbs an open form.

use leptos::html;

use crate::prelude::*;

#[derive(Clone, Copy, Default)]
pub struct Dialogs(RwSignal<Vec<(String, ViewFn)>>);

impl Dialogs {
    /// `draw` gives a [`Dialog`]. It may capture plain values, but no signal of a row or a drawer, which may go first.
    pub fn open(self, draw: impl Fn() -> AnyView + Send + Sync + 'static) {
        self.push(ViewFn::from(draw));
    }

    /// What a control does to open `draw` on a copy of `object`.
    pub fn opener<T: Clone + Send + Sync + 'static>(
        self,
        object: T,
        draw: impl Fn(T) -> AnyView + Copy + Send + Sync + 'static,
    ) -> impl Fn() + Send + Sync {
        move || {
            let object = object.clone();
            self.open(move || draw(object.clone()));
        }
    }

    fn push(self, draw: ViewFn) {
        self.0.try_update(|open| open.push((unique_id(), draw)));
    }

    pub fn any_open(self) -> bool {
        !self.0.read_untracked().is_empty()
    }

    pub fn close_all(self) {
        self.0.set(Vec::new());
    }
}

/// Closes the dialog that it is asked for in.
#[derive(Clone, Copy)]
pub struct DialogCloser {
    node: NodeRef<html::Dialog>,
    remove: Callback<()>,
}

impl DialogCloser {
    pub fn get() -> Self {
        use_context().unwrap_or_else(|| Self { node: NodeRef::new(), remove: Callback::new(|()| ()) })
    }

    pub fn close(self) {
        // Closing the element before removing it is what gives the focus back to the control that opened it.
        if let Some(dialog) = self.node.try_get_untracked().flatten() {
            dialog.close();
        }
        self.remove.try_run(());
        focus::restore_if_lost();
    }
}

#[component]
pub fn DialogStack(dialogs: Dialogs) -> impl IntoView {
    let draw = move |(id, draw): (String, ViewFn)| {
        let remove = Callback::new(move |()| dialogs.0.update(|open| open.retain(|(other, _)| *other != id)));
        provide_context(DialogCloser { node: NodeRef::new(), remove });
        untrack(|| draw.run())
    };
    view! { <For each=move || dialogs.0.get() key=|(id, _)| id.clone() children=draw /> }
}

#[component]
pub fn Dialog(
    #[prop(into)] title: Signal<String>,
    /// While true, Escape does not close it.
    #[prop(optional, into)]
    locked: Signal<bool>,
    /// Hides what is beneath it.
    #[prop(optional)]
    opaque: bool,
    children: Children,
) -> impl IntoView {
    let closer = DialogCloser::get();
    let heading = unique_id();
    Effect::new(move || _ = closer.node.get().map(|dialog| dialog.show_modal()));
    // A browser closes a dialog on a second Escape whatever the page says, so a locked one opens again.
    let closed = move |_: web_sys::Event| match (locked.try_get_untracked(), closer.node.try_get_untracked()) {
        (Some(true), Some(Some(dialog))) => _ = dialog.show_modal(),
        _ => closer.close(),
    };
    let cancelled = move |event: web_sys::Event| {
        if locked.get_untracked() {
            event.prevent_default();
        }
    };
    view! {
        <dialog class="dialog" class:opaque=opaque node_ref=closer.node aria-labelledby=heading.clone()
            on:cancel=cancelled on:close=closed>
            <h2 id=heading.clone()>{title}</h2>
            {children()}
        </dialog>
    }
}
