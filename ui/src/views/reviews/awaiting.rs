//! The open reviews that await this person, for their Overview.

use campuscore_shared::reviews::Campaign;

use super::status;
use crate::prelude::*;

const SHOWN: u32 = 5;

pub fn read(workspace: Workspace) -> Option<ListAwaitingReviews> {
    let may_review = workspace.can(Action::ReviewFolders) && !workspace.is_vendor();
    may_review.then(|| ListAwaitingReviews { list: ListQuery::rows(0, SHOWN) })
}

pub fn card() -> Option<AnyView> {
    let workspace = Workspace::get();
    let list = read(workspace)?;
    let awaiting = workspace.api.watch(move || list.clone());
    let line = move |review: Campaign| {
        let left = count_of(review.yours_to_decide, "item is", "items are");
        view! {
            <li class="accent">
                <Icon icon=Glyph::Review />
                <p class="grow wraps">
                    <strong>{review.name.clone()}</strong>{format!(": {left} yours to decide, by ")}{local_day(review.due_at)}"."
                </p>
                {status(&review)}
                <a href=workspace.link(Screen::Reviews, Some(review.id.to_string())) aria-label=format!("Review {}", review.name)>"Review"</a>
            </li>
        }
    };
    let draw = move || {
        let page = awaiting.get()?.ok().filter(|page| page.total > 0)?;
        let all = view! { <a href=workspace.link(Screen::Reviews, None) hidden=page.next.is_none()>"All reviews"</a> }
            .into_any();
        let lines = untrack(|| page.items.into_iter().map(line).collect_view());
        Some(
            view! { <div class="card"><Section title="Waiting for you" action=all><ul class="awaiting">{lines}</ul></Section></div> },
        )
    };
    Some(draw.into_any())
}
