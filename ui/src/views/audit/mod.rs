//! A tenant's audit log, live or in a file.

mod export;
mod histogram;
pub mod platform;
mod viewer;

use campuscore_shared::{
    AuditAction,
    audit::{AuditEntry, AuditFilter, FieldChange},
};
use serde_json::Value;

use crate::{prelude::*, views::archive};

pub fn page() -> AnyView {
    let workspace = Workspace::get();
    if !workspace.in_file() {
        archive::accept_drops(workspace.dialogs);
    }
    let audit_search = viewer::AuditSearch::default();
    let about = match archive::is_unsigned() {
        true => "Every line that could be read, newest first.",
        false if !workspace.in_file() && !workspace.can(Action::ExportAudit) => {
            "Changes to folders within your reach, newest first."
        }
        false => "Every change and every refusal, newest first.",
    };
    view! {
        <Page title="Audit" about actions=export::actions(audit_search) drawer=selected(drawer)>{viewer::draw(audit_search)}</Page>
    }
    .into_any()
}

/// A registrar reads the log too, but only its folder events, which would pass for an empty history of anything else.
pub fn has_whole_history(workspace: Workspace) -> bool {
    workspace.can(Action::ExportAudit) || workspace.in_file()
}

/// The events about one object, which `target` names as events do. Each leads to its drawer in the log.
pub fn history(target: String) -> AnyView {
    let query = AuditFilter { target: Some(target), ..with_names() };
    let row = |entry: AuditEntry| {
        let event = App::get().here().at(Screen::Audit).with_object(Some(entry.seq.to_string()));
        // What changed says more than that something did, so it leads where the event has it.
        let told = match entry.edit.is_empty() {
            true => text(&entry.summary),
            false => stacked(entry.edit.clone(), entry.summary.clone()),
        };
        let time = view! { <span class="muted">{local_time(entry.at)}</span> }.into_any();
        Row::new(vec![(told, marks(&entry)).into_any(), time]).leads_to(event)
    };
    view! {
        <Table noun=("event", "events") columns=vec![Column::new("What changed, newest first"), Column::new("Time").time()] icon=Glyph::Audit
            source=RowSource::new(move |list| ListAudit { list, query: query.clone() }, row) empty="Nothing has happened yet." />
    }
    .into_any()
}

/// Every event, with people named. The server leaves names out unless asked.
pub fn with_names() -> AuditFilter {
    AuditFilter { names: Some(true), ..AuditFilter::default() }
}

/// `folder_created` as "Folder created".
fn in_words(word: &str) -> String {
    in_sentence_case(&word.replace('_', " "))
}

fn action_badge(entry: &AuditEntry) -> AnyView {
    badge(
        if entry.action == AuditAction::PermissionDenied.as_str() { Tone::Bad } else { Tone::Plain },
        in_words(&entry.action),
    )
}

fn marks(entry: &AuditEntry) -> AnyView {
    let support = entry.grant.map(|_| badge(Tone::Warning, "Support"));
    (support, entry.is_cross_campus.then(|| badge(Tone::Accent, "Cross-campus"))).into_any()
}

fn row(entry: AuditEntry) -> Row {
    let time = view! { <span class="muted">{local_time(entry.at)}</span> }.into_any();
    Row::new(vec![(text(&entry.summary), marks(&entry)).into_any(), action_badge(&entry), time])
        .opens(entry.seq.to_string())
}

pub fn one_event(seq: &str) -> ListAudit {
    ListAudit {
        list: ListQuery::rows(0, 1),
        query: AuditFilter { seq: Some(seq.parse().unwrap_or(u64::MAX)), ..with_names() },
    }
}

pub fn drawer(seq: String) -> AnyView {
    let title = format!("Event {seq}");
    let found = Workspace::get().api.watch(move || one_event(&seq));
    let content = loaded(found, |found| match found.items.into_iter().next() {
        Some(entry) => details(entry),
        None => {
            view! { <Empty icon=Glyph::Search title="Not found" detail="No such event is open to you." /> }.into_any()
        }
    });
    view! { <Drawer title>{content}</Drawer> }.into_any()
}

fn details(entry: AuditEntry) -> AnyView {
    let undo = entry.undoable.then(|| {
        let (workspace, write) = (Workspace::get(), Write::undo(entry.seq, &entry.summary));
        let press = write.press_handler(workspace, "Undo this change?".to_owned(), "Undo");
        view! { <div class="actions"><Button label="Undo this change" icon=Glyph::Back press /></div> }
    });
    let travel = archive::travel_to(&entry);
    let mut lines =
        vec![("When", local_time(entry.at)), ("Who", text(&entry.actor_name)), ("Action", action_badge(&entry))];
    lines.extend(entry.target_name.map(|target| ("Object", text(target))));
    lines.extend(entry.grant.map(|_| ("Acting as", badge(Tone::Warning, "Vendor support"))));
    lines.extend(entry.is_cross_campus.then(|| ("Reach", badge(Tone::Accent, "Cross-campus"))));
    let noted = |(name, value): (String, Value)| view! { <dt>{in_words(&name)}</dt><dd>{plain(value)}</dd> };
    // The summary of a read already says what was read.
    let is_news = |(name, value): &(String, Value)| {
        !value.is_null() && (name != "attempt" || entry.action != AuditAction::SupportRead.as_str())
    };
    let noted = entry.detail.into_iter().filter(is_news).map(noted).collect_view();
    let changes = if archive::is_unsigned() { cells(entry.fields) } else { field_changes(entry.fields) };
    view! {
        <p class="lead">{entry.summary}</p>
        {facts(lines)}
        {changes}
        {undo}
        {travel}
        {(!noted.is_empty()).then(|| view! { <Section title="Also noted"><dl class="facts">{noted}</dl></Section> })}
    }
    .into_any()
}

/// A line of an unsigned log has no before and after.
fn cells(fields: Vec<FieldChange>) -> AnyView {
    let cells = fields.into_iter().map(|it| view! { <dt>{it.field}</dt><dd>{it.after}</dd> }).collect_view();
    view! { <Section title="As written"><dl class="facts">{cells}</dl></Section> }.into_any()
}

fn plain(value: Value) -> String {
    match value {
        Value::String(text) => text,
        Value::Null => "None".to_owned(),
        Value::Bool(yes) => if yes { "Yes" } else { "No" }.to_owned(),
        Value::Array(items) => items.into_iter().map(plain).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

/// Before and after, side by side.
pub fn field_changes(fields: Vec<FieldChange>) -> AnyView {
    let side = |class: &'static str, value: String| match value.is_empty() {
        true => view! { <td class="muted">{"None".to_owned()}</td> },
        false => view! { <td class=class>{value}</td> },
    };
    let row = |FieldChange { field, before, after }| {
        view! {
            <tr><th scope="row">{in_words(&field)}</th>{side("before", before)}{side("after", after)}</tr>
        }
    };
    let rows = fields.into_iter().map(row).collect_view();
    let any = !rows.is_empty();
    any.then(|| view! {
        <table class="changes">
            <thead><tr><th scope="col">"Field"</th><th scope="col">"Before"</th><th scope="col">"After"</th></tr></thead>
            <tbody>{rows}</tbody>
        </table>
    })
    .into_any()
}
