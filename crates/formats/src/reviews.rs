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
    time::{DAY, HOUR, MINUTE},
};
use campuscore_tabular::{start_file, write_row};

const COLUMNS: [&str; 9] =
    ["folder_key", "folder", "grant", "holder_key", "holder", "decision", "decided_by", "decided_at", "note"];
const STYLE: &str = "body{font:13px/1.45 system-ui,sans-serif;color:#1b1f27;max-width:60rem;margin:2rem auto;padding:0 1rem}\
    h1{font-size:1.6rem;margin:0}h2{font-size:1.05rem;margin:1.6rem 0 .3rem;break-after:avoid}\
    dl{display:grid;grid-template-columns:8rem 1fr;gap:.2rem}dt,small{color:#555d6b}dd{margin:0}\
    table{width:100%;border-collapse:collapse;table-layout:fixed}tr{break-inside:avoid}\
    th,td{text-align:left;vertical-align:top;padding:.3rem .5rem .3rem 0;border-bottom:1px solid #d5d9e0;overflow-wrap:anywhere}\
    .Revoke{font-weight:700;color:#a3161f}.Open,.Changed{font-style:italic}";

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

fn minute(time: Timestamp) -> String {
    let of_day = time.0.rem_euclid(DAY);
    format!("{}, {:02}:{:02} UTC", time.day(), of_day / HOUR, of_day % HOUR / MINUTE)
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn html(viewer: &Viewer, report: &Report) -> Result<String, std::fmt::Error> {
    let Report { summary: review, items, folders_left_out: left_out, exported_by } = report;
    let (name, tenant) = (escaped(&review.name), escaped(&viewer.state.tenant().name));
    let mut page = format!(
        "<!doctype html><html lang=\"en\"><meta charset=\"utf-8\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>{name}</title><style>{STYLE}</style><h1>{name}</h1><p>Folder access review at {tenant}</p><dl>"
    );
    let status = match (&review.closed_by, review.closed_at) {
        (Some(by), Some(at)) => format!("Applied and closed by {by} on {}", minute(at)),
        _ => "Still open: nothing below has been applied".to_owned(),
    };
    let [grants, kept, revoked, rest] =
        [review.grants, review.kept, review.revoked, review.grants - review.kept - review.revoked].map(thousands);
    let beyond = if *left_out > 0 { format!(", and {left_out} beyond the exporter's reach") } else { String::new() };
    for (term, value) in [
        ("Status", status),
        ("Started", format!("By {} on {}, due {}", review.created_by, review.created_at.day(), review.due_at.day())),
        ("Reviewers", review.reviewers.join(", ")),
        ("Folders", format!("{}{beyond}", thousands(review.folders))),
        ("Grants", format!("{grants}: {kept} to keep, {revoked} to revoke, {rest} undecided")),
        ("Exported", format!("By {exported_by} on {}", minute(viewer.now))),
        ("Audit log", format!("The review is campaign:{}, and each decision is an event of its folder", review.id)),
    ] {
        write!(page, "<dt>{term}</dt><dd>{}</dd>", escaped(&value))?;
    }
    page.push_str("</dl>");
    for same_folder in items.chunk_by(|one, other| one.folder == other.folder) {
        write!(page, "<h2>{}</h2>", escaped(&same_folder[0].folder.name))?;
        page.push_str("<table><thead><tr><th>Who<th>Grant<th>Decision<th>By<th>Note</thead>");
        for item in same_folder {
            let [holder, key, by, note] =
                [&item.holder.name, &item.holder.key, item.decided_by.as_deref().unwrap_or(""), &item.note]
                    .map(escaped);
            let day = item.decided_at.map(|at| at.day()).unwrap_or_default();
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
    Ok(page + "</html>\n")
}
