//! One review: where it stands, its report, and applying it.

use campuscore_shared::reviews::{Campaign, ReportFormat, ReportOptions};

use super::{forms, items, progress, status};
use crate::prelude::*;

pub fn page(id: String) -> AnyView {
    let (workspace, id) = (Workspace::get(), StoredValue::new(id));
    let review = workspace.api.watch(move || GetCampaign { id: id.get_value() });
    // Apart from the head, so that a decision leaves the table and its focus alone.
    let items = keyed(
        move || review.get()?.ok().map(|review| (review.closed_at.is_some(), review.rights.refusal(Can::Decide))),
        move |found| found.map(|(is_closed, refusal)| items::table(id.get_value(), is_closed, refusal)).into_any(),
    );
    // The head is drawn afresh at each decision, and only a region that stays is read out.
    let decided = move || {
        let Campaign { kept, revoked, grants, .. } = review.get()?.ok()?;
        Some(format!("{} of {} decided", thousands(kept + revoked), thousands(grants)))
    };
    view! {
        <div class="page">
            <div><a class="back" href=workspace.link(Screen::Reviews, None)><Icon icon=Glyph::Back />"All reviews"</a></div>
            {loaded(review, head)}
            <p class="unseen" role="status">{decided}</p>
            {items}
        </div>
    }
    .into_any()
}

fn head(review: Campaign) -> AnyView {
    let id = review.id;
    let report = |format, label, extension: &str| {
        let endpoint = GetReviewReport { id: id.to_string(), query: ReportOptions { format: Some(format) } };
        download_button(endpoint, label, "the report", format!("review-{id}.{extension}"))
    };
    let (when, tally) = match review.closed_at {
        Some(at) => (
            (format!("Applied by {} on ", review.closed_by.clone().unwrap_or_default()), local_day(at)),
            format!("{} kept, {} revoked", thousands(review.kept), thousands(review.revoked)),
        ),
        None => (
            ("Due ".to_owned(), local_day(review.due_at)),
            format!(
                "{} to keep, {} to revoke. No access changes until an admin applies the review.",
                thousands(review.kept),
                thousands(review.revoked)
            ),
        ),
    };
    let about =
        format!(" · {} · Reviewers: {}", count_of(review.folders, "folder", "folders"), review.reviewers.join(", "));
    view! {
        <div class="page-head">
            <div><div class="actions"><h1 tabindex="-1">{review.name.clone()}</h1>{status(&review)}</div><p class="muted">{when}{about}</p></div>
            <div class="actions">
                {report(ReportFormat::Csv, "CSV", "csv")}
                {report(ReportFormat::Html, "Printable report", "html")}
                {review.closed_at.is_none().then(|| actions(&review))}
            </div>
        </div>
        {unable(&review)}
        <p class="standing">{progress(&review)}"decided"<span class="muted">{tally}</span></p>
    }
    .into_any()
}

/// Says who has lost the role or the reach that let them review.
fn unable(review: &Campaign) -> Option<AnyView> {
    let names: Vec<_> = review.reviewer_details.iter().filter(|it| !it.can_review).map(|it| it.name.as_str()).collect();
    let sentence = format!("{} can no longer see this review. An admin can change its reviewers.", names.join(", "));
    (!names.is_empty()).then(|| view! { <Notice tone=Tone::Warning>{sentence}</Notice> }.into_any())
}

fn actions(review: &Campaign) -> AnyView {
    let workspace = Workspace::get();
    let (id, Campaign { name, rights, .. }) = (review.id.to_string(), review);
    let revoked = count_of(review.revoked, "item is", "items are");
    let closing = Write::new(CloseCampaign { id: id.clone() }, format!("Applied and closed {name}."))
        .destructive(format!("{revoked} revoked, and the review closes for good."));
    let cancelling =
        Write::then(CancelCampaign { id }, format!("Discarded {name}."), move |_| workspace.app.select(None))
            .destructive("The review and its decisions are deleted. Nobody's access changes.");
    let press = closing.press_handler(workspace, format!("Apply {name}?"), "Apply");
    let others = menu(vec![
        MenuItem::new("Edit", rights.refusal(Can::Edit), form_opener(review, forms::edit)),
        cancelling.menu_item("Discard", format!("Discard {name}?"), rights.refusal(Can::Delete)),
    ]);
    view! { <Button label="Apply and close" look=ButtonLook::Primary refusal=rights.refusal(Can::Edit) press />{others} }
        .into_any()
}
