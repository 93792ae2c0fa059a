//! The items of a review, which are the ways into its folders, each with its decision.

use campuscore_shared::{
    folders::PathKind,
    reviews::{ItemFilter, ItemStatus, ReviewItem, Verdict},
};

use super::decisions::{DecisionControls, ItemsToDecide};
use crate::{prelude::*, views::folders::explain::kind_in_words};

const KEYS: [(&str, &str); 5] = [("↑ ↓", "Move"), ("K", "Keep"), ("R", "Revoke"), ("N", "Note"), ("Space", "Select")];

/// `refusal` is why the caller may decide nothing here.
pub fn table(id: String, is_closed: bool, refusal: Option<String>) -> AnyView {
    let controls = refusal.is_none().then(|| DecisionControls::start(id.clone(), bulk_actions));
    let pending = RwSignal::new(String::new());
    let mut columns = vec![Column::new("Folder").wide(), Column::new("Who").wide(), Column::new("Decision").wide()];
    columns.extend(controls.map(|_| Column::new("Decide").buttons()));
    let source = RowSource::new(
        move |list| ListReviewItems { id: id.clone(), list, query: ItemFilter { pending: pending.get().parse().ok() } },
        move |item| row(item, is_closed, controls),
    );
    let options = vec![Named::new("true", "Pending"), Named::new("false", "Decided")];
    let keys = controls.map(|_| {
        let keys = KEYS.map(|(key, effect)| view! { <li><kbd>{key}</kbd>{effect}</li> });
        view! { <ul class="keys hint" aria-label="Keys">{keys.collect_view()}</ul> }
    });
    view! {
        {refusal.filter(|_| !is_closed).map(|reason| view! { <Notice>"You can read this review, but not decide it. "{reason}</Notice> })}
        <div class="table review">
            <Table noun=("item", "items") columns source icon=Glyph::Review within_reach=true selection=controls.map(|controls| controls.selection)
                empty="Nobody has a way into these folders.">
                <Filter label="Decision" any="Decision: All" value=pending options />
                {keys}
            </Table>
        </div>
    }
    .into_any()
}

fn bulk_actions(selection: Selection) -> AnyView {
    let controls = expect_context::<DecisionControls>();
    view! {
        <Button label="Keep" press=move || controls.decide(ItemsToDecide::ticked(selection), Verdict::Keep) />
        <Button label="Revoke" press=move || controls.decide(ItemsToDecide::ticked(selection), Verdict::Revoke) />
        <Button label="Decide with a note" press=move || controls.decide_with_note(ItemsToDecide::ticked(selection)) />
    }
    .into_any()
}

fn row(item: ReviewItem, is_closed: bool, controls: Option<DecisionControls>) -> Row {
    let kind = if item.kind == PathKind::AllowedUser { "Named person" } else { kind_in_words(item.kind) };
    let about = if item.context.is_empty() { kind.to_owned() } else { format!("{kind} · {}", item.context) };
    let mut cells = vec![
        text(&item.folder.name),
        stacked(item.holder.name.clone(), about),
        decision(&item, is_closed, controls.is_some()),
    ];
    cells.extend(controls.map(|controls| buttons(item, controls)));
    Row::new(cells)
}

/// Without `may_decide`, the page says why once, for all rows.
fn decision(item: &ReviewItem, is_closed: bool, may_decide: bool) -> AnyView {
    let status = match (item.status, is_closed) {
        (ItemStatus::Open, false) => badge(Tone::Plain, "Pending"),
        (ItemStatus::Changed, false) => badge(Tone::Warning, "Asked again"),
        (ItemStatus::Open | ItemStatus::Changed, true) => badge(Tone::Warning, "Not decided"),
        (ItemStatus::Keep, _) => badge(Tone::Good, if is_closed { "Kept" } else { "To keep" }),
        (ItemStatus::Revoke, _) => badge(Tone::Bad, if is_closed { "Revoked" } else { "To revoke" }),
    };
    let by = item.decided_by.clone().unwrap_or_default();
    let remark = match item.status {
        ItemStatus::Changed => "It changed after it was decided.".to_owned(),
        ItemStatus::Open => item.refusal.clone().filter(|_| may_decide).unwrap_or_default(),
        _ if item.note.is_empty() => by,
        _ => format!("{by}: {}", item.note),
    };
    view! { {status}<span class="remark hint" title=remark.clone()>{remark.clone()}</span> }.into_any()
}

fn buttons(item: ReviewItem, controls: DecisionControls) -> AnyView {
    controls.restore_focus();
    let (id, json) = (item.id.clone(), serde_json::to_string(&item).unwrap_or_default());
    let button = |label: &'static str, verdict| {
        let to_decide = ItemsToDecide::of(&item);
        view! { <Button label refusal=item.refusal.clone() press=move || controls.decide(to_decide.clone(), verdict) /> }
    };
    let to_decide = ItemsToDecide::of(&item);
    let label = format!("Decide {} with a note", item.holder.name);
    view! {
        <span class="actions" data-id=id data-item=json>
            {button("Keep", Verdict::Keep)}
            {button("Revoke", Verdict::Revoke)}
            {row_action(Glyph::Edit, label, item.refusal.clone(), move || controls.decide_with_note(to_decide.clone()))}
        </span>
    }
    .into_any()
}
