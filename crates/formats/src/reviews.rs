//! A review's result for an auditor: as CSV, or as one page that needs nothing else to open or print.

use std::fmt::Write;

use campuscore_policy::{
    Result, Viewer,
    reviews::{self, Report},
};
use campuscore_shared::{
    Timestamp,
    folders::PathKind,
    reviews::{Campaign, ItemStatus, ReportFormat, ReviewItem},
    thousands,
    time::TimeZone,
};
use campuscore_tabular::{
    page::{self, escaped},
    start_file, write_row,
};

const COLUMNS: [&str; 9] =
    ["folder_key", "folder", "grant", "holder_key", "holder", "decision", "decided_by", "decided_at", "note"];

/// The report of the review with this id, as far as the caller reaches.
pub fn report(viewer: &Viewer, id: &str, format: ReportFormat) -> Result<Vec<u8>> {
    let report = reviews::report(viewer, id)?;
    Ok(match format {
        ReportFormat::Csv => csv(&report.summary, &report.items),
        ReportFormat::Html => html(viewer, &report).unwrap_or_default().into_bytes(),
    })
}

fn kind_of_entry(item: &ReviewItem) -> &'static str {
    match item.kind {
        PathKind::Owner => "Owner",
        PathKind::Public => "Public",
        PathKind::AllowedUser => "Named",
        PathKind::AllowedRole => "Role",
    }
}

fn decision(review: &Campaign, item: &ReviewItem) -> &'static str {
    match item.status {
        ItemStatus::Open => "Not decided",
        ItemStatus::Changed => "Changed after its decision",
        ItemStatus::Keep => "Kept",
        ItemStatus::Revoke if review.closed_at.is_some() => "Revoked",
        ItemStatus::Revoke => "Revocation proposed",
    }
}

fn csv(review: &Campaign, items: &[ReviewItem]) -> Vec<u8> {
    let mut file = start_file(&COLUMNS);
    for item in items {
        let ReviewItem { folder, holder, note, .. } = item;
        let (by, at) =
            (item.decided_by.as_deref().unwrap_or(""), item.decided_at.map(|at| at.to_string()).unwrap_or_default());
        write_row(
            &mut file,
            [
                &folder.key,
                &folder.name,
                kind_of_entry(item),
                &holder.key,
                &holder.name,
                decision(review, item),
                by,
                &at,
                note,
            ],
        );
    }
    file
}

fn html(viewer: &Viewer, report: &Report) -> Result<String, std::fmt::Error> {
    let Report { summary: review, items, folders_left_out: left_out, exported_by } = report;
    let zone = viewer.state.zone();
    let minute = |time: Timestamp| format!("{} {}", zone.reading_at(time).minute(), zone.name());
    let status = match (&review.closed_by, review.closed_at) {
        (Some(by), Some(at)) => format!("Applied and closed by {by} on {}", minute(at)),
        _ => "Still open: nothing below has been applied".to_owned(),
    };
    let [grants, kept, revoked, rest] =
        [review.grants, review.kept, review.revoked, review.grants - review.kept - review.revoked].map(thousands);
    let beyond = if *left_out > 0 { format!(", and {left_out} beyond the exporter's reach") } else { String::new() };
    let facts = [
        ("Status", status),
        (
            "Started",
            format!(
                "By {} on {}, due {}",
                review.created_by,
                zone.day_of(review.created_at),
                zone.day_of(review.due_at)
            ),
        ),
        ("Reviewers", review.reviewers.join(", ")),
        ("Folders", format!("{}{beyond}", thousands(review.folders))),
        ("Items", format!("{grants}: {kept} to keep, {revoked} to revoke, {rest} undecided")),
        ("Exported", format!("By {exported_by} on {}", minute(viewer.now))),
        ("Audit log", format!("The review is campaign:{}, and each decision is an event of its folder", review.id)),
    ];
    let about = format!("Folder access review at {}", viewer.state.tenant().name);
    let mut page = page::start(&review.name, &about, &facts);
    for same_folder in items.chunk_by(|one, other| one.folder == other.folder) {
        write!(page, "<h2>{}</h2>", escaped(&same_folder[0].folder.name))?;
        page.push_str("<table><thead><tr><th>Who<th>Way in<th>Decision<th>By<th>Note</thead>");
        for item in same_folder {
            let [holder, key, by, note] =
                [&item.holder.name, &item.holder.key, item.decided_by.as_deref().unwrap_or(""), &item.note]
                    .map(escaped);
            let day = item.decided_at.map(|at| zone.day_of(at)).unwrap_or_default();
            write!(page, "<tr><td>{holder}<br><small>{key}</small><td>{}", kind_of_entry(item))?;
            write!(
                page,
                "<td class=\"{:?}\">{}<td>{by}<br><small>{day}</small><td>{note}",
                item.status,
                decision(review, item)
            )?;
        }
        page.push_str("</table>");
    }
    Ok(page + page::END)
}
