//! What was seen and changed under a support grant. It follows one that is still active.

use campuscore_shared::{
    audit::AuditEntry,
    impact::Tally,
    support::{Receipt, SupportKind, SupportStatus, SupportToken},
    time::MINUTE,
};

use super::{ending, status, terms_in_words};
use crate::{prelude::*, route::Route};

pub fn route(token: &SupportToken) -> Route {
    App::get()
        .here()
        .in_tenant(Some(token.tenant.key.clone()))
        .at(Screen::Support)
        .with_object(Some(token.id.to_string()))
}

pub fn drawer(id: String) -> AnyView {
    let receipt = Workspace::get().api.watch(move || GetReceipt { id: id.clone() });
    view! { <Drawer title="Receipt">{loaded(receipt, draw)}</Drawer> }.into_any()
}

fn draw(Receipt { grant: support_grant, reads, changes, refusals, saw, changed, refused }: Receipt) -> AnyView {
    let is_active = support_grant.status == SupportStatus::Active;
    let mut lines = vec![
        ("Status", status(&support_grant)),
        ("Why", text(&support_grant.reason)),
        ("Terms", text(in_sentence_case(&terms_in_words(&support_grant)))),
    ];
    lines.extend(support_grant.activated_by.as_ref().map(|who| ("Who", text(who))));
    lines.push(match &support_grant.approved_by {
        Some(approver) => ("Approved by", text(approver)),
        None => (
            if support_grant.kind == SupportKind::Token { "Issued by" } else { "Asked for by" },
            text(&support_grant.issued_by),
        ),
    });
    if let Some(start) = support_grant.activated_at {
        lines
            .extend([("Began", local_time(start)), (if is_active { "Ends" } else { "Ended" }, ending(&support_grant))]);
        let minutes = ((support_grant.ends_at.0 - start.0).max(1) as u64).div_ceil(MINUTE as u64);
        lines.extend((!is_active).then(|| ("Lasted", text(count_of(minutes, "minute", "minutes")))));
    }
    lines.extend(support_grant.ended_by.as_ref().map(|who| ("Ended by", text(who))));
    lines.extend(support_grant.recovered_admin.as_ref().map(|who| ("Admin recovered", text(who))));
    let counts = [(reads, "read", "reads"), (changes, "change", "changes"), (refusals, "refusal", "refusals")];
    lines.push(("Activity", text(counts.map(|(count, one, many)| count_of(count, one, many)).join(", "))));

    let change = |it: AuditEntry| view! { <li>{text(it.summary)}<span class="hint">{local_time(it.at)}</span></li> };
    let read =
        |it: Tally| view! { <li>{text(it.name)}<span class="hint">{count_of(it.count, "time", "times")}</span></li> };
    let more = match (changes, changed.len() as u64) {
        (0, _) => Some("Nothing.".to_owned()),
        (all, 0) => {
            Some(format!("{}. Only the institution's copy has the details.", count_of(all, "change", "changes")))
        }
        (all, shown) => (all > shown).then(|| format!("And {} more, in the audit log.", thousands(all - shown))),
    };
    view! {
        {facts(lines)}
        <Section title="Changed">
            <ul class="activity receipt">{changed.into_iter().map(change).collect_view()}</ul>
            {more.map(muted)}
        </Section>
        <Section title="Seen">
            {(reads == 0).then(|| muted("Nothing."))}
            <ul class="activity receipt">{saw.into_iter().map(read).collect_view()}</ul>
        </Section>
        {(!refused.is_empty()).then(|| view! {
            <Section title="Refused">
                <ul class="activity receipt">{refused.into_iter().map(read).collect_view()}</ul>
            </Section>
        })}
    }
    .into_any()
}
