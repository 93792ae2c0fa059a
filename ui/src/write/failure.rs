//! Why a save failed, and what to do about it.

use campuscore_shared::{ErrorCode, audit::AuditEntry};

use crate::{prelude::*, views::audit::field_changes};

const MOST_ROW_ERRORS: usize = 200;

pub fn failure(problem: Problem) -> AnyView {
    let tone = if problem.is(ErrorCode::Stale) { Tone::Warning } else { Tone::Bad };
    let content = match problem.error_code() {
        Some(ErrorCode::Stale) => view! {
            <p class="strong">"Someone changed this while you were editing"</p>
            {problem.more.changes.into_iter().map(change).collect_view()}
            <p>"Your input is kept. Save again to apply it over theirs."</p>
        }
        .into_any(),
        Some(ErrorCode::SignedOut) => {
            view! { <p>"Your sign-in had ended, so nothing was saved. Save again."</p> }.into_any()
        }
        _ => {
            let title = (problem.status == 0 && problem.is_transient()).then(|| headline(&problem).1);
            // The detail of a lone fault is that fault.
            let is_told = matches!(&problem.more.errors[..], [only] if problem.detail.contains(&only.message));
            let errors = problem.more.errors.iter().take(if is_told { 0 } else { MOST_ROW_ERRORS });
            let errors = errors.map(|error| view! { <li>{error.to_string()}</li> }).collect_view();
            let rest = problem.more.errors.len().saturating_sub(MOST_ROW_ERRORS);
            view! {
                {title.map(|title| view! { <p class="strong">{title}</p> })}
                <p>{problem.detail}</p>
                {(!errors.is_empty()).then(|| view! { <ul class="row-errors" tabindex="0">{errors}</ul> })}
                {(rest > 0).then(|| view! { <p>{format!("And {} more.", thousands(rest as u64))}</p> })}
            }
            .into_any()
        }
    };
    view! { <Notice tone alert=true>{content}</Notice> }.into_any()
}

fn change(entry: AuditEntry) -> AnyView {
    view! { <p>{entry.summary}" "<span class="muted">{local_time(entry.at)}</span></p> {field_changes(entry.fields)} }
        .into_any()
}
