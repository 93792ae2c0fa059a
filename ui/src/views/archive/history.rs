//! Access over a period: who gained and lost what, and everyone who could read a folder.

use campuscore_shared::{
    archive::{AccessBoundary, AccessPeriod, ComparisonFilter, HistoryQuestion, Movement},
    desktop::{LIST_MOVEMENTS, LIST_SPELLS, Span},
    endpoint::Request,
    from_word,
    impact::Direction,
    time::WrittenTime,
};

use super::{moment, save_buttons};
use crate::{
    prelude::*,
    views::{audit, folders::explain::kind_in_words},
};

/// Where the period starts. It ends at the file's chosen moment, and both outlast a change of screen.
#[derive(Clone, Copy)]
struct PeriodStart {
    chosen: RwSignal<Timestamp>,
    of_file: Timestamp,
}

pub fn provide_start(of_file: Timestamp) {
    provide_context(PeriodStart { chosen: RwSignal::new(of_file), of_file });
}

/// The period, and the fields that set it.
fn period() -> Option<(Signal<Span>, AnyView)> {
    let (file, start) = (Workspace::get().api.file?, use_context::<PeriodStart>()?.chosen);
    let end = moment::chosen(file);
    let fields = (
        moment::field("From", start.into(), WrittenTime::as_start, move |moment| start.set(moment)),
        moment::field("To", end, WrittenTime::as_expiry, move |moment| file.moment.set(Some(moment))),
        moment::caveat(end),
        moment::caveat_on_start(start.into()),
    );
    Some((Signal::derive(move || Span { from: start.get(), to: end.get() }), fields.into_any()))
}

fn period_request(endpoint: &str, params: Vec<String>, span: Span, list: &ListQuery) -> Request {
    let mut request = Request { endpoint: endpoint.to_owned(), params, ..Request::default() };
    request.add_query(&span);
    request.add_query(list);
    request
}

fn person(Named { key, name }: Named) -> AnyView {
    if name.is_empty() || name == key { strong(key) } else { stacked(name, key) }
}

/// What turned someone's access, and when. It leads to the event, which for an expiry is the last change of their roles.
fn cause(AccessBoundary { at, by_expiry, by_start, event }: AccessBoundary) -> AnyView {
    let explanation = match &event {
        _ if by_start => "Their role reached its start date.".to_owned(),
        _ if by_expiry => "Their role expired.".to_owned(),
        Some(event) => event.summary.clone(),
        None => "The file has no event for this.".to_owned(),
    };
    let href = event.map(|event| App::get().here().with_object(Some(event.seq.to_string())).href());
    view! { <a class="stacked cause" href=href>{text(explanation)}<span class="muted">{local_time(at)}</span></a> }
        .into_any()
}

pub fn comparison() -> AnyView {
    let Some((span, fields)) = period() else { return ().into_any() };
    let columns =
        vec![Column::new("Person"), Column::new("Change").narrow(), Column::new("What"), Column::new("Because").wide()];
    let row = |it: Movement| {
        let change = match it.direction {
            Direction::Gain => badge(Tone::Good, "Gained"),
            Direction::Lose => badge(Tone::Bad, "Lost"),
        };
        let (_, kind) = icon_and_label_of(it.target.kind);
        Row::new(vec![
            person(it.person),
            change,
            stacked(it.target.name, kind.to_owned()),
            it.turn.map(cause).into_any(),
        ])
    };
    let ([folder, role, someone], words) = ([(); 3].map(|()| RwSignal::new(Vec::new())), RwSignal::new(String::new()));
    let filter = move || ComparisonFilter { folder: key_of(folder), role: key_of(role), person: key_of(someone) };
    let request = move |list| {
        let mut request = period_request(LIST_MOVEMENTS, Vec::new(), span.get(), &list);
        request.add_query(&filter());
        request
    };
    let question =
        move |to| HistoryQuestion::Comparison { from: span.get().from, to, filter: filter(), words: filled(words) };
    view! {
        <Page title="Compare" actions=save_buttons("comparison", question).into_any() about="Who gained and lost what between two moments, and why." drawer=selected(audit::drawer)>
            <div class="period">{fields}</div>
            <Table noun=("difference", "differences") columns icon=Glyph::Mapping empty="Access is the same at both moments."
                words source=RowSource::of(request, row)>
                <Picker label="Filter by folder" among=PickerList::Folders chosen=folder placeholder="Folder: All" />
                <Picker label="Filter by role" among=PickerList::Roles chosen=role placeholder="Role: All" />
                <Picker label="Filter by person" among=PickerList::People chosen=someone placeholder="Person: All" />
            </Table>
        </Page>
    }
    .into_any()
}

/// Leads from a folder at a moment to each of its readers until then, with the event that let them in.
pub fn reader_history_button(key: &str) -> AnyView {
    let (app, start, key) = (App::get(), use_context::<PeriodStart>(), key.to_owned());
    let press = move || {
        start.inspect(|start| start.chosen.set(start.of_file));
        app.go(app.here().at(Screen::Readers).with_tab(&key));
    };
    view! { <Button label="Who let them in?" icon=Glyph::Clock look=ButtonLook::Primary press /> }.into_any()
}

pub fn readers() -> AnyView {
    let Some((span, fields)) = period() else { return ().into_any() };
    let Workspace { api, app, .. } = Workspace::get();
    let folder = RwSignal::new(Vec::new());
    if let Some(key) = app.here().tab {
        spawn_local(async move {
            let name = api.call(GetFolder { key: key.clone() }).await.map_or_else(|_| key.clone(), |it| it.name);
            folder.try_set(vec![Named { key, name }]);
        });
    }
    let content = keyed(
        move || key_of(folder),
        move |key| match key {
            Some(key) => access_periods(key, span),
            None => view! {
                <Empty icon=Glyph::Folder title="Choose a folder"
                    detail="To find one that was deleted, end the period while it still existed." />
            }
            .into_any(),
        },
    );
    view! {
        <Page title="Readers over time" about="Everyone who could read a folder at any time in a period, and who let them."
            drawer=selected(audit::drawer)>
            <div class="period"><Picker label="Folder" among=PickerList::Folders chosen=folder />{fields}</div>
            {content}
        </Page>
    }
    .into_any()
}

fn access_periods(key: String, span: Signal<Span>) -> AnyView {
    let columns = vec![
        Column::new("Reader").sorted_by("name"),
        Column::new("Way in").time().hidden_when_narrow(),
        Column::new("Let in").wide(),
        Column::new("Until"),
    ];
    let row = |it: AccessPeriod| {
        let way = it.role.map(|role| role.name).or_else(|| Some(kind_in_words(from_word(&it.reason)?).to_owned()));
        Row::new(vec![
            person(it.person),
            badges(Vec::from_iter(way), 1),
            it.began.map_or_else(|| muted("Before the period"), cause),
            it.ended.map_or_else(|| badge(Tone::Good, "The period's end"), cause),
        ])
    };
    let (folder, words) = (key.clone(), RwSignal::new(String::new()));
    let question = move |to| HistoryQuestion::ReadersDuring {
        folder: folder.clone(),
        from: span.get().from,
        to,
        words: filled(words),
    };
    let buttons = save_buttons("access-periods", question);
    view! {
        <Table noun=("access period", "access periods") words columns icon=Glyph::Lock empty="Nobody could read it."
            source=RowSource::of(move |list| period_request(LIST_SPELLS, vec![key.clone()], span.get(), &list), row)>
            {buttons}
        </Table>
    }
    .into_any()
}
