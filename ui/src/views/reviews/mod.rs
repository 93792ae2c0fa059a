//! Review campaigns: keeping or revoking each grant on some folders.

mod campaign;
mod desk;
pub mod forms;
mod items;

use campuscore_shared::reviews::Campaign;

use crate::prelude::*;

pub fn page() -> AnyView {
    let app = App::get();
    keyed(move || app.route.get().object, |id| id.map_or_else(list, campaign::page))
}

fn list() -> AnyView {
    let columns = vec![
        Column::new("Review").wide(),
        Column::new("Reviewers").minor(),
        Column::new("Decided").time(),
        Column::new("Due").narrow(),
        Column::new("Status").narrow(),
    ];
    let about = "Keep or revoke each way into a folder, and hand an auditor the proof.";
    view! {
        <Page title="Reviews" about=Workspace::get().within_reach(about, "Folders and grants")
            actions=creator("Start review", Action::ManageReviews, || forms::start(Vec::new()))>
            <Table noun=("review", "reviews") columns icon=Glyph::Review source=Source::new(|list| ListCampaigns { list }, row)
                empty="An admin starts a review by choosing folders, reviewers and a due date." />
        </Page>
    }
    .into_any()
}

fn row(campaign: Campaign) -> Row {
    let about = format!("{}, started by {}", count_of(campaign.folders, "folder", "folders"), campaign.created_by);
    Row::new(vec![
        stacked(campaign.name.clone(), about),
        text(campaign.reviewers.join(", ")),
        progress(&campaign),
        local_day(campaign.due_at),
        status(&campaign),
    ])
    .opens(campaign.id.to_string())
}

fn undecided(campaign: &Campaign) -> u64 {
    campaign.grants.saturating_sub(campaign.kept + campaign.revoked)
}

fn progress(campaign: &Campaign) -> AnyView {
    let decided = campaign.kept + campaign.revoked;
    let width = format!("{}%", decided as f64 / campaign.grants.max(1) as f64 * 100.0);
    view! {
        <span class="bar grow"><span hidden=decided == 0 style:width=width></span></span>
        <span class="figure">{format!("{} of {}", thousands(decided), thousands(campaign.grants))}</span>
    }
    .into_any()
}

fn status(campaign: &Campaign) -> AnyView {
    let (now, due_at) = (Workspace::get().now, campaign.due_at);
    let (is_closed, is_decided) = (campaign.closed_at.is_some(), undecided(campaign) == 0);
    let is_overdue = Memo::new(move |_| now.get() > due_at);
    let draw = move || match () {
        () if is_closed => badge(Tone::Plain, "Closed"),
        () if is_overdue.get() => badge(Tone::Bad, "Overdue"),
        () if is_decided => badge(Tone::Good, "Ready to apply"),
        () => badge(Tone::Accent, "Open"),
    };
    draw.into_any()
}
