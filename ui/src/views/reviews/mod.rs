//! Reviews: keeping or revoking each way into some folders.

pub mod awaiting;
mod decisions;
mod detail;
pub mod forms;
mod items;

use campuscore_shared::reviews::Campaign;

use crate::prelude::*;

pub fn page() -> AnyView {
    let app = App::get();
    keyed(move || app.route.get().object, |id| id.map_or_else(list, detail::page))
}

fn list() -> AnyView {
    let columns = vec![
        Column::new("Review").wide(),
        Column::new("Reviewers").hidden_when_narrow(),
        Column::new("Decided").time(),
        Column::new("Due").narrow(),
        Column::new("Status").narrow(),
    ];
    let about = "Keep or revoke each way into a folder, and hand an auditor the proof.";
    view! {
        <Page title="Reviews" about=Workspace::get().within_reach(about, "Folders and items")
            actions=create_button("Start review", Action::ManageReviews, || forms::start(Vec::new()))>
            <Table noun=("review", "reviews") columns icon=Glyph::Review within_reach=true source=RowSource::new(|list| ListCampaigns { list }, row)
                empty="An admin starts a review by choosing folders, reviewers and a due date." />
        </Page>
    }
    .into_any()
}

fn row(review: Campaign) -> Row {
    let about = format!("{}, started by {}", count_of(review.folders, "folder", "folders"), review.created_by);
    Row::new(vec![
        stacked(review.name.clone(), about),
        text(review.reviewers.join(", ")),
        progress(&review),
        local_day(review.due_at),
        status(&review),
    ])
    .opens(review.id.to_string())
}

fn undecided(review: &Campaign) -> u64 {
    review.grants.saturating_sub(review.kept + review.revoked)
}

fn progress(review: &Campaign) -> AnyView {
    let decided = review.kept + review.revoked;
    let width = format!("{}%", decided as f64 / review.grants.max(1) as f64 * 100.0);
    view! {
        <span class="bar grow"><span hidden=decided == 0 style:width=width></span></span>
        <span class="figure">{format!("{} of {}", thousands(decided), thousands(review.grants))}</span>
    }
    .into_any()
}

fn status(review: &Campaign) -> AnyView {
    let (now, due_at) = (Workspace::get().now, review.due_at);
    let (is_closed, is_decided) = (review.closed_at.is_some(), undecided(review) == 0);
    let is_overdue = Memo::new(move |_| now.get() > due_at);
    let draw = move || match () {
        () if is_closed => badge(Tone::Plain, "Closed"),
        () if is_overdue.get() => badge(Tone::Bad, "Overdue"),
        () if is_decided => badge(Tone::Good, "Ready to apply"),
        () => badge(Tone::Accent, "Open"),
    };
    draw.into_any()
}
