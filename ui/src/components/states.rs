//! What stands in for content: loading, empty, failed and offline.

use campuscore_shared::ErrorCode;

use crate::{api::Remote, prelude::*};

#[component]
pub fn Loading(#[prop(default = "Loading…")] label: &'static str) -> impl IntoView {
    view! { <div class="state loading" role="status"><span class="spinner"></span>{label}</div> }
}

/// The shape of what is about to come.
#[component]
pub fn Skeleton(#[prop(default = 3)] lines: u64) -> impl IntoView {
    view! {
        <div class="skeletons" role="status">
            <span class="unseen">"Loading…"</span>
            {(0..lines).map(|_| view! { <span class="skeleton"></span> }).collect_view()}
        </div>
    }
}

#[component]
pub fn Empty(
    icon: Glyph,
    #[prop(into)] title: String,
    #[prop(into)] detail: String,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="state">
            <span class="state-icon"><Icon icon /></span>
            <p class="strong">{title}</p>
            <p class="muted">{detail}</p>
            {children.map(|children| children())}
        </div>
    }
}

pub fn headline(problem: &Problem) -> (Glyph, &'static str) {
    match problem.error_code() {
        Some(ErrorCode::Unreachable) => (Glyph::Offline, "Cannot reach the server"),
        Some(ErrorCode::TimedOut) => (Glyph::Clock, "The server is taking too long"),
        Some(ErrorCode::UnexpectedAnswer) => (Glyph::Alert, "Something else answered"),
        Some(ErrorCode::SignedOut) => (Glyph::Lock, "Signed out"),
        _ if problem.status == 403 => (Glyph::Lock, "Not open to you"),
        _ if problem.status == 404 => (Glyph::Search, "Not found"),
        _ => (Glyph::Alert, "This could not be loaded"),
    }
}

#[component]
pub fn Failed(problem: Problem, #[prop(into)] retry: Callback<()>) -> impl IntoView {
    let (icon, title) = headline(&problem);
    // A file would only answer the same.
    let may_differ = use_context::<Workspace>().is_none_or(|workspace| !workspace.in_file());
    view! {
        <div class="failed" role="alert">
            <Empty icon title detail=problem.detail>{may_differ.then(|| view! { <Button label="Try again" press=retry /> })}</Empty>
        </div>
    }
}

/// A message within a form or a page.
#[component]
pub fn Notice(#[prop(optional)] tone: Tone, #[prop(optional)] alert: bool, children: Children) -> impl IntoView {
    let icon = if matches!(tone, Tone::Warning | Tone::Bad) { Glyph::Alert } else { Glyph::Shield };
    view! {
        <div class=format!("notice {}", tone.class()) role=alert.then_some("alert")>
            <Icon icon />
            <div class="notice-text">{children()}</div>
        </div>
    }
}

/// Draws an answer once it has come, and again whenever it changes.
pub fn loaded<T: Clone + Send + Sync + 'static>(
    remote: Remote<T>,
    draw: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    awaited(Callback::new(move |()| remote.get().map(|answer| answer.map(|value| untrack(|| draw(value))))))
}

fn awaited(content: Callback<(), Option<Result<AnyView, Problem>>>) -> AnyView {
    let api = Workspace::get().api;
    let draw = move || {
        focus::restore_if_lost();
        match content.run(()) {
            None => view! { <Skeleton /> }.into_any(),
            Some(Err(problem)) => view! { <Failed problem retry=move || api.reload() /> }.into_any(),
            Some(Ok(view)) => view,
        }
    };
    draw.into_any()
}
